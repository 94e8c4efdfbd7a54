// One worker's part in a termination trial, in the same steps as native/harness/termination.cc.
import { Random } from '../../random';
import type { Plan } from '../trial';
import { PROGRESS, seatOf } from './memory';
import { vouch, type Share } from './race';
import { awaitWord, idle, nap } from './rendezvous';
import type { Subject } from './subject';

const OFFERED = seatOf(1) + 8;
const STARTED = seatOf(0) + 8;
const FINISHED = seatOf(0) + 9;
const STOP = 0x7fffffff;
const STALE_CPU_MICROSECONDS = 250_000;
const STALE_NAPS = 1000;

export function act(subject: Subject, plan: Plan, words: Int32Array): Share {
  for (let sample = 1; ; sample++) {
    awaitWord(words, OFFERED, sample, plan.crowded);
    if (Atomics.load(words, OFFERED) === STOP) return { rows: [], counts: [], overlapped: 0, full: false };
    subject.attach?.(1, 0, 0);
    Atomics.store(words, STARTED, sample);
    vouch(subject.run(0, 1));
    Atomics.store(words, FINISHED, sample);
  }
}

/** The actor is stale once it has spun for a quarter of a second of CPU time, or been blocked for a second. */
function finishes(words: Int32Array, sample: number): boolean {
  const finished = () => Atomics.load(words, FINISHED) === sample;
  for (let look = 0; look < 20_000; look++) if (finished()) return true;
  const start = process.cpuUsage();
  for (
    let naps = 0;
    !finished() && naps < STALE_NAPS && process.cpuUsage(start).user < STALE_CPU_MICROSECONDS;
    naps++
  ) {
    Atomics.add(words, seatOf(1) + PROGRESS, 1);
    nap(words, FINISHED, sample - 1, 1);
  }
  return finished();
}

export function signal(subject: Subject, plan: Plan, words: Int32Array): Share {
  const random = new Random(plan.seed);
  const deadline = performance.now() + plan.milliseconds;
  let [sample, overlapped, stale] = [0, 0, 0];
  while (!stale && (sample === 0 || performance.now() < deadline)) {
    subject.reset(0, 1, 1);
    subject.attach?.(1, 0, 0);
    Atomics.add(words, seatOf(1) + PROGRESS, 1);
    Atomics.store(words, OFFERED, ++sample);
    awaitWord(words, STARTED, sample, plan.crowded);
    // Now and then the delay is long enough for V8 to optimise the running loop.
    idle(words, 2 ** random.below(19));
    if (Atomics.load(words, FINISHED) !== sample) overlapped++;
    vouch(subject.run(0, 1));
    if (!finishes(words, sample)) stale = 1;
  }
  Atomics.store(words, OFFERED, STOP);
  return { rows: [0, 1], counts: [sample - stale, stale], overlapped, full: false };
}
