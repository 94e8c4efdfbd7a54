// What a machine does to a state, and how a schedule names that.
import type { PendingTimer } from './primitives/timers';
import type { Reply } from './request';
import type { State } from './state';
import type { ThreadNode } from './threads';

/** A request that was carried out. */
export interface Event {
  readonly node: ThreadNode;
  readonly reply: Reply;
  readonly isStale?: boolean;
  /** The time on the clock afterwards. */
  readonly time: number;
  readonly previous: Event | undefined;
}

export class Step {
  /** What it does that a simple schedule would not: a stale read, a spurious failure, or a jump of the clock. */
  isUnusual = false;
  /** It is one of the values of a plain read, among which the program has no right to choose. */
  isPlainRead = false;
  /** It lets a counter come near its limit. */
  isJump = false;
  /** No other thread's step can affect it, or be affected, so to take it first loses nothing. */
  isIndependent = false;
  firedTimer: PendingTimer | undefined = undefined;

  constructor(
    readonly state: State,
    /** The last of its events, if they are recorded. */
    readonly event?: Event,
  ) {}

  with(details: Partial<Pick<Step, 'isUnusual' | 'isJump' | 'isIndependent' | 'firedTimer'>>): this {
    return Object.assign(this, details);
  }
}

/** What a stuck program is given to get on: one of its long timers, a later time, or another random number. */
export type Nudge = readonly [kind: 'timer' | 'time' | 'random', value: number];

/** A thread and which of its steps it takes. Threads from `count + 1` on stand for the store buffers. */
export type Move = readonly [thread: number, choice: number | Nudge];
