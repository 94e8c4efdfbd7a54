// One worker's part in a termination trial, in the same steps as native/harness/termination.cc.
import { Random } from '../../random';
import type { Plan } from '../trial';
import { clock } from './clock';
import { BEGUN_SAMPLE, ENDED_SAMPLE, FAILED_ASSERTION, FAILURES_START, PROGRESS, slotOf } from './shared-map';
import { throwIfFailed, type Share } from './race';
import { add, awaitWord, idle, load, nap, store } from './rendezvous';
import type { Runnable } from './runnable';

const OFFERED = slotOf(1) + BEGUN_SAMPLE;
const STARTED = slotOf(0) + BEGUN_SAMPLE;
const FINISHED = slotOf(0) + ENDED_SAMPLE;
const STOP = 0x7fffffff;
const STALE_CPU_MICROSECONDS = 250_000;
const STALE_NAPS = 1000;

export async function act(runnable: Runnable, plan: Plan, words: Int32Array): Promise<Share> {
  for (let sample = 1; ; sample++) {
    awaitWord(words, OFFERED, sample, plan.crowded);
    if (load(words, OFFERED) === STOP) return { rows: [], counts: [], overlapped: 0, full: false };
    runnable.attach?.(1, 0, 0);
    store(words, STARTED, sample);
    throwIfFailed(await runnable.run(0, 1));
    store(words, FINISHED, sample);
  }
}

/** The actor is stale once it has spun for a quarter of a second of CPU time, or been blocked for a second. */
function finishes(words: Int32Array, sample: number): boolean {
  const finished = () => load(words, FINISHED) === sample;
  for (let look = 0; look < 20_000; look++) if (finished()) return true;
  const start = clock.cpuTime();
  for (let naps = 0; !finished() && naps < STALE_NAPS && clock.cpuTime() - start < STALE_CPU_MICROSECONDS; naps++) {
    add(words, slotOf(1) + PROGRESS, 1);
    nap(words, FINISHED, sample - 1, 1);
  }
  return finished();
}

export async function signal(runnable: Runnable, plan: Plan, words: Int32Array): Promise<Share> {
  const random = new Random(plan.seed);
  const deadline = performance.now() + plan.milliseconds;
  const assertions = new Map<number, number>();
  let [sample, overlapped, stale, failed] = [0, 0, 0, 0];
  // A litmus() test's trial ends with its first failed assertion, which the trial's owner reports.
  const failedAssertion = () => Math.max(words[slotOf(0) + FAILED_ASSERTION], words[slotOf(1) + FAILED_ASSERTION]);
  while (!stale && !failedAssertion() && (sample === 0 || performance.now() < deadline)) {
    runnable.reset(0, 1, 1);
    runnable.attach?.(1, 0, 0);
    add(words, slotOf(1) + PROGRESS, 1);
    store(words, OFFERED, ++sample);
    awaitWord(words, STARTED, sample, plan.crowded);
    // Now and then the delay is long enough for V8 to optimise the running loop.
    idle(2 ** random.below(18));
    if (load(words, FINISHED) !== sample) overlapped++;
    throwIfFailed(await runnable.run(0, 1));
    if (!finishes(words, sample)) stale = 1;
    const code = words[FAILURES_START];
    if (code === 0 || stale) continue;
    words[FAILURES_START] = 0;
    assertions.set(code, (assertions.get(code) ?? 0) + 1);
    failed++;
  }
  store(words, OFFERED, STOP);
  const share = { rows: [0, 1], overlapped, full: false, isSpent: stale > 0, failedAssertion: failedAssertion() };
  return share.failedAssertion
    ? { ...share, counts: [sample - 1, 0] }
    : { ...share, counts: [sample - stale - failed, stale], assertions };
}
