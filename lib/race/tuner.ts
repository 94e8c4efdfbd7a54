// The search for settings. Short trials explore; longer ones go to the setting that yields a wanted outcome fastest.
import type { Random } from '../random';
import { Candidate, OVERLAP, type Goal } from './candidate';
import { Retrials } from './retrials';
import { neighbourOf, randomSetting, type Setting, type Space } from './settings';

const EXPLORING_MS = 1.5;
/** After this long with no weak outcome, one is rare if it is there at all, and a short trial would not show it. */
const EAGER_MS = 10;
const PATIENT_MS = 6;
const LONGEST_MS = 100;
/** For an abundant outcome the longest trial is this many times its cost, so that a change in the machine is soon seen. */
const ABUNDANT_TRIAL_COSTS = 30;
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

export interface TrialChoice {
  readonly setting: Setting;
  readonly milliseconds: number;
  record(counts: ReadonlyMap<Goal, number>, milliseconds: number): void;
}

export class Tuner {
  private candidates: Candidate[] = [];
  private readonly totals = new Map<Goal, number>();
  private opened = 0;
  private readonly retrials: Retrials;
  private exploring = 0;
  private spent = 0;

  constructor(
    private readonly space: Space,
    private readonly random: Random,
    private readonly isWeak: (id: string) => boolean,
    private readonly keyOf: (setting: Setting) => string,
    /** About what it costs to start a trial and hear back from it. */
    private readonly trialCostMs: number,
  ) {
    this.retrials = new Retrials(space, trialCostMs);
  }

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

  private candidateFor(setting: Setting): Candidate {
    const key = this.keyOf(setting);
    const known = this.candidates.find((candidate) => candidate.key === key);
    return known ?? this.candidates[this.candidates.push(new Candidate(setting, key)) - 1];
  }

  private explore(goal: Goal, found: boolean): Candidate {
    const { random, space } = this;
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
        space.openings[this.opened++] ??
        (random.chance(found ? NOVELTY.found : NOVELTY.searching)
          ? randomSetting(space, random)
          : neighbourOf(parent.setting, space, random));
      const candidate = this.candidateFor(setting);
      if (candidate !== ranked[0] || attempt > BEST_KEPT) return candidate;
    }
  }

  private choice(candidate: Candidate, milliseconds: number, explores = false): TrialChoice {
    return {
      setting: candidate.setting,
      milliseconds,
      record: (counts, took) => {
        candidate.record(counts, took, this.spent);
        for (const [each, count] of counts) this.totals.set(each, (this.totals.get(each) ?? 0) + count);
        this.spent += took + this.trialCostMs;
        if (explores) this.exploring += took + this.trialCostMs;
      },
    };
  }

  next(): TrialChoice {
    const { random, spent, trialCostMs } = this;
    const { weak, ordinary } = this.seen();
    const found = weak.length > 0;
    const rarer = (goals: Goal[]) => goals[Math.floor(random.next() ** 3 * Math.min(MOST_GOALS.weak, goals.length))];
    // Until a weak outcome shows, the rarest ordinary one is the best sign of a close race.
    const goal = found ? rarer(weak) : ordinary.length > 1 && random.chance(ORDINARY_GOAL) ? rarer(ordinary) : OVERLAP;
    // A rare outcome has the most to gain from a better setting.
    const isRare = !found || this.totals.get(weak[0])! < RARE_PER_MS * spent;
    const retrial = isRare ? undefined : this.retrials.next(this.ranked(goal), goal, spent);
    if (retrial) return this.choice(this.candidateFor(retrial), EXPLORING_MS);

    const { first, least } = EXPLORING[isRare ? 'rare' : 'abundant'];
    const share = found ? Math.max(least, 1 / (1 / first + spent / EXPLORING.fadeMs)) : EXPLORING.searching;
    if ((this.candidates.length < FIRST_OPENINGS && spent < LONGEST_MS) || this.exploring < share * spent)
      return this.choice(this.explore(goal, found), found || spent < EAGER_MS ? EXPLORING_MS : PATIENT_MS, true);

    const best = this.mostPromising(goal);
    const longest = isRare ? LONGEST_MS : ABUNDANT_TRIAL_COSTS * trialCostMs;
    // A setting that was merely lucky once is found out cheaply.
    const trusted = Math.max(EXPLORING_MS, trialCostMs, best.evidenceOf(goal, spent));
    return this.choice(best, Math.min(longest, 4 * trusted));
  }
}
