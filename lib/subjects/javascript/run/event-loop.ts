// What one actor's event loop holds: its timers, its immediates, and its waits.
import { unique } from '../../../collections';
import type { Sleep } from '../../../search/states/request';
import type { Describable, History } from '../runtime/history';
import type { Access, Task } from '../tracing/tracer';
import type { StackFrame } from '../runtime/frames';

interface Queued {
  readonly task: Task;
  /** When it was queued, in the history's time. */
  readonly time: number;
}

export interface LocalTimer extends Queued {
  readonly id: number;
  readonly delay: number;
  ticket?: number;
  readonly frames?: readonly StackFrame[];
  turn: number;
  isNew: boolean;
}

export interface LocalWaiter extends Queued {
  readonly spot: Access;
  /** Unset for a wait on memory that only this actor has. */
  ticket?: number;
  timer?: LocalTimer;
}

export const hasRef = ({ task }: Queued): boolean => task.hasRef?.() ?? true;

/** Numbers are used again, so that the turns of a loop are alike. */
function leastFree(taken: readonly (number | undefined)[]): number {
  let number = 0;
  while (taken.includes(number)) number++;
  return number;
}

export class EventLoop implements Describable {
  timers: LocalTimer[] = [];
  waiters: LocalWaiter[] = [];
  immediates: Queued[] = [];
  private turn = 0;

  constructor(private readonly history: History) {}

  private ranks(): number[] {
    return unique([...this.timers.map(({ turn }) => turn), this.turn]).sort((a, b) => a - b);
  }

  describe(isOld: (time: number) => boolean): unknown[] {
    const ranks = this.ranks();
    // Something old is known by its record. Something new is the same as another if it would do the same.
    const identify = (each: Queued) =>
      isOld(each.time) ? [each] : [hasRef(each), ...(each.task.identity ?? [each.task.run])];
    return [
      ...this.timers.flatMap((timer) => [
        'timer',
        timer.id,
        timer.delay,
        timer.isNew,
        ranks.indexOf(timer.turn) - ranks.length,
        ...identify(timer),
      ]),
      ...this.waiters.flatMap((waiter) => ['waiter', waiter.ticket, ...identify(waiter)]),
      ...this.immediates.flatMap((immediate) => ['immediate', ...identify(immediate)]),
    ];
  }

  private add<Item extends Queued>(list: Item[], item: Omit<Item, 'time'>): Item {
    const made = { ...item, time: this.history.time } as Item;
    this.history.made(made);
    this.history.changeDescribed(this);
    list.push(made);
    return made;
  }

  get freeTicket(): number {
    return leastFree(this.waiters.map(({ ticket }) => ticket));
  }

  get freeTimerId(): number {
    return leastFree(this.timers.map(({ id }) => id));
  }

  addTimer(delay: number, task: Task, ticket?: number, frames?: readonly StackFrame[]): LocalTimer {
    return this.add(this.timers, { id: this.freeTimerId, delay, task, ticket, frames, turn: this.turn, isNew: true });
  }

  addWaiter(spot: Access, ticket: number | undefined, task: Task): LocalWaiter {
    return this.add(this.waiters, { spot, ticket, task });
  }

  addImmediate(task: Task): Queued {
    return this.add(this.immediates, { task });
  }

  /** Returns whether it was still there. */
  remove(item: Queued | undefined): boolean {
    const list = ([this.timers, this.waiters, this.immediates] as Queued[][]).find((each) => each.includes(item!));
    if (!list) return false;
    list.splice(list.indexOf(item!), 1);
    this.history.changeDescribed(this);
    return true;
  }

  /** What a sleep can end with. Inside a blocking call, nothing of the event loop's can. */
  sleep(isBlocked: boolean): Sleep {
    const ranks = this.ranks();
    const timers = this.timers.map(({ id, delay, isNew, turn, ticket }) => ({
      id,
      delay,
      isNew,
      turn: ranks.indexOf(turn),
      canFire: !isBlocked,
      ticket,
    }));
    const tickets = isBlocked ? [] : this.waiters.flatMap(({ ticket }) => ticket ?? []);
    return { tickets, timers, isBusy: !isBlocked && this.immediates.length > 0 };
  }

  /** The search now knows of every timer. */
  hasSlept(isBlocked: boolean): void {
    if (this.timers.some(({ isNew, turn }) => isNew || turn === this.turn)) this.history.changeDescribed(this);
    for (const timer of this.timers) timer.isNew = false;
    if (!isBlocked) this.turn++;
  }
}
