// The sharing of a budget among searches, on a clock that is simulated.
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { sum } from '../../lib/collections';
import { Budget } from '../../lib/runner/budget';
import { runWaves } from '../../lib/runner/waves';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

/** Searches that need these times, in a budget of 4 s. Gives the time that each spent, in each of its turns. */
async function turnsOf(needs: readonly number[]): Promise<number[][]> {
  const turns = needs.map((): number[] => []);
  await runWaves(
    needs.map((_, test) => [test]),
    Budget.forModels(performance.now() + 4000, needs.length),
    {
      weightOf: () => 1,
      prepare: async () => undefined,
      async examine(test, _, milliseconds) {
        turns[test].push(Math.min(needs[test], milliseconds));
        vi.advanceTimersByTime(turns[test].at(-1)!);
        return {};
      },
      accept: () => undefined,
      isLast: () => false,
      wantsMoreTime: (test) => turns[test].at(-1)! < needs[test],
      isOver: () => false,
    },
  );
  return turns;
}

it('gives the time that quick tests leave to one that ran out', async () => {
  const turns = await turnsOf([2500, ...new Array<number>(8).fill(10)]);
  expect(turns.map(({ length }) => length)).toEqual([2, ...new Array<number>(8).fill(1)]);
  expect(turns[0][1]).toBe(2500);
});

it('repeats no search that would only run out again, and keeps to the budget', async () => {
  const turns = await turnsOf([9000, 9000, 9000]);
  expect(turns.map(({ length }) => length)).toEqual([1, 1, 1]);
  expect(sum(turns.flat(), Number)).toBeCloseTo(4000, -1);
});
