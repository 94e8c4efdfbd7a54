// Totals that threads add to on cache lines of their own, and that are combined only when read.
import { availableParallelism } from 'node:os';
import { threadId } from 'node:worker_threads';
import { checkType, toLong, wrongType } from './checks';
import { addConversions, type Conversions } from './codecs';
import { Attachment, attachment, checkHandle, Shared, type Handle } from './handles';

/** Two lines on x86, which fetches them in pairs, and one on Apple silicon. */
const STRIPE_BYTES = 128;
const STRIPE = STRIPE_BYTES / 8;
const STRIPES = Math.min(256, Math.max(16, 2 * availableParallelism()));

/** The functions that a handle can carry, by name. */
export type Accumulation = 'sum' | 'min' | 'max';
export type Combine<V> = (current: V, operand: V) => V;

export interface StripedHandle<Kind extends string, V> extends Handle<Kind> {
  readonly identity: V;
  readonly accumulation?: Accumulation;
}

interface Numbers<V> {
  toBits(value: V): bigint;
  fromBits(bits: bigint): V;
  readonly named: Record<Accumulation, Combine<V>>;
}

const longs: Numbers<bigint> = {
  toBits: toLong,
  fromBits: (bits) => bits,
  named: { sum: (a, b) => a + b, min: (a, b) => (a < b ? a : b), max: (a, b) => (a > b ? a : b) },
};

const double = new Float64Array(1);
const doubleBits = new BigInt64Array(double.buffer);
const doubles: Numbers<number> = {
  toBits: (value) => ((double[0] = checkType(value, 'number')), doubleBits[0]),
  fromBits: (bits) => ((doubleBits[0] = bits), double[0]),
  named: { sum: (a, b) => a + b, min: Math.min, max: Math.max },
};

/** A stripe holds its value's bits xor those of the identity, so that fresh memory needs no filling. */
class Stripes<V> {
  readonly words: BigInt64Array;
  /** The index of this thread's stripe. */
  mine: number;
  private readonly zero: bigint;

  constructor(
    { buffer, identity }: StripedHandle<string, V>,
    private readonly numbers: Numbers<V>,
    private readonly combine: Combine<V>,
  ) {
    this.words = new BigInt64Array(buffer);
    this.mine = (threadId * STRIPE) % this.words.length;
    this.zero = numbers.toBits(identity);
  }

  accumulate(operand: V): void {
    const { words, numbers, zero } = this;
    numbers.toBits(operand);
    for (; ; this.mine = (this.mine + STRIPE) % words.length) {
      const seen = Atomics.load(words, this.mine);
      const combined = numbers.toBits(this.combine(numbers.fromBits(seen ^ zero), operand)) ^ zero;
      // A lost race means that another thread is on this stripe, so this one moves on.
      if (combined === seen || Atomics.compareExchange(words, this.mine, seen, combined) === seen) return;
    }
  }

  /** With `reset`, each stripe is emptied as it is read, so that no concurrent update is lost. */
  total(reset: boolean): V {
    const { words, numbers, zero } = this;
    let total: V | undefined;
    for (let at = 0; at < words.length; at += STRIPE) {
      const held = reset ? Atomics.exchange(words, at, 0n) : Atomics.load(words, at);
      if (held === 0n) continue;
      const value = numbers.fromBits(held ^ zero);
      total = total === undefined ? value : numbers.fromBits(numbers.toBits(this.combine(total, value)));
    }
    return total ?? numbers.fromBits(zero);
  }
}

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- addConversions() supplies these. */
interface Striped<Kind extends string, V> extends Conversions {}

class Striped<Kind extends string, V> extends Shared<StripedHandle<Kind, V>> {
  /* eslint-enable */
  protected readonly stripes: Stripes<V>;

  constructor(
    kind: Kind,
    numbers: Numbers<V>,
    attached: unknown,
    how: Accumulation | Combine<V> | undefined,
    identity: V,
  ) {
    const names = Object.keys(numbers.named) as Accumulation[];
    const handle =
      attached instanceof Attachment
        ? checkHandle<StripedHandle<Kind, V>>(attached.handle, kind, (bytes) => bytes > 0 && bytes % STRIPE_BYTES === 0)
        : {
            kind,
            buffer: new SharedArrayBuffer(STRIPES * STRIPE_BYTES),
            identity,
            accumulation: names.find((name) => how === name || how === numbers.named[name]),
          };
    const combine = names.includes(handle.accumulation!) ? numbers.named[handle.accumulation!] : how;
    if (typeof combine !== 'function') {
      throw wrongType(
        `The function of a ${kind}`,
        attached instanceof Attachment
          ? 'passed to from(handle, fn), since functions cannot be cloned'
          : "a function, 'sum', 'min' or 'max'",
        how,
      );
    }
    super(handle);
    this.stripes = new Stripes(handle, numbers, combine);
  }

  /** Not a snapshot: updates made meanwhile may or may not be counted. */
  get(): V {
    return this.stripes.total(false);
  }

  reset(): void {
    this.stripes.total(true);
  }

  override toString(): string {
    return String(this.get());
  }
}

addConversions(Striped.prototype);

class Adder<Kind extends string, V> extends Striped<Kind, V> {
  add(value: V): void {
    this.stripes.accumulate(value);
  }

  sum(): V {
    return this.get();
  }

  sumThenReset(): V {
    return this.stripes.total(true);
  }
}

class Accumulator<Kind extends string, V> extends Striped<Kind, V> {
  accumulate(value: V): void {
    this.stripes.accumulate(value);
  }

  getThenReset(): V {
    return this.stripes.total(true);
  }
}

export class LongAdder extends Adder<'LongAdder', bigint> {
  constructor(attached?: never) {
    super('LongAdder', longs, attached, 'sum', 0n);
  }

  static from(handle: StripedHandle<'LongAdder', bigint>): LongAdder {
    return new LongAdder(attachment(handle));
  }

  override add(value: bigint): void {
    Atomics.add(this.stripes.words, this.stripes.mine, checkType(value, 'bigint'));
  }

  increment(): void {
    this.add(1n);
  }

  decrement(): void {
    this.add(-1n);
  }
}

export class DoubleAdder extends Adder<'DoubleAdder', number> {
  constructor(attached?: never) {
    super('DoubleAdder', doubles, attached, 'sum', 0);
  }

  static from(handle: StripedHandle<'DoubleAdder', number>): DoubleAdder {
    return new DoubleAdder(attachment(handle));
  }
}

/** As in Java, the function must be associative, commutative and free of side effects. */
export class LongAccumulator extends Accumulator<'LongAccumulator', bigint> {
  constructor(how: Accumulation | Combine<bigint>, identity: bigint, attached?: never) {
    super('LongAccumulator', longs, attached, how, identity);
  }

  /** A handle carries 'sum', 'min' and 'max'. Any other function must be given again. */
  static from(handle: StripedHandle<'LongAccumulator', bigint>, combine?: Combine<bigint>): LongAccumulator {
    return new LongAccumulator(combine!, 0n, attachment(handle));
  }
}

/** As in Java, the function must be associative, commutative and free of side effects. */
export class DoubleAccumulator extends Accumulator<'DoubleAccumulator', number> {
  constructor(how: Accumulation | Combine<number>, identity: number, attached?: never) {
    super('DoubleAccumulator', doubles, attached, how, identity);
  }

  /** A handle carries 'sum', 'min' and 'max'. Any other function must be given again. */
  static from(handle: StripedHandle<'DoubleAccumulator', number>, combine?: Combine<number>): DoubleAccumulator {
    return new DoubleAccumulator(combine!, 0, attachment(handle));
  }
}
