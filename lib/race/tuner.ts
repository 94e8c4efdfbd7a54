// The search for settings. Short trials explore; longer ones go to the setting that yields a wanted outcome fastest.
import type { Random } from '../random';
import { neighbourOf, openingSettings, randomSetting, type Setting } from './settings';

const EXPLORING_MS = 1.5;
/** After this long with no weak outcome, one is rare if it is there at all, and a short trial would not show it. */
const EAGER_MS = 10;
const PATIENT_MS = 6;
const LONGEST_MS = 100;
/** A machine's behaviour drifts, so an abundant outcome's rate is judged over this much recent time. */
const RECENT_MS = 40;
/** About what it costs to start a trial and hear back from it. */
const OVERHEAD_MS = 1;
const ABUNDANT = 2000;
const MOST_CANDIDATES = 80;
const RARE_PER_MS = 2000;
const OPTIMISM = 0.25;
const FIRST_OPENINGS = 4;
/** After this many explorations the openings come round again, in case the machine has changed. */
const OPENINGS_EVERY = 120;
/** How many of each goal's best settings survive a cull, and may be varied. */
const BEST_KEPT = 8;
/** How many of the rarest outcomes are goals. */
const MOST_GOALS = { weak: 4, ordinary: 2 };
/** The chance of a wholly new setting in place of a neighbour, before and after a weak outcome has shown. */
const NOVELTY = { searching: 0.6, found: 0.35 };
/** Until a weak outcome shows, the chance that the goal is a rare ordinary one and not overlap. */
const ORDINARY_GOAL = 0.6;
/** The share of time for exploring. Once a weak outcome has shown, it falls from `first` towards `least`. */
const EXPLORING = {
  searching: 0.7,
  rare: { first: 0.77, least: 0.15 },
  abundant: { first: 0.5, least: 0.07 },
  fadeMs: 250,
};

/** Stands among the outcomes for samples that overlapped, which a test with no weak outcome needs most. */
export const OVERLAP = Symbol('overlap');
export type Goal = string | typeof OVERLAP;

class Candidate {
  milliseconds = 0;
  private readonly yields = new Map<Goal, { count: number; forgotten: number }>();

  constructor(
    readonly setting: Setting,
    readonly key: string,
  ) {}

  rateOf(goal: Goal): number {
    const seen = this.yields.get(goal);
    return seen ? seen.count / (this.milliseconds - seen.forgotten) : 0;
  }

  record(counts: ReadonlyMap<Goal, number>, milliseconds: number): void {
    for (const seen of this.yields.values()) {
      const window = this.milliseconds - seen.forgotten;
      if (seen.count < ABUNDANT || window < RECENT_MS) continue;
      seen.count *= RECENT_MS / window;
      seen.forgotten = this.milliseconds - RECENT_MS;
    }
    this.milliseconds += milliseconds;
    for (const [goal, count] of counts) {
      const seen = this.yields.get(goal);
      if (seen) seen.count += count;
      else this.yields.set(goal, { count, forgotten: 0 });
    }
  }
}

export interface TrialChoice {
  readonly setting: Setting;
  readonly milliseconds: number;
  record(counts: ReadonlyMap<Goal, number>, milliseconds: number): void;
}

export class Tuner {
  private candidates: Candidate[] = [];
  private readonly totals = new Map<Goal, number>();
  private opened = 0;
  private exploring = 0;
  private spent = 0;

  constructor(
    private readonly random: Random,
    private readonly isWeak: (id: string) => boolean,
    private readonly keyOf: (setting: Setting) => string,
  ) {}

  /** The outcomes seen so far, rarest first. */
  private seen(): { weak: Goal[]; ordinary: Goal[] } {
    const ids = [...this.totals.keys()]
      .filter((goal) => goal !== OVERLAP)
      .sort((a, b) => this.totals.get(a)! - this.totals.get(b)!);
    return { weak: ids.filter(this.isWeak), ordinary: ids.filter((id) => !this.isWeak(id)) };
  }

