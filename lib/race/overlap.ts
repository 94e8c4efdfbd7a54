// How many samples the actors were inside at one moment. native/harness/overlap.h estimates it in the same way.
//
// Timing each sample would put a clock between the accesses. So one stride of an epoch is timed at its ends, and
// each actor is taken to have gone through it at an even pace.

/** About how long a store takes to reach another core. Actors this close in time can still race. */
export const OVERLAP_SLACK_NS = 150;

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The share of a stride's samples in which no actor had left before another came. Times are in nanoseconds. */
export function shareThatMet(spans: readonly Span[], samples: number): number {
  let [first, last] = [0, samples - 1];
  for (const late of spans) {
    for (const early of spans) {
      const [latePace, earlyPace] = [late, early].map(({ start, end }) => (end - start) / samples);
      // Sample k meets if lead + k * drift <= 0.
      const lead = late.start - early.start - earlyPace - OVERLAP_SLACK_NS;
      const drift = latePace - earlyPace;
      if (drift > 0) last = Math.min(last, Math.floor(-lead / drift));
      else if (drift < 0) first = Math.max(first, Math.ceil(-lead / drift));
      else if (lead > 0) return 0;
    }
  }
  return Math.max(0, last - first + 1) / samples;
}

/**
 * The least that the share can be, where the clock moves in steps of `tick` nanoseconds. Such a clock cannot say who
 * began first, so the actors are taken to have left their rendezvous together.
 */
export function leastShareThatMet(spans: readonly Span[], samples: number, tick: number): number {
  const lengths = spans.map(({ start, end }) => end - start);
  const extremes = [Math.max(0, Math.min(...lengths) - tick / 2), Math.max(...lengths) + tick / 2];
  return shareThatMet(
    extremes.map((end) => ({ start: 0, end })),
    samples,
  );
}
