import { wrongType } from './checks';
import { nativeCall, type NativeCall } from './native';

export type LoadOrder = 'relaxed' | 'acquire' | 'seq_cst';
export type StoreOrder = 'relaxed' | 'release' | 'seq_cst';
export type MemoryOrder = LoadOrder | StoreOrder | 'acq_rel';

const orders: readonly MemoryOrder[] = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'];

/** An order's position in the tables below, or -1. */
function positionOf(order: unknown): number {
  switch (order) {
    case 'relaxed':
      return 0;
    case 'acquire':
      return 1;
    case 'release':
      return 2;
    case 'acq_rel':
      return 3;
    case 'seq_cst':
      return 4;
    default:
      return -1;
  }
}

/** One operation's functions by order, with gaps where C++ forbids the order. */
export type ByOrder<T = NativeCall> = readonly (T | undefined)[];

export const byOrder = <T>(make: (order: MemoryOrder) => T | undefined): ByOrder<T> => orders.map(make);

export const callsNamed = (prefix: string): ByOrder => byOrder((order) => nativeCall(`${prefix} ${order}`));

export function choose<T>(table: ByOrder<T>, order: unknown, what: string): T {
  const position = positionOf(order);
  const chosen = position < 0 ? undefined : table[position];
  if (chosen) return chosen;
  throw wrongType(`The order of ${what}`, `one of '${orders.filter((_, at) => table[at]).join("', '")}'`, order);
}

let fences: ByOrder | undefined;

/** `std::atomic_thread_fence`, which JavaScript's `Atomics` lacks. */
export function fence(order: MemoryOrder = 'seq_cst'): void {
  choose((fences ??= callsNamed('fence')), order, 'a fence')();
}
