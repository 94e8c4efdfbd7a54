// How a browser's worker tells the time. Browsers make the clock coarse, in steps of 5 to 20 microseconds or more.
import { range } from '../../../collections';
import { leastShareThatMet } from '../../overlap';
import type { Clock } from '../../workers/clock';

function nextStep(): number {
  const start = performance.now();
  for (;;) {
    const step = performance.now() - start;
    if (step > 0) return step;
  }
}

const TICK_NS = 1e6 * Math.min(...range(8).map(nextStep));

export const clock: Clock = {
  offset: 0,
  shareThatMet: (spans, samples) => leastShareThatMet(spans, samples, TICK_NS),
  cpuTime: () => 0,
};
