// One actor's virtual clock, and the timers that it has set.

/** Each look at the clock takes a little longer than the last, so that a loop which only watches it ends. */
const TICK = { first: 1e-4, growth: 1.02, most: 1e6 };
/** Such a timer only keeps the event loop alive. */
const NEVER = 2 ** 29;

export interface Timer {
  readonly due: number;
  readonly isImmediate: boolean;
  readonly callback: () => void;
}

export class Agenda {
  time = 0;
  sawClock = false;
  private tick = TICK.first;
  private timers: Timer[] = [];

  now(): number {
    this.sawClock = true;
    this.tick = Math.min(TICK.most, this.tick * TICK.growth);
    return (this.time += this.tick);
  }

  noteProgress(): void {
    this.tick = TICK.first;
  }

  schedule(milliseconds: number, callback: () => void): () => void {
    const timer = { due: this.time + milliseconds, isImmediate: milliseconds === 0, callback };
    if (milliseconds < NEVER)
      this.timers.splice(this.timers.findLastIndex(({ due }) => due <= timer.due) + 1, 0, timer);
    return () => void (this.timers = this.timers.filter((other) => other !== timer));
  }

  /** How long it is until the first timer. Only one that was set for no time at all gives zero. */
  get untilNext(): number | undefined {
    const [timer] = this.timers;
    return timer && (timer.isImmediate ? 0 : Math.max(TICK.first, timer.due - this.time));
  }

  fireNext(): void {
    const { due, callback } = this.timers.shift()!;
    this.time = Math.max(this.time, due);
    callback();
  }
}
