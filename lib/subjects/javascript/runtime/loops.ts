// One run of one loop, whose earlier turns are summarised at each head.
import { counters, type Turns } from './counters';
import type { Mark } from './history';
import { session } from './session';

/** What a summary stands for. */
export const enum Where {
  expression = 1,
  head,
  exit,
}

/** A loop that makes no request is looked at once in this many turns. */
const LOOK_EVERY = 1 << 14;

/** After so many turns that each wrote somewhere new, a loop is taken to fill an array, unless it goes on for long. */
const FILLING = { after: 3, until: 300 };

/** A sum over all requests and replies so far, so that the difference of two tells what a turn has asked. */
export const traffic = { total: 0 };

export class Loop implements Turns {
  head = 0;
  traffic = 0;
  seen: Turns['seen'] = undefined;
  private readonly entry: Mark;
  /** What turns are summarised from. It moves on past anything that cannot be seen. */
  private base: Mark;
  private requests = -1;
  private turns = 0;
  private isActive = false;
  private isIdle = false;
  private hasCounters = false;
  private changes = 0;
  private growingTurns = 0;
  private lastIdleKey = '';

  constructor() {
    this.entry = this.base = session.history.mark();
  }

  /** To summarise all that such a loop has written, again in each turn, would take quadratic time. */
  private noteChanges(): void {
    const { history } = session;
    if (this.growingTurns < FILLING.after)
      this.growingTurns = history.changesKept > this.changes ? this.growingTurns + 1 : 0;
    this.changes = history.changesKept;
    if (this.growingTurns === FILLING.after && this.turns < FILLING.until) this.base = history.mark();
  }

  /** `values` are the variables that the loop assigns, apart from its counters. */
  turn(values: readonly unknown[]): void {
    const { history, actor } = session;
    const isIdle = (this.isIdle = history.requests === this.requests);
    const phase = ++this.turns % LOOK_EVERY;
    this.isActive = !isIdle || (phase < 3 && this.turns >= LOOK_EVERY);
    if (!actor || !this.isActive) return void (this.isActive = false);
    this.requests = history.requests;
    if (isIdle && phase === 0) this.base = history.mark();
    else if (!history.summarise(this.base, Where.head, values)) this.base = history.mark();
    else if (history.changesKept > 0) this.noteChanges();
    [this.head, this.traffic] = [history.key.a, traffic.total];
    if (!isIdle) return;
    const key = `${this.base.time} ${history.key.a} ${history.key.b} ${history.key.c}`;
    if (phase === 2) actor.noteLongLoop(key === this.lastIdleKey && !this.hasCounters);
    this.lastIdleKey = key;
  }

  count(counter: number, value: unknown): unknown {
    this.hasCounters = true;
    if (!this.isActive) return value;
    const { history } = session;
    // A limit is learnt only when it is first used, so the first turns keep their values.
    const next =
      typeof value === 'number' && this.turns > 2 && !this.isIdle ? counters.valueAtHead(counter, value, this) : value;
    if (typeof next === 'number' || typeof next === 'bigint') history.learn(next);
    else if (!history.summarise(history.mark(), Where.head, [next])) history.learn(history.time);
    return next;
  }

  leave(values: readonly unknown[]): void {
    const { history } = session;
    if (history.requests === this.entry.requests) return;
    if (!history.summarise(this.entry, Where.exit, values) && this.base !== this.entry)
      history.summarise(this.base, Where.exit, values);
  }
}
