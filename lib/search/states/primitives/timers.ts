// The one clock that all threads share, and the timers that are set on it.
//
// The time itself is no part of a state's identity, or a loop that sleeps would never come back to a state that it has
// been in. What counts is the order of the timers, and which of them may fire. The time is that of the first path to
// the state, so every path that is reported has a clock that runs forwards and no timer that fires early.
import type { Timer } from '../request';

/** How often the clock may move on by itself in one execution, when a thread reads it. */
const MOST_JUMPS = 2;
/** About 25 days, the longest delay that Node's timers take. */
export const END_OF_TIME = 2 ** 31;

export interface PendingTimer {
  readonly thread: number;
  readonly id: number;
  readonly delay: number;
  readonly deadline: number;
}

export class Clock {
  static readonly start = new Clock(0, 0, []);

  private constructor(
    /** In milliseconds. */
    readonly now: number,
    private readonly jumps: number,
    /** The earliest first. */
    readonly timers: readonly PendingTimer[],
  ) {}

  /** `patience` is how long a thread that could run may be held up. A longer timer waits for its time to come. */
  isDue({ delay, deadline }: PendingTimer, patience: number): boolean {
    return delay < patience || deadline <= this.now;
  }

  key(patience: number): string {
    const nameOf = ({ thread, id }: PendingTimer) => `${thread}.${id}`;
    const byThread = this.timers.toSorted((a, b) => a.thread - b.thread);
    return `${this.jumps};${byThread.map(nameOf).join()};${this.timers
      .filter((timer) => !this.isDue(timer, patience))
      .map(nameOf)
      .join()}`;
  }

  /** A thread's timers are now these. */
  with(thread: number, timers: readonly Timer[]): Clock {
    const stays = (pending: PendingTimer) =>
      pending.thread !== thread || timers.some(({ id, isNew }) => id === pending.id && !isNew);
    const added = timers
      .filter(({ isNew }) => isNew)
      .map(({ id, delay }) => ({ thread, id, delay, deadline: this.now + delay }));
    if (added.length === 0 && this.timers.every(stays)) return this;
    return new Clock(
      this.now,
      this.jumps,
      [...this.timers.filter(stays), ...added].sort((a, b) => a.deadline - b.deadline),
    );
  }

  without(thread: number, id: number): Clock {
    return new Clock(
      this.now,
      this.jumps,
      this.timers.filter((timer) => timer.thread !== thread || timer.id !== id),
    );
  }

  permute(to: readonly number[]): Clock {
    if (this.timers.length === 0) return this;
    return new Clock(
      this.now,
      this.jumps,
      this.timers.map((timer) => ({ ...timer, thread: to[timer.thread] })),
    );
  }

  at(time: number): Clock {
    return new Clock(Math.max(this.now, time), this.jumps, this.timers);
  }

  fire(timer: PendingTimer): Clock {
    return this.at(timer.deadline).without(timer.thread, timer.id);
  }

  /** What a reading may find besides the present time: the next millisecond, and the end of the longest hold-up. */
  later(patience: number): Clock[] {
    if (this.jumps >= MOST_JUMPS) return [];
    const limit = this.timers.find((timer) => !this.isDue(timer, patience))?.deadline ?? Infinity;
    return [1, Math.min(END_OF_TIME, 0.99 * patience)]
      .filter((jump) => jump < patience && this.now + jump < limit)
      .map((jump) => new Clock(this.now + jump, this.jumps + 1, this.timers));
  }

  /**
   * Whether a sleeping thread's timer can be the next of its own to fire. It can overtake those that were set in a
   * later turn of the event loop, since that turn may have come late.
   */
  isNextOf(timer: PendingTimer, own: readonly Timer[]): boolean {
    const find = (id: number) => own.find((each) => each.id === id)!;
    const { turn, canFire } = find(timer.id);
    const ahead = this.timers.slice(0, this.timers.indexOf(timer)).filter(({ thread }) => thread === timer.thread);
    return canFire && ahead.every(({ id }) => !find(id).canFire || find(id).turn > turn);
  }
}

/** The times to which the clock is moved when threads only wait for it: each is a quarter later than the last. */
export function nextLandmark(time: number): number {
  let landmark = 50;
  while (landmark <= time) landmark += Math.max(50, Math.floor(landmark / 4));
  return landmark;
}