  private ranked(goal: Goal): Candidate[] {
    return this.candidates.toSorted((a, b) => b.rateOf(goal) - a.rateOf(goal));
  }

  /** A short trial understates a setting, since it starts cold. So one that came close gets a longer look. */
  private mostPromising(goal: Goal): Candidate {
    const promise = (candidate: Candidate) =>
      candidate.rateOf(goal) * (1 + (OPTIMISM * EXPLORING_MS) / Math.max(EXPLORING_MS, candidate.milliseconds));
    return this.candidates.reduce((best, candidate) => (promise(candidate) > promise(best) ? candidate : best));
  }

  private explore(goal: Goal, found: boolean): Candidate {
    const { random } = this;
    const ranked = this.ranked(goal);
    if (ranked.length >= MOST_CANDIDATES) {
      const { weak, ordinary } = this.seen();
      const goals: Goal[] = [...weak.slice(0, MOST_GOALS.weak), ...ordinary.slice(0, MOST_GOALS.ordinary), OVERLAP];
      this.candidates = [...new Set(goals.flatMap((each) => this.ranked(each).slice(0, BEST_KEPT)))];
    }
    // Mostly the best is varied, but runners-up keep other regions of the space alive.
    const parent = ranked[Math.floor(random.next() ** 3 * Math.min(BEST_KEPT, ranked.length))];
    if (this.opened > OPENINGS_EVERY) this.opened = 0;
    for (let attempt = 0; ; attempt++) {
      const setting =
        openingSettings[this.opened++] ??
        (random.chance(found ? NOVELTY.found : NOVELTY.searching)
          ? randomSetting(random)
          : neighbourOf(parent.setting, random));
      const key = this.keyOf(setting);
      const known = this.candidates.find((candidate) => candidate.key === key);
      if (!known) return this.candidates[this.candidates.push(new Candidate(setting, key)) - 1];
      if (known !== ranked[0] || attempt > BEST_KEPT) return known;
    }
  }

  next(): TrialChoice {
    const { random } = this;
    const { weak, ordinary } = this.seen();
    const found = weak.length > 0;
    const rarer = (goals: Goal[]) => goals[Math.floor(random.next() ** 3 * Math.min(MOST_GOALS.weak, goals.length))];
    // Until a weak outcome shows, the rarest ordinary one is the best sign of a close race.
    const goal = found ? rarer(weak) : ordinary.length > 1 && random.chance(ORDINARY_GOAL) ? rarer(ordinary) : OVERLAP;
    // A rare outcome has the most to gain from a better setting.
    const isRare = !found || this.totals.get(weak[0])! < RARE_PER_MS * this.spent;
    const { first, least } = EXPLORING[isRare ? 'rare' : 'abundant'];
    const share = found ? Math.max(least, 1 / (1 / first + this.spent / EXPLORING.fadeMs)) : EXPLORING.searching;
    const explores =
      (this.candidates.length < FIRST_OPENINGS && this.spent < LONGEST_MS) || this.exploring < share * this.spent;
    const candidate = explores ? this.explore(goal, found) : this.mostPromising(goal);
    return {
      setting: candidate.setting,
      // A setting that was merely lucky once is found out cheaply.
      milliseconds: explores
        ? found || this.spent < EAGER_MS
          ? EXPLORING_MS
          : PATIENT_MS
        : Math.min(LONGEST_MS, 4 * Math.max(EXPLORING_MS, candidate.milliseconds)),
      record: (counts, milliseconds) => {
        candidate.record(counts, milliseconds);
        for (const [each, count] of counts) this.totals.set(each, (this.totals.get(each) ?? 0) + count);
        this.spent += milliseconds + OVERHEAD_MS;
        if (explores) this.exploring += milliseconds + OVERHEAD_MS;
      },
    };
  }
}
