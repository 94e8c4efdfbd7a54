// `check` on real JavaScript, held to machines that try every order, and to the axioms of the models.
import { describe, expect, it } from 'vitest';
import { Random } from '../../../dist/random.js';
import { outcomesOf } from '../../../dist/subjects/litmus/oracle.js';
import type { TestResult } from '../../../lib/results/schema';
import { assumptionsOf, checked } from '../../support/checking';
import type { Behaviour } from '../../support/interleavings';
import { programCount, SEED } from '../../support/programs';
import { oraclesOf, projectWith } from '../../support/project';
import { actorOf, generateRoutines, PREAMBLE, walk } from '../../support/routines';
import { generateScripts, interleaved, sourceOfScripts } from '../../support/scripts';
import { generateTwins, outcomesWithoutBuffering } from '../../support/twins';

/** Otherwise a hang would end a large search early. */
const EVERY_OUTCOME = { keepGoing: true };

const behaviourOf = ({ check }: TestResult, separator = ', '): Behaviour => ({
  outcomes: check!.outcomes.map((id) => id.replaceAll(', ', separator)).sort(),
  hangs: check!.failure?.kind === 'hang',
  faults: check!.failure?.kind === 'fault',
});

describe.each(['sc', 'tso'] as const)('under %s', (model) => {
  it('gives exactly the outcomes and hangs of a machine of bytes', async () => {
    const all = Array.from({ length: programCount(30) }, (_, number) =>
      generateScripts(new Random(SEED, 'check', number)),
    );
    const tests = await checked(projectWith(sourceOfScripts(all)).folder, { model, ...EVERY_OUTCOME });
    all.forEach((scripts, number) =>
      expect(behaviourOf(tests[number], '|'), JSON.stringify(scripts)).toEqual(interleaved(scripts, model === 'tso')),
    );
  });

  it('gives exactly those of loops, spins and timed waits, wherever the actors keep their variables', async () => {
    const programs = Array.from({ length: programCount(30) }, (_, number) => {
      const random = new Random(SEED, model, number);
      const routines = generateRoutines(random);
      const source = `stress({ name: '${number}', state: () => new Int32Array(new SharedArrayBuffer(12)), outcomes: [{ expect: 'acceptable' }],
        result: { ${routines.map((_, actor) => `f${actor}: i32()`).join()}, x: i32() }, arbiter: (v, r) => { r.x = v[0]; },
        actors: [${routines.map((routine, actor) => actorOf(routine, actor, random)).join(',\n')}] })`;
      return { routines, source };
    });
    const project = projectWith(
      `${PREAMBLE}\nexport const tests = [${programs.map(({ source }) => source).join(',\n')}];`,
    );
    const tests = await checked(project.folder, { model, ...EVERY_OUTCOME });
    const expected = programs.map(({ routines }) => walk(routines, model === 'tso'));
    programs.forEach(({ source }, number) =>
      expect(behaviourOf(tests[number]), `${tests[number].reason}\n${source}`).toEqual(expected[number]),
    );
    expect(expected.filter(({ hangs, outcomes }) => hangs && outcomes.length > 0).length).toBeGreaterThan(1);
  });
});

describe('under js', () => {
  async function compare(hasWeakOrders: boolean) {
    const twins = Array.from({ length: programCount(45) }, (_, number) =>
      generateTwins(new Random(SEED, 'twins', number), number, hasWeakOrders),
    );
    const fileOf = (kind: 'litmus' | 'stress') =>
      projectWith(
        `import { atomicView, fence } from 'weakmem/atomics';\nexport const tests = [${twins.map((twin) => twin[kind]).join(',\n')}];`,
      ).folder;
    const [oracles, tests] = [await oraclesOf(fileOf('litmus')), await checked(fileOf('stress'))];
    return twins.map(({ stress }, number) => ({
      source: stress,
      oracle: oracles[number],
      test: tests[number],
      found: tests[number].check!.outcomes.toSorted(),
    }));
  }

  it('gives exactly the outcomes of the axioms that need no load buffering, and says when it has left any out', async () => {
    let weak = 0;
    for (const { source, oracle, test, found } of await compare(false)) {
      expect(found, source).toEqual(outcomesWithoutBuffering(oracle, 'js'));
      if (found.length < outcomesOf(oracle.ask('js')).length)
        expect(assumptionsOf(test), source).toContain('load-buffering');
      weak += Number(found.length > outcomesOf(oracle.ask('tso')).length);
    }
    expect(weak).toBeGreaterThan(3);
  });

  it('gives weak orders and fences the outcomes of rc11', async () => {
    for (const { source, oracle, found } of await compare(true))
      expect(found, source).toEqual(outcomesOf(oracle.ask('rc11')).sort());
  });
});
