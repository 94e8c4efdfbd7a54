import type { LoadOrder, MemoryOrder, StoreOrder } from './orders';
import type { ScalarName, Value } from './scalars';
import type { ArrayOf, ConditionType, MutexType, ScalarType, StateShape, ValueOf } from './types';

/** A shared memory location with the operations of `std::atomic`. Every order defaults to `'seq_cst'`. */
export interface Cell<V extends Value> {
  /** A plain, non-atomic access. */
  value: V;
  load(order?: LoadOrder): V;
  store(value: V, order?: StoreOrder): void;
  exchange(value: V, order?: MemoryOrder): V;
  /** Returns the value seen, which is `expected` if the exchange happened. */
  compareExchange(expected: V, desired: V, success?: MemoryOrder, failure?: LoadOrder): V;
  /** Returns whether the exchange happened. It may fail although the value matched. */
  compareExchangeWeak(expected: V, desired: V, success?: MemoryOrder, failure?: LoadOrder): boolean;
}

interface Arithmetic<V> {
  fetchAdd(operand: V, order?: MemoryOrder): V;
  fetchSub(operand: V, order?: MemoryOrder): V;
}

interface Bitwise<V> {
  fetchAnd(operand: V, order?: MemoryOrder): V;
  fetchOr(operand: V, order?: MemoryOrder): V;
  fetchXor(operand: V, order?: MemoryOrder): V;
}

interface Waitable<V> {
  /** As `Atomics.wait`, with no timeout. `order` is that of its load. */
  wait(expected: V, order?: LoadOrder): 'ok' | 'not-equal';
  /** As `Atomics.notify`. */
  notify(count?: number): number;
}

export interface IntegerCell<V extends number | bigint = number>
  extends Cell<V>, Arithmetic<V>, Bitwise<V>, Waitable<V> {
  fetchMax(operand: V, order?: MemoryOrder): V;
  fetchMin(operand: V, order?: MemoryOrder): V;
}
export type WaitableCell = IntegerCell;
export interface FloatCell extends Cell<number>, Arithmetic<number> {}
export interface BoolCell extends Cell<boolean>, Bitwise<boolean>, Waitable<boolean> {}

/** Locking acquires and unlocking releases, as with `std::mutex`. */
export interface MutexCell {
  lock(): void;
  tryLock(): boolean;
  unlock(): void;
}

/** As `std::condition_variable`, except that it never wakes without a notify. */
export interface ConditionCell {
  /** Unlocks the mutex, sleeps until it is notified, and locks the mutex again. */
  wait(mutex: MutexCell): void;
  notifyOne(): void;
  notifyAll(): void;
}

type CellOf<N extends ScalarName> = N extends 'bool'
  ? BoolCell
  : N extends 'f32' | 'f64'
    ? FloatCell
    : IntegerCell<Exclude<ValueOf<N>, boolean>>;

type Shared<T> = T extends ArrayOf<infer Element> | readonly (infer Element)[]
  ? { readonly [index: number]: Shared<Element>; readonly length: number } & Iterable<Shared<Element>>
  : T extends ScalarType<infer N>
    ? CellOf<N>
    : T extends MutexType
      ? MutexCell
      : T extends ConditionType
        ? ConditionCell
        : { readonly [K in keyof T]: Shared<T[K]> };

/** The `s` of a litmus() actor. */
export type State<S extends StateShape> = { readonly [K in keyof S]: Shared<S[K]> };

/** The `t` of a litmus() actor, less the test's `params`. */
export interface Tools {
  /** `std::atomic_thread_fence`. */
  fence(order?: MemoryOrder): void;
  /** Stops the compiler, but not the CPU, from moving accesses across this point. */
  compilerFence(): void;
  /** Tells the CPU that this is a spin loop. It orders nothing. */
  pause(): void;
  /** Fails the test, and ends the actor, unless the condition holds. */
  assert(condition: unknown, message?: string): void;
}
