// Holds the search to slow and plain ways of finding the same answers.
import { expect, it } from 'vitest';
import type { Model } from '../../dist/models/axioms.js';
import { models } from '../../dist/models/index.js';
import { outcomesOf, type ModelledTest } from '../../dist/subjects/litmus/oracle.js';
import { answerOf, runnerFor, search, type Answer } from '../../dist/subjects/litmus/search.js';
import { Search } from '../../dist/search/graph/search.js';
import { programCount, generatePrograms, type Flavour } from '../support/programs';
import { oraclesOf, projectWith } from '../support/project';

const COUNT = programCount(24);

async function testsOf(flavour: Flavour, reorder?: (actors: string[]) => string[]): Promise<ModelledTest[]> {
  const oracles = await oraclesOf(projectWith(generatePrograms(flavour, COUNT, reorder)).folder);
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

it('gives the same answers when it is paused at every chance and shared among runners', () => {
  let pauses = 0;
  for (const test of [...loops, ...straight]) {
    for (const model of [models.cpp20, models.js].filter((each) => isFinite(test, each))) {
      const [shared, runners] = [new Search(), [0, 1].map(() => runnerFor(test.program, model))];
      while (!shared.isOver) {
        const tasks = runners.flatMap((runner) => (shared.hasWork ? { runner, task: shared.take(2) } : []));
        for (const { runner, task } of tasks) shared.give(task, runner.run(task, { milliseconds: Infinity, steps: 6 }));
        pauses += tasks.length - 1;
      }
      expect(summaryOf(answerOf(test, shared, () => runners[0])), test.source()).toEqual(
        summaryOf(search(test, model)),
      );
    }
  }
  expect(pauses).toBeGreaterThan(100);
});
