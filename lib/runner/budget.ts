// A command's time, and each test's share of it. All times are on the clock of `performance.now()`.
import { modes, type Settled } from './options';

/** Below this a budget cannot also cover starting, compiling and noticing a stuck actor. */
const FIRM_MS = 5000;
const REPORTING_MS_PER_TEST = 0.05;

interface Limits {
  /** When the tests should be over. */
  readonly end: number;
  /** Time that is spent compiling moves the end, but no further than this. */
  readonly latestEnd?: number;
  /** No test starts after this. */
  readonly cutoff?: number;
  /** Whatever is still running is then stopped. */
  readonly deadline?: number;
  /** A race takes all the time that it is given, but most searches end early. */
  readonly testsEndEarly?: boolean;
}

export class Budget {
  end: number;
  readonly cutoff: number;
  readonly deadline: number;
  private preparing = 0;
  private prepared = 0;

  private constructor(
    private readonly limits: Limits,
    private readonly tests: number,
  ) {
    ({ end: this.end, cutoff: this.cutoff = Infinity, deadline: this.deadline = Infinity } = limits);
  }

  /** A mode's time, unlike `--time`, stretches to cover every test. */
  static forRaces(
    start: number,
    { mode, seconds }: Pick<Settled, 'mode' | 'seconds'>,
    tests: number,
    waves: number,
  ): Budget {
    const { perTest, most } = modes[mode];
    const total = 1000 * (seconds ?? Math.min(most, perTest * waves));
    const end = (seconds === undefined ? performance.now() : start) + total - REPORTING_MS_PER_TEST * tests;
    if (seconds === undefined) return new Budget({ end, latestEnd: end - total + 1000 * most }, tests);
    const cutoff = end + Math.max(0, Math.min(3000, FIRM_MS - total));
    return new Budget({ end, cutoff, deadline: cutoff + 0.04 * total + 300 }, tests);
  }

  /** Every test is tried, since a small search needs next to no time. */
  static forModels(end: number, tests: number): Budget {
    return new Budget({ end, testsEndEarly: true }, tests);
  }

  /** A short budget is stretched a little, since a small search needs next to no time. */
  static forSearches(start: number, end: number, tests: number): Budget {
    const cutoff = end + Math.max(0, Math.min(3000, FIRM_MS - (end - start)));
    return new Budget({ end, cutoff, deadline: cutoff + 0.08 * (end - start) + 700, testsEndEarly: true }, tests);
  }

  get isFirm(): boolean {
    return this.cutoff < Infinity;
  }

  get testsEndEarly(): boolean {
    return Boolean(this.limits.testsEndEarly);
  }

  private get latestEnd(): number {
    return this.limits.latestEnd ?? this.limits.end;
  }

  notePreparation(tests: number, milliseconds: number): void {
    this.prepared += tests;
    this.preparing += milliseconds;
    this.end = Math.min(this.latestEnd, this.end + milliseconds);
  }

  /** The time left for tests, once the compiling that is still to come has had its share. */
  private left(): number {
    const left = Math.max(0, this.end - performance.now());
    const toPrepare = this.prepared === 0 ? 0 : (this.preparing / this.prepared) * (this.tests - this.prepared);
    return left - Math.min(left / 2, Math.max(0, 0.7 * toPrepare - (this.latestEnd - this.end)));
  }

  /** The milliseconds for a test whose fair part of what is left is `fraction`. One that may end early gets more. */
  share(fraction: number): number {
    const generous = Math.min(1, Math.max(1.5 * fraction, 0.5 * Math.sqrt(fraction)));
    return this.left() * (this.testsEndEarly ? generous : fraction);
  }
}
