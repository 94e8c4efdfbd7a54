// The operations of java.util.concurrent.atomic, each written once. A key says which variable is meant: an index
// for the arrays, a struct for the field updaters. Single variables use the same code with the key left out.
//
// What is seq_cst, and an acquire load, which is the same instruction, goes to `Atomics`. Weaker orders go to the addon.
import { checkType } from './checks';
import { Shared, type Handle } from './handles';
import { AtomicView } from './view';

/** What a variable holds in memory. It is a bigint in 64-bit storage; the code is the same for both. */
export type Raw = number;

export class Storage {
  readonly array: Int32Array;
  #view?: AtomicView;

  constructor(array: Int32Array | BigInt64Array) {
    this.array = array as Int32Array;
  }

  /** Made on first use, so that seq_cst operations never need the addon. */
  get view(): AtomicView {
    return (this.#view ??= new AtomicView(this.array));
  }
}

export interface Codec<V, K = unknown> {
  encode(value: V, key: K): Raw;
  decode(raw: Raw, key: K): V;
}

export interface Access<K, V> extends Codec<V, K> {
  storageOf(key: K): Storage;
  /** Throws for a key that names no variable. */
  indexOf(key: K): number;
}

export class Variables<K, V, H extends Handle = Handle> extends Shared<H> {
  readonly #access: Access<K, V>;

  constructor(handle: H, access: Access<K, V>) {
    super(handle);
    this.#access = access;
  }

  #load(key: K, order?: 'relaxed'): V {
    const access = this.#access;
    const [index, storage] = [access.indexOf(key), access.storageOf(key)];
    return access.decode(order ? storage.view.load(index, order) : Atomics.load(storage.array, index), key);
  }

