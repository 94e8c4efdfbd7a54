// A reference and a tag that change together: the two halves of one 64-bit word.
import type { Arena } from './arena';
import { wrongType } from './checks';
import { booleans, ints, type Layout } from './codecs';
import { Attachment, attachment, Shared } from './handles';
import type { AnyStruct, Heap } from './heap';
import { referenceFor, type ReferenceHandle } from './references';

class TaggedReference<T extends AnyStruct, Tag, Kind extends string> extends Shared<ReferenceHandle<Kind>> {
  readonly #word: BigInt64Array;
  readonly #heap: Heap;
  readonly #tags: Layout<Tag>;

  constructor(kind: Kind, tags: Layout<Tag>, arena: unknown, initial: T | null, tag: Tag) {
    const [handle, heap] = referenceFor(kind, arena, 8);
    super(handle);
    [this.#word, this.#heap, this.#tags] = [new BigInt64Array(handle.buffer), heap, tags];
    if (!(arena instanceof Attachment)) this.set(initial, tag);
  }

  #pack(reference: T | null, tag: Tag): bigint {
    return (BigInt(this.#tags.encode(tag, 0)) << 32n) | BigInt(this.#heap.encode(reference) >>> 0);
  }

  protected load(): [T | null, Tag] {
    const word = Atomics.load(this.#word, 0);
    return [this.#heap.decode(Number(BigInt.asIntN(32, word))) as T | null, this.#tags.decode(Number(word >> 32n), 0)];
  }

  /** Sets the tag, whatever it was, if the reference is the expected one. It fails if the tag changes meanwhile. */
  protected attempt(expected: T | null, tag: Tag): boolean {
    return this.compareAndSet(expected, expected, this.load()[1], tag);
  }

  getReference(): T | null {
    return this.load()[0];
  }

  /** Returns the reference, and puts the tag that was read with it in `holder[0]`. */
  get(holder: Record<number, Tag>): T | null {
    if (typeof holder !== 'object' || holder === null) throw wrongType('The holder', 'an array', holder);
    const [reference, tag] = this.load();
    holder[0] = tag;
    return reference;
  }

  set(reference: T | null, tag: Tag): void {
    Atomics.store(this.#word, 0, this.#pack(reference, tag));
  }

  compareAndSet(expected: T | null, reference: T | null, expectedTag: Tag, tag: Tag): boolean {
    const before = this.#pack(expected, expectedTag);
    return Atomics.compareExchange(this.#word, 0, before, this.#pack(reference, tag)) === before;
  }

  weakCompareAndSet(expected: T | null, reference: T | null, expectedTag: Tag, tag: Tag): boolean {
    return this.compareAndSet(expected, reference, expectedTag, tag);
  }

  override toString(): string {
    return `(${this.load().map(String).join(', ')})`;
  }
}

export class AtomicStampedReference<T extends AnyStruct = AnyStruct> extends TaggedReference<
  T,
  number,
  'AtomicStampedReference'
> {
  constructor(arena: Arena, initial: T | null = null, stamp = 0) {
    super('AtomicStampedReference', ints, arena, initial, stamp);
  }

  static from<T extends AnyStruct = AnyStruct>(
    handle: ReferenceHandle<'AtomicStampedReference'>,
  ): AtomicStampedReference<T> {
    return new AtomicStampedReference<T>(attachment(handle));
  }

  getStamp(): number {
    return this.load()[1];
  }

  attemptStamp(expected: T | null, stamp: number): boolean {
    return this.attempt(expected, stamp);
  }
}

export class AtomicMarkableReference<T extends AnyStruct = AnyStruct> extends TaggedReference<
  T,
  boolean,
  'AtomicMarkableReference'
> {
  constructor(arena: Arena, initial: T | null = null, mark = false) {
    super('AtomicMarkableReference', booleans, arena, initial, mark);
  }

  static from<T extends AnyStruct = AnyStruct>(
    handle: ReferenceHandle<'AtomicMarkableReference'>,
  ): AtomicMarkableReference<T> {
    return new AtomicMarkableReference<T>(attachment(handle));
  }

  isMarked(): boolean {
    return this.load()[1];
  }

  attemptMark(expected: T | null, mark: boolean): boolean {
    return this.attempt(expected, mark);
  }
}
