// Which settings to try again. A machine changes under a race: a core gets shared, or V8 compiles the actors. What was
// learnt about a setting before that no longer holds.
import type { Candidate, Goal } from './candidate';
import { retimed, type Setting, type Space } from './settings';

/** The machine has changed if the best rate has moved by this factor. */
const CHANGE = 1.3;
/** The time between rounds of retrials, as a multiple of what one trial costs. */
const PAUSE = { changed: 200, unchanged: 1000 };
/** How many of the settings that have had the most time are tried again. */
const FORMER_BEST = 4;

export class Retrials {
  private queue: Setting[] = [];
  private last = { at: 0, rate: 0 };

  constructor(
    private readonly space: Space,
    private readonly trialCostMs: number,
  ) {}

  /** The setting that is due at the time `now`, if any. `ranked` has the best for `goal` first. */
  next([best, ...others]: readonly Candidate[], goal: Goal, now: number): Setting | undefined {
    const rate = best.rateOf(goal);
    const hasChanged = Math.max(rate, this.last.rate) > CHANGE * Math.min(rate, this.last.rate);
    const pause = this.trialCostMs * PAUSE[hasChanged ? 'changed' : 'unchanged'];
    if (this.queue.length === 0 && now - this.last.at >= pause) {
      const former = others.sort((a, b) => b.milliseconds - a.milliseconds).slice(0, FORMER_BEST);
      const settings = [...this.space.abundant, ...former.map(({ setting }) => setting), ...retimed(best.setting)];
      this.queue = [...new Set(settings)];
      this.last = { at: now, rate };
    }
    return this.queue.pop();
  }
}
