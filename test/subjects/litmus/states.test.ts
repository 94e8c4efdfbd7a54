// The search of a litmus() test's states, held to the search of its executions.
import { createRequire } from 'node:module';
import { describe, expect, it, vi } from 'vitest';
import type { ModelName } from '../../../dist/define/models.js';
import { outcomesOf, type Oracle } from '../../../dist/subjects/litmus/oracle.js';
import { searchStates } from '../../../dist/subjects/litmus/states/search.js';
import { generatePrograms, programCount, type Flavour } from '../../support/programs';
import { oraclesOf, projectWith } from '../../support/project';

const statesOf = ({ test }: Oracle, model: ModelName, failRacy = false) =>
  searchStates(
    { name: test.name, program: test.program, model, failRacy, seed: 0, keepGoing: true, milliseconds: 600_000 },
    { idOf: test.idOf, objectionTo: () => undefined },
  )?.check;

const oraclesFor = async (flavour: Flavour, hasTwins: boolean) =>
  Object.values(await oraclesOf(projectWith(generatePrograms(flavour, programCount(8), undefined, hasTwins)).folder));

describe.each<Flavour>(['loops', 'orders', 'cycles', 'waits'])('random programs with %s', async (flavour) => {
  const oracles = [...(await oraclesFor(flavour, false)), ...(await oraclesFor(flavour, true))];

  it.each<ModelName>(['sc', 'tso', 'rc11', 'cpp20'])('have the outcomes and failures of %s', (model) => {
    let compared = 0;
    for (const oracle of oracles) {
      const [answer, check, source] = [oracle.ask(model), statesOf(oracle, model), oracle.test.source()];
      if (answer.incomplete || !check) continue;
      compared++;
      const fails = Boolean(answer.hang ?? answer.faults[0]);
      const hasAssumed = check.assumptions!.length > 0;
      if (!hasAssumed || !fails) expect(Boolean(check.failure), source).toBe(fails);
      if (!hasAssumed && !fails) expect(check.outcomes, source).toEqual(expect.arrayContaining(outcomesOf(answer)));
      // It gives racy plain accesses more freedom than C++ does, and a later relaxed store less than RC11.
      if (!check.races && model !== 'rc11')
        expect(outcomesOf(answer), source).toEqual(expect.arrayContaining([...check.outcomes]));
      if (model === 'rc11' && !fails) expect(Boolean(check.races), source).toBe(answer.races.size > 0);
    }
    expect(compared).toBeGreaterThan(oracles.length / 2);
  });
});

/** The very classes that the search uses, which an import through vitest is not. */
const prototypeOf = (file: string, name: string) =>
  (
    createRequire(__filename)(`../../../dist/search/states/${file}.js`) as Record<
      string,
      { prototype: { permute(): unknown } }
    >
  )[name].prototype;

it.each([
  ['views', 'orders', prototypeOf('memory/weak-memory', 'WeakMemory'), () => undefined],
  ['wait queues', 'waits', prototypeOf('primitives/waiting', 'WaitQueues'), (queues: number) => queues],
] as const)('would notice twins that swap without their %s', async (_, flavour, owner, fault) => {
  const oracles = Object.values(await oraclesOf(projectWith(generatePrograms(flavour, 24, undefined, true)).folder));
  const summaryOf = (oracle: Oracle) => {
    try {
      const check = statesOf(oracle, 'cpp20');
      return JSON.stringify([check?.outcomes, check?.failure?.kind, check?.exhaustive]);
    } catch {
      return 'broken';
    }
  };
  const isCaught = (oracle: Oracle) => {
    const [right, spy] = [summaryOf(oracle), vi.spyOn(owner, 'permute').mockImplementation(fault as never)];
    const planted = summaryOf(oracle);
    spy.mockRestore();
    return planted !== right;
  };
  expect(oracles.some(isCaught)).toBe(true);
});
