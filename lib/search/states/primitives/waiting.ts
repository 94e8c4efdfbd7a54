// Atomics.wait and notify: who is queued at which address, and who has been woken and has not noticed yet.
import { KeyedTable } from '../interner';

interface Waiter {
  readonly thread: number;
  readonly ticket: number;
  readonly address: number;
  readonly isWoken: boolean;
}

/** Each method takes the number of one state of all the queues, where 0 is empty. */
export class WaitQueues {
  private readonly table = new KeyedTable<readonly Waiter[]>();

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

  join(queues: number, thread: number, ticket: number, address: number): number {
    return this.intern([...this.table.values[queues], { thread, ticket, address, isWoken: false }]);
  }

  /** Wakes the `most` that have waited longest. */
  notify(queues: number, address: number, most: number): { queues: number; woken: number } {
    const all = this.table.values[queues];
    const woken = all.filter((each) => each.address === address && !each.isWoken).slice(0, most);
    if (woken.length === 0) return { queues, woken: 0 };
    const rest = all.filter((each) => !woken.includes(each));
    return {
      queues: this.intern([...rest, ...woken.map((each) => ({ ...each, isWoken: true }))]),
      woken: woken.length,
    };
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
    return this.intern(this.table.values[queues].filter((each) => each !== waiter));
  }
}
