// What the search for settings has learnt about one setting.
import type { Setting } from './settings';

/** Stands among the outcomes for samples that overlapped, which a test with no weak outcome needs most. */
export const OVERLAP = Symbol('overlap');
export type Goal = string | typeof OVERLAP;

/** A count this large gives a rate that is wrong only because the machine has since changed. */
const ABUNDANT = 2000;
/** So an abundant outcome's rate is judged over this much recent time, and from nothing older than STALE_MS. */
const RECENT_MS = 40;
const STALE_MS = 60;

interface Yield {
  count: number;
  milliseconds: number;
}

export class Candidate {
  milliseconds = 0;
  private lastTried = 0;
  private readonly yields = new Map<Goal, Yield>();

  constructor(
    readonly setting: Setting,
    readonly key: string,
  ) {}

  rateOf(goal: Goal): number {
    const seen = this.yields.get(goal);
    return seen ? seen.count / seen.milliseconds : 0;
  }

  /** How much racing its rate rests on, of what still counts at the time `now`. */
  evidenceOf(goal: Goal, now: number): number {
    const seen = this.yields.get(goal);
    if (!seen) return this.milliseconds;
    return seen.count >= ABUNDANT && now - this.lastTried > STALE_MS ? 0 : seen.milliseconds;
  }

  /** Takes in a trial that began at the time `now`. */
  record(counts: ReadonlyMap<Goal, number>, milliseconds: number, now: number): void {
    for (const goal of counts.keys())
      if (!this.yields.has(goal)) this.yields.set(goal, { count: 0, milliseconds: this.milliseconds });
    const kept = now - this.lastTried > STALE_MS ? 0 : RECENT_MS;
    for (const [goal, seen] of this.yields) {
      const count = counts.get(goal) ?? 0;
      const share = Math.max(seen.count, count) >= ABUNDANT && seen.milliseconds > kept ? kept / seen.milliseconds : 1;
      seen.count = share * seen.count + count;
      seen.milliseconds = share * seen.milliseconds + milliseconds;
    }
    this.milliseconds += milliseconds;
    this.lastTried = now + milliseconds;
  }
}
