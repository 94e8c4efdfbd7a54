// Holds the search to slow and plain ways of finding the same answers.
import { describe, expect, it } from 'vitest';
import type { Model } from '../../../dist/models/axioms.js';
import { modelNames } from '../../../dist/define/models.js';
import { models } from '../../../dist/models/index.js';
import { outcomesOf, type ModelledTest } from '../../../dist/subjects/litmus/oracle.js';
import { subjectOf } from '../../../dist/subjects/litmus/interpreter/subject.js';
import { TaskRunner } from '../../../dist/search/graph/task.js';
import { rulesOf, runnerFor, search, type Answer } from '../../../dist/subjects/litmus/search.js';
import { searchHere } from '../../../dist/search/graph/search.js';
import type { ReplayPath } from '../../../dist/search/graph/findings.js';
import { censusOf } from '../../support/candidates';
import { interleave } from '../../support/interleavings';
import { programCount, generatePrograms, type Flavour } from '../../support/programs';
import { oraclesOf, projectOf, projectWith } from '../../support/project';

const COUNT = programCount(24);
const MOST_CANDIDATES = 1500;

async function testsOf(
  flavour: Flavour,
  reorder?: (actors: string[]) => string[],
  hasTwins?: boolean,
): Promise<ModelledTest[]> {
  const oracles = await oraclesOf(projectWith(generatePrograms(flavour, COUNT, reorder, hasTwins)).folder);
  return Object.values(oracles).map(({ test }) => test);
}

const loops = await testsOf('loops');
const straight = [...(await testsOf('orders')), ...(await testsOf('buffering')), ...(await testsOf('cycles'))];

/** Under js, a loop may go on reading a racing plain write for ever. */
const isFinite = (test: ModelledTest, model: Model) => !search(test, model, { steps: 100_000 }).incomplete;

const summaryOf = (answer: Answer) => ({
  outcomes: outcomesOf(answer).sort(),
  hangs: answer.hang !== undefined,
  faults: answer.faults.length > 0,
  racy: answer.races.size > 0,
  executions: answer.executions,
  incomplete: answer.incomplete,
});

it.each(['sc', 'tso'] as const)(
  '%s equals a machine that tries every interleaving, hangs and faults included',
  (name) => {
    const seen = loops.map((test) => {
      const expected = interleave(test.program, name === 'tso');
      expect(summaryOf(search(test, models[name])), test.source()).toMatchObject({
        ...expected,
        incomplete: undefined,
      });
      return expected;
    });
    expect(seen.some(({ hangs, outcomes }) => hangs && outcomes.length > 0) && seen.some(({ faults }) => faults)).toBe(
      true,
    );
  },
);

/** How the search differs from the relational model on a test. Undefined where the test is too large to tell. */
function differences(test: ModelledTest, model: Model, searched = model): string[] | undefined {
  const census = censusOf(test.program, model, MOST_CANDIDATES);
  if (!census) return undefined;
  const { outcomes, executions, racy, incomplete } = summaryOf(search(test, searched));
  // Under js the search orders the writes of some cells, and tries few values that justify themselves.
  const isExact = !model.rules.incoherentPlain;
  return [
    ...[...census.grounded].filter((id) => !outcomes.includes(id)).map((id) => `misses ${id}`),
    ...outcomes.filter((id) => !census.outcomes.has(id)).map((id) => `invents ${id}`),
    ...(isExact && executions !== census.executions ? [`${executions} executions, not ${census.executions}`] : []),
    ...(racy === census.racy || (racy && !isExact && census.outcomes.size > census.grounded.size)
      ? []
      : [`racy is ${racy}`]),
    ...(incomplete ? [incomplete] : []),
  ];
}

describe('the incremental checks', () => {
  it.each(modelNames)('of %s visit each execution of its relational model once', (name) => {
    const compared = straight.filter((test) => {
      const found = differences(test, models[name]);
      expect(found ?? [], test.source()).toEqual([]);
      return found;
    });
    expect(compared.length).toBeGreaterThan(straight.length / 2);
  });

  it.each([
    ['rc11', { seqCstOrder: false }],
    ['rc11', { synchronises: 'reads' }],
    ['cpp20', { bufferingUnless: undefined }],
    ['tso', { keepsOrder: models.sc.rules.keepsOrder }],
    ['js', { incoherentPlain: false }],
  ] as const)('of %s are caught when planted with %o', (name, fault) => {
    const planted = { ...models[name], rules: { ...models[name].rules, ...fault } };
    const isCaught = (test: ModelledTest) =>
      search(test, planted).executions !== search(test, models[name]).executions &&
      differences(test, models[name], planted)?.length;
    expect(straight.some(isCaught)).toBe(true);
  });
});

it.each(['loops', 'buffering'] as const)(
  'gives the same answers for %s whatever the order of the actors',
  async (flavour) => {
    const [written, turned] = [await testsOf(flavour), await testsOf(flavour, (actors) => actors.toReversed())];
    for (const [at, test] of written.entries())
      for (const name of modelNames.filter((each) => each !== 'js' || isFinite(test, models.js)))
        expect(summaryOf(search(turned[at], models[name])), `${name}\n${test.source()}`).toEqual(
          summaryOf(search(test, models[name])),
        );
  },
);

it('counts the executions of twins as if it had visited them all', async () => {
  const tests = [...(await testsOf('loops', undefined, true)), ...(await testsOf('orders', undefined, true))];
  let saved = 0;
  for (const { program, source } of tests) {
    for (const model of [models.sc, models.armv8, models.cpp20]) {
      const subject = subjectOf(program, model.rules);
      const [reduced, whole] = [subject, { ...subject, twins: [] }].map((each) => {
        const { findings, incomplete } = searchHere(new TaskRunner(each, rulesOf(model)), { steps: 20_000 });
        const { executions, outcomes, hang, faults, races } = findings;
        return incomplete
          ? undefined
          : [executions, [...outcomes.keys()].sort(), !hang, faults.size > 0, races.size > 0];
      });
      if (whole && reduced) expect(reduced, source()).toEqual(whole);
      saved += Number(Boolean(whole && reduced && subject.twins!.length > 0));
    }
  }
  expect(saved).toBeGreaterThan(tests.length);
});

it('sees a store that only a failed turn of a retry loop makes', async () => {
  const [{ test }] = Object.values(await oraclesOf(projectOf('models/failed-turn').folder));
  expect(outcomesOf(search(test, models.sc))).toEqual(interleave(test.program, false).outcomes);
  for (const name of modelNames) expect(outcomesOf(search(test, models[name])), name).toContain('1');
});

it('replays each finding from its path alone', () => {
  for (const test of [...loops, ...straight]) {
    const runner = runnerFor(test.program, models.cpp20);
    const { outcomes, hang, faults, races } = searchHere(runner).findings;
    const again = ({ path, settings }: ReplayPath) => runner.replay(structuredClone({ path, settings }));
    for (const [key, found] of [...outcomes].slice(-3)) expect([...again(found).outcomes.keys()]).toEqual([key]);
    for (const [key, found] of faults) expect(again(found).faults.get(key)?.message).toBe(found.message);
    for (const [key, found] of races) expect([...again(found).races.keys()]).toContain(key);
    if (hang) expect(again(hang).hang).toEqual(hang);
  }
});
