// A counter makes every turn of its loop a new state. Values that the code cannot tell apart are made one.
//
// The code can see a counter only by comparing it or by taking its remainder, and each limit and divisor is noted as it
// is used. Beyond the last limit, the remainder is all that matters, so the counter is set back, and nothing is lost.
// Far from a limit it is also set back, but may jump to just before the limit. That gives a superset of the executions,
// so a pass holds, and a failure is confirmed with real numbers.
import type { SavedCounter } from '../../../results/replay-token';
import { session } from './session';

const MOST = { limits: 12, period: 4096 };
/** A loop is searched turn by turn until it has made this many identical turns, or if its limit is this near. */
const IDENTICAL_TURNS = 12;
const LEAST_GAP = 24;
const FIRST_TURNS = 2;

const remainder = (value: number, divisor: number) => ((value % divisor) + divisor) % divisor;
const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** One variable of the source. Limits are negated if it counts down. */
class Counter {
  limits: readonly number[] = [];
  period = 1;
  /** Its value is used in some other way. */
  isExact = false;
  /** Its loop has been seen to spin towards a distant limit. */
  jumps = false;
  /** It goes into a `Math.min`, where its value matters below `exactBelow`. */
  isCapped = false;
  exactBelow = 0;
  term = NaN;
  /** Some state has been given a value for it that is not the real one. */
  isSetBack = false;

  constructor(
    readonly name: string,
    readonly step: number,
  ) {}
}

/** How one run of a loop has gone, for telling whether it spins. */
export interface Turns {
  /** A hash of the state at the loop's head, and of all that was asked and told before that. */
  readonly head: number;
  readonly traffic: number;
  seen?: Map<number, { head: number; traffic: number; period: number; times: number }>;
}

export class Counters {
  /** Goes up whenever something is learnt that makes the states so far wrong. */
  version = 0;
  private saved: readonly SavedCounter[] | undefined = undefined;
  private readonly all: Counter[] = [];

  get haveJumps(): boolean {
    return this.all.some(({ jumps, isExact }) => jumps && !isExact);
  }

  private make(name: string, step: number): Counter {
    const [, limits = [], period = 1, isExact = false, jumps = false, exactBelow = 0] =
      this.saved?.find(([other]) => other === name) ?? [];
    return Object.assign(new Counter(name, step), { limits, period, isExact, jumps, exactBelow });
  }

  add(name: string, step: number): number {
    return this.all.push(this.make(name, step)) - 1;
  }

  /** Forgets what has been learnt. With what a replay token has saved, nothing more is learnt. */
  reset(saved?: readonly SavedCounter[]): void {
    this.saved = saved;
    this.version++;
    this.all.forEach(({ name, step }, at) => (this.all[at] = this.make(name, step)));
  }

  save(): SavedCounter[] {
    const used = this.all.filter(
      ({ limits, period, isExact, isCapped }) => isCapped || limits.length > 0 || period > 1 || isExact,
    );
    return used.map(({ name, limits, period, isExact, jumps, exactBelow }) => [
      name,
      limits,
      period,
      isExact,
      jumps,
      exactBelow,
    ]);
  }

  private outdate(): void {
    for (const counter of this.all) counter.isSetBack = false;
    this.version++;
  }

  private learn(counter: Counter, change: Partial<Counter>): void {
    if (this.saved) return;
    Object.assign(counter, change);
    if (counter.isSetBack) this.outdate();
  }

  isUnread(number: number): boolean {
    return !this.all[number].isExact;
  }

  noteSetBack(number: number): void {
    this.all[number].isSetBack = true;
  }

  escape(number: number): void {
    if (!this.all[number].isExact) this.learn(this.all[number], { isExact: true });
  }

  compare(number: number, other: unknown): void {
    const counter = this.all[number];
    if (counter.isExact) return;
    if (typeof other !== 'number') return this.escape(number);
    const limit = Math.ceil(counter.step * other) + 0;
    if (!Number.isFinite(limit) || counter.limits.includes(limit)) return;
    if (counter.limits.length === MOST.limits) return this.escape(number);
    this.learn(counter, { limits: [...counter.limits, limit].sort((a, b) => a - b) });
  }

