// How a worker of Node tells the time. A browser's workers get race/browser/worker/clock.ts in its place.
import { range } from '../../collections';
import { isNode } from '../../platform/runtime';
import { leastShareThatMet, shareThatMet, type Span } from '../overlap';

export interface Clock {
  /** What puts this thread's `performance.now()` on a clock that all share. */
  readonly offset: number;
  shareThatMet(spans: readonly Span[], samples: number): number;
  /** The process's, in microseconds. It stands still where that cannot be known. */
  cpuTime(): number;
}

export const clock: Clock = {
  // The tightest of some readings is the truest.
  offset: Math.max(...range(64).map(() => Number(process.hrtime.bigint() % 10n ** 14n) / 1e6 - performance.now())),
  // Elsewhere, each thread's `hrtime` may start from a moment of its own.
  shareThatMet: isNode() ? shareThatMet : (spans, samples) => leastShareThatMet(spans, samples, 0),
  cpuTime: () => process.cpuUsage().user,
};
