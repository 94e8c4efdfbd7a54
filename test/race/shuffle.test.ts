import { join } from 'node:path';
import { expect, it } from 'vitest';
import { shuffle } from '../../dist/race/shuffle/transform.js';
import { canonicalJson } from '../../dist/compile/test.js';
import { models } from '../../dist/models/index.js';
import { search } from '../../dist/subjects/litmus/search.js';
import { mapToJavaScript } from '../../dist/program/js-mapping.js';
import { Random } from '../../dist/random.js';
import { oraclesOf, projectWith, root } from '../support/project';
import { generateRaces } from '../support/races';

const seed = Number(process.env.WEAKMEM_TEST_SEED ?? 1);
const oracles = Object.values({
  ...(await oraclesOf(projectWith(generateRaces(seed, 250)).folder)),
  ...(await oraclesOf(join(root, 'stress/patterns'))),
});

it.each([
  ['cpp', 'cpp20'],
  ['js', 'js'],
] as const)('a shuffle for %s adds no outcome under %s', (language, model) => {
  const shapes = new Set<string>();
  for (const oracle of oracles) {
    const { name, program, idOf } = oracle.test;
    for (let attempt = 0; attempt < 6; attempt++) {
      const shuffled = shuffle(
        language === 'js' ? mapToJavaScript(program) : program,
        language,
        new Random(seed, attempt),
      );
      if (shapes.size === shapes.add(canonicalJson(shuffled)).size) continue;
      const {
        outcomes,
        faults: [fault],
      } = search({ program: shuffled, idOf }, models[model]);
      expect({ name, attempt, fault, added: [...outcomes.keys()].filter((id) => !oracle.allows(model, id)) }).toEqual({
        name,
        attempt,
        added: [],
      });
    }
  }
  expect(shapes.size).toBeGreaterThan(1.4 * oracles.length);
});