  #store(key: K, value: V, order: 'plain' | 'relaxed' | 'release' | 'seq_cst'): void {
    const access = this.#access;
    const [index, storage, raw] = [access.indexOf(key), access.storageOf(key), access.encode(value, key)];
    if (order === 'seq_cst') Atomics.store(storage.array, index, raw);
    else if (order === 'plain') storage.array[index] = raw;
    else storage.view.store(index, raw, order);
  }

  #compareAndExchange(key: K, expected: Raw, value: V, order?: 'acquire' | 'release'): Raw {
    const access = this.#access;
    const [index, storage, raw] = [access.indexOf(key), access.storageOf(key), access.encode(value, key)];
    return order
      ? storage.view.compareExchange(index, expected, raw, order)
      : Atomics.compareExchange(storage.array, index, expected, raw);
  }

  #witness(key: K, expected: V, value: V, order?: 'acquire' | 'release'): V {
    return this.#access.decode(this.#compareAndExchange(key, this.#access.encode(expected, key), value, order), key);
  }

  #weakCompareAndSet(key: K, expected: V, value: V, order: 'relaxed' | 'acquire' | 'release'): boolean {
    const access = this.#access;
    const index = access.indexOf(key);
    return access
      .storageOf(key)
      .view.compareExchangeWeak(index, access.encode(expected, key), access.encode(value, key), order);
  }

  /** Returns the values before and after. `change` may be called more than once. */
  #update(key: K, change: (current: V) => V): [V, V] {
    checkType(change, 'function', 'The update function');
    const access = this.#access;
    for (;;) {
      const before = this.#load(key);
      const [expected, after] = [access.encode(before, key), change(before)];
      if (this.#compareAndExchange(key, expected, after) === expected)
        return [before, access.decode(access.encode(after, key), key)];
    }
  }

  #accumulate(key: K, operand: V, combine: (current: V, operand: V) => V): [V, V] {
    checkType(combine, 'function', 'The accumulator function');
    return this.#update(key, (current) => combine(current, operand));
  }

  get(key: K): V {
    return this.#load(key);
  }

  getAcquire(key: K): V {
    return this.#load(key);
  }

  getOpaque(key: K): V {
    return this.#load(key, 'relaxed');
  }

  getPlain(key: K): V {
    const index = this.#access.indexOf(key);
    return this.#access.decode(this.#access.storageOf(key).array[index], key);
  }

  set(key: K, value: V): void {
    this.#store(key, value, 'seq_cst');
  }

  setRelease(key: K, value: V): void {
    this.#store(key, value, 'release');
  }

  lazySet(key: K, value: V): void {
    this.#store(key, value, 'release');
  }

  setOpaque(key: K, value: V): void {
    this.#store(key, value, 'relaxed');
  }

  setPlain(key: K, value: V): void {
    this.#store(key, value, 'plain');
  }

  getAndSet(key: K, value: V): V {
    const access = this.#access;
    const index = access.indexOf(key);
    return access.decode(Atomics.exchange(access.storageOf(key).array, index, access.encode(value, key)), key);
  }

  compareAndSet(key: K, expected: V, value: V): boolean {
    const raw = this.#access.encode(expected, key);
    return this.#compareAndExchange(key, raw, value) === raw;
  }

  compareAndExchange(key: K, expected: V, value: V): V {
    return this.#witness(key, expected, value);
  }

  compareAndExchangeAcquire(key: K, expected: V, value: V): V {
    return this.#witness(key, expected, value, 'acquire');
  }

  compareAndExchangeRelease(key: K, expected: V, value: V): V {
    return this.#witness(key, expected, value, 'release');
  }

  weakCompareAndSetVolatile(key: K, expected: V, value: V): boolean {
    return this.compareAndSet(key, expected, value);
  }

  weakCompareAndSetAcquire(key: K, expected: V, value: V): boolean {
    return this.#weakCompareAndSet(key, expected, value, 'acquire');
  }

  weakCompareAndSetRelease(key: K, expected: V, value: V): boolean {
    return this.#weakCompareAndSet(key, expected, value, 'release');
  }

  weakCompareAndSetPlain(key: K, expected: V, value: V): boolean {
    return this.#weakCompareAndSet(key, expected, value, 'relaxed');
  }

  /** As in Java, this orders nothing, despite its name. */
  weakCompareAndSet(key: K, expected: V, value: V): boolean {
    return this.#weakCompareAndSet(key, expected, value, 'relaxed');
  }

  getAndUpdate(key: K, change: (current: V) => V): V {
    return this.#update(key, change)[0];
  }

  updateAndGet(key: K, change: (current: V) => V): V {
    return this.#update(key, change)[1];
  }

  getAndAccumulate(key: K, operand: V, combine: (current: V, operand: V) => V): V {
    return this.#accumulate(key, operand, combine)[0];
  }

  accumulateAndGet(key: K, operand: V, combine: (current: V, operand: V) => V): V {
    return this.#accumulate(key, operand, combine)[1];
  }
}

/** An integer codec's `encode` also wraps. */
export interface IntegerAccess<K, V> extends Access<K, V> {
  readonly one: V;
}

export class Integers<K, V extends number | bigint, H extends Handle = Handle> extends Variables<K, V, H> {
  readonly #access: IntegerAccess<K, V>;

  constructor(handle: H, access: IntegerAccess<K, V>) {
    super(handle, access);
    this.#access = access;
  }

  getAndAdd(key: K, delta: V): V {
    const access = this.#access;
    const index = access.indexOf(key);
    return Atomics.add(access.storageOf(key).array, index, access.encode(delta, key)) as V;
  }

  addAndGet(key: K, delta: V): V {
    return this.#access.encode(((this.getAndAdd(key, delta) as Raw) + this.#access.encode(delta, key)) as V, key) as V;
  }

  getAndIncrement(key: K): V {
    return this.getAndAdd(key, this.#access.one);
  }

  incrementAndGet(key: K): V {
    return this.addAndGet(key, this.#access.one);
  }

  getAndDecrement(key: K): V {
    return this.getAndAdd(key, -this.#access.one as V);
  }

  decrementAndGet(key: K): V {
    return this.addAndGet(key, -this.#access.one as V);
  }
}