  /** `result` is that of the `Math.min` whose other argument was last given to `noteTerm`. */
  cap(number: number, result: unknown, value: unknown): void {
    const counter = this.all[number];
    if (counter.isExact) return;
    if (typeof value !== 'number' || typeof result !== 'number') return this.escape(number);
    if (!counter.isCapped) this.learn(counter, { isCapped: true, jumps: false });
    // Once the term has passed the cap, a greater value changes nothing.
    if (!(result > 0 && result < counter.term) && value >= counter.exactBelow)
      this.learn(counter, { exactBelow: value + 1 });
  }

  noteTerm(number: number, term: unknown): void {
    this.all[number].term = typeof term === 'number' ? term : NaN;
  }

  /** The value that a counter takes after a step. Well past its last limit, it goes back to the least that acts alike. */
  afterStep(number: number, value: number): number {
    const counter = this.all[number];
    const { limits, period, step, exactBelow } = counter;
    // A limit is learnt only when it is first used, which is mostly within the first turns.
    const first = Math.ceil(Math.max(0, exactBelow, limits.at(-1) ?? 0)) + FIRST_TURNS;
    const place = step * value;
    if (counter.isExact || !(place >= first + period) || (period > 1 && !Number.isSafeInteger(place))) return value;
    counter.isSetBack = true;
    return session.actor!.countsExactly
      ? value
      : step * (period > 1 ? first + remainder(place - first, period) : first);
  }

  divide(number: number, divisor: unknown): void {
    const counter = this.all[number];
    if (counter.isExact) return;
    if (!Number.isInteger(divisor) || (divisor as number) < 1) return this.escape(number);
    // The sign of a remainder is that of the counter.
    this.compare(number, 0);
    if (counter.period % (divisor as number) === 0) return;
    const period = (counter.period * (divisor as number)) / gcd(counter.period, divisor as number);
    this.learn(counter, period > MOST.period ? { isExact: true } : { period });
  }

  mask(number: number, mask: unknown): void {
    this.divide(number, typeof mask === 'number' && mask >= 0 ? 2 ** (32 - Math.clz32(mask)) : undefined);
  }

  private noteTurn(number: number, turns: Turns): void {
    const seen = (turns.seen ??= new Map());
    const last = seen.get(number);
    const period = last && (turns.traffic - last.traffic) | 0;
    const times = last && last.head === turns.head && last.period === period ? last.times + 1 : 0;
    seen.set(number, { head: turns.head, traffic: turns.traffic, period, times });
    if (times * this.all[number].period < IDENTICAL_TURNS || times < 2 || this.saved) return;
    this.all[number].jumps = true;
    this.outdate();
  }

  /** The value with which a counter starts a turn. */
  valueAtHead(number: number, value: number, turns: Turns): number {
    const counter = this.all[number];
    const { limits, period, step } = counter;
    const actor = session.actor!;
    if (counter.isExact || !Number.isSafeInteger(value)) return value;
    const place = step * value;
    const [lower, upper] = [limits.findLast((limit) => limit <= place), limits.find((limit) => limit > place)];
    if (place === lower || upper === undefined) return value;
    // A read may come before or after the step, so the last two values before a limit are kept apart.
    const near = upper - 2 - period;
    const first = near - 2 * period;
    const isAtChoice = remainder(near - place, period) === 0;
    if (
      counter.isCapped ||
      place >= near + Number(actor.countsExactly) ||
      near - (lower ?? -Infinity) < LEAST_GAP + 3 * period
    )
      return value;
    if (!counter.jumps) {
      if (isAtChoice && near - place > LEAST_GAP) this.noteTurn(number, turns);
      return value;
    }
    counter.isSetBack = true;
    const far = actor.countsExactly ? value : step * (first + remainder(place - first, period)) + 0;
    session.history.learn(far);
    return isAtChoice && actor.count(number, near - place) && !actor.countsExactly ? step * near + 0 : far;
  }
}

export const counters = new Counters();
