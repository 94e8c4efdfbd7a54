// Atomics.wait and notify: who is queued at which address, and who has been woken and has not noticed yet.
import { KeyedTable } from '../interner';

interface Waiter {
  readonly thread: number;
  readonly ticket: number;
  readonly address: number;
  readonly isWoken: boolean;
}

const enum Change {
  join,
  notify,
  leave,
  permute,
}

const keyOf = (change: Change, operand: number) => 4 * operand + change;

/** Each method takes the number of one state of all the queues, where 0 is empty. */
export class WaitQueues {
  private readonly table = new KeyedTable<readonly Waiter[]>();
  private readonly changes: Map<number | string, number>[] = [];

  constructor() {
    this.intern([]);
  }

  /** Order matters only among one address's sleepers and among one thread's wakes, so the rest is sorted away. */
  private intern(waiters: readonly Waiter[]): number {
    const groupOf = ({ isWoken, thread, address }: Waiter) => (isWoken ? -1 - thread : address);
    const sorted = waiters.toSorted((a, b) => groupOf(a) - groupOf(b));
    return this.table.intern(
      sorted.map((each) => `${each.thread} ${each.ticket} ${each.address} ${each.isWoken}`).join(),
      sorted,
    );
  }

  /** A search makes the same few changes again and again. */
  private change(queues: number, key: number | string, changed: (all: readonly Waiter[]) => readonly Waiter[]): number {
    const known = (this.changes[queues] ??= new Map());
    let id = known.get(key);
    if (id === undefined) known.set(key, (id = this.intern(changed(this.table.values[queues]))));
    return id;
  }

  join(queues: number, thread: number, ticket: number, address: number): number {
    const key =
      ticket < 1024 ? keyOf(Change.join, (address * 1024 + ticket) * 64 + thread) : `${thread} ${ticket} ${address}`;
    return this.change(queues, key, (all) => [...all, { thread, ticket, address, isWoken: false }]);
  }

  /** Wakes the `most` that have waited longest. */
  notify(queues: number, address: number, most: number): { queues: number; woken: number } {
    const sleeps = (waiter: Waiter) => waiter.address === address && !waiter.isWoken;
    const all = this.table.values[queues];
    let [first, woken] = [0, 0];
    for (let at = all.length - 1; at >= 0; at--) if (sleeps(all[at])) [first, woken] = [at, woken + 1];
    woken = Math.min(woken, Math.trunc(most));
    if (!(woken > 0)) return { queues, woken: 0 };
    // One address's sleepers stand together.
    const wake = () => [
      ...all.toSpliced(first, woken),
      ...all.slice(first, first + woken).map((each) => ({ ...each, isWoken: true })),
    ];
    return { queues: this.change(queues, keyOf(Change.notify, first * all.length + woken - 1), wake), woken };
  }

  /** What each choice of one sleeper to wake gives. */
  wakeAny(queues: number, address: number): number[] {
    return this.table.values[queues].flatMap((waiter, at, all) =>
      waiter.address === address && !waiter.isWoken
        ? this.change(queues, `wake ${at}`, () => [...all.toSpliced(at, 1), { ...waiter, isWoken: true }])
        : [],
    );
  }

  find(queues: number, thread: number, ticket: number): Waiter | undefined {
    return this.table.values[queues].find((each) => each.thread === thread && each.ticket === ticket);
  }

  /** The first of these waits of a thread to have been woken. */
  firstWoken(queues: number, thread: number, tickets: readonly number[]): Waiter | undefined {
    return this.table.values[queues].find(
      (each) => each.isWoken && each.thread === thread && tickets.includes(each.ticket),
    );
  }

  leave(queues: number, waiter: Waiter): number {
    const at = this.table.values[queues].indexOf(waiter);
    return this.change(queues, keyOf(Change.leave, at), (all) => all.toSpliced(at, 1));
  }

  /** For a thread that ends. */
  leaveAll(queues: number, thread: number): number {
    const waiter = this.table.values[queues].find((each) => each.thread === thread);
    return waiter ? this.leaveAll(this.leave(queues, waiter), thread) : queues;
  }

  /** A thread's place among the sleepers, which does not depend on its number. */
  rankOf(queues: number, thread: number): number {
    return queues === 0 ? -1 : this.table.values[queues].findIndex((each) => each.thread === thread && !each.isWoken);
  }

  /** `id` stands for the permutation `to`. */
  permute(queues: number, to: readonly number[], id: number): number {
    if (queues === 0) return queues;
    return this.change(queues, keyOf(Change.permute, id), (all) =>
      all.map((each) => ({ ...each, thread: to[each.thread] })),
    );
  }
}
