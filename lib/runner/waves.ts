// Takes tests a wave at a time, and shares the budget among the waves.
import { sum } from '../collections';
import type { Budget } from './budget';

/** Tests that are examined side by side, by their positions in the run. */
export type Wave = readonly number[];

/** A search starts over when it is repeated, so it needs this many times as long as it had. */
const WORTH_REPEATING = 1.5;

export interface WaveWork<Result> {
  /** A test's claim on time, where 1 is usual. */
  weightOf(test: number): number;
  /** Gets a wave ready, as by compiling. `allowance` is the likely time of each wave. */
  prepare(wave: Wave, allowance: number): Promise<void>;
  /** Gives undefined if it was stopped before it had a verdict. */
  examine(test: number, wave: Wave, milliseconds: number, dropped: AbortSignal): Promise<Result | undefined>;
  /** Hears of each result, in the order of the tests, and again if a test is repeated. */
  accept(test: number, result: Result): void;
  /** Whether no test after this result's is wanted. */
  isLast(result: Result): boolean;
  /** Whether the test should be repeated, if others leave time. */
  wantsMoreTime(test: number): boolean;
  isOver(): boolean;
}

/** Returns whether the run goes on. */
async function runWave<Result extends object>(
  wave: Wave,
  milliseconds: number,
  work: WaveWork<Result>,
): Promise<boolean> {
  const droppers = wave.map(() => new AbortController());
  const results = wave.map(async (test, at) => {
    const result = await work.examine(test, wave, milliseconds, droppers[at].signal);
    if (result && work.isLast(result)) for (const later of droppers.slice(at + 1)) later.abort();
    return result;
  });
  const settled = Promise.allSettled(results);
  let goesOn = true;
  try {
    for (const [at, pending] of results.entries()) {
      const result = await pending;
      if (result) work.accept(wave[at], result);
      if (result && work.isLast(result)) return false;
      goesOn &&= result !== undefined;
    }
    return goesOn;
  } catch (error) {
    for (const dropper of droppers) dropper.abort();
    throw error;
  } finally {
    await settled;
  }
}

export async function runWaves<Result extends object>(
  waves: readonly Wave[],
  budget: Budget,
  work: WaveWork<Result>,
): Promise<void> {
  const weights = waves.map((wave) => wave.reduce((most, test) => Math.max(most, work.weightOf(test)), 0));
  let weightLeft = sum(weights, (weight) => weight);
  const given = new Map<Wave, number>();
  for (const [at, wave] of waves.entries()) {
    if (!work.isOver()) await work.prepare(wave, budget.share(1 / (waves.length - at)));
    given.set(wave, budget.share(weights[at] / weightLeft));
    if (work.isOver() || !(await runWave(wave, given.get(wave)!, work))) return;
    weightLeft -= weights[at];
  }
  // What the quick tests left over goes to those that ran out.
  const cutShort = waves.filter((wave) => wave.some((test) => work.wantsMoreTime(test)));
  for (const [at, wave] of cutShort.entries()) {
    const milliseconds = budget.share(1 / (cutShort.length - at));
    if (milliseconds <= WORTH_REPEATING * given.get(wave)!) continue;
    if (work.isOver() || !(await runWave(wave, milliseconds, work))) return;
  }
}
