// An arena's memory: equal slots, handed out and taken back by any thread without a lock.
//
// A reference is one 32-bit word: from the top, a generation, the struct's type, and its slot from 1 up. Null is 0.
// A slot's first word is the reference to the struct in it, or, while it is free, that word without its slot.
import { Storage } from './operations';

export const MOST_CAPACITY = 2 ** 24 - 1;
export const MOST_TYPES = 16;

/** The arena's own words, which stand where slot 0 would. The free list's head is 64 bits: a count of changes, and a slot. */
const FREE_HEAD = 0;
const USED = 2;
const NEXT_FREE = 1;

const bitsFor = (largest: number) => 32 - Math.clz32(largest);

export const arenaBytes = (capacity: number, slotBytes: number): number => (capacity + 1) * slotBytes;

export class Slots {
  readonly ints: Storage;
  readonly longs: Storage;
  private readonly words: Int32Array;
  private readonly heads: BigInt64Array;
  private readonly slotBits: number;
  private readonly typeBits: number;

  constructor(
    buffer: SharedArrayBuffer,
    readonly capacity: number,
    private readonly slotBytes: number,
    private readonly types: number,
  ) {
    [this.words, this.heads] = [new Int32Array(buffer), new BigInt64Array(buffer)];
    [this.ints, this.longs] = [new Storage(this.words), new Storage(this.heads)];
    [this.slotBits, this.typeBits] = [bitsFor(capacity), bitsFor(types - 1)];
  }

  slotOf(reference: number): number {
    return reference & ((1 << this.slotBits) - 1);
  }

  typeOf(reference: number): number {
    return (reference >>> this.slotBits) & ((1 << this.typeBits) - 1);
  }

  byteOffsetOf(reference: number): number {
    return this.slotOf(reference) * this.slotBytes;
  }

  isWellFormed(reference: number): boolean {
    const slot = this.slotOf(reference);
    return (reference | 0) === reference && slot >= 1 && slot <= this.capacity && this.typeOf(reference) < this.types;
  }

  isLive(reference: number): boolean {
    return Atomics.load(this.words, this.byteOffsetOf(reference) / 4) === reference;
  }

  /** Replaces the head of the free list, unless it has changed. The count defeats ABA. */
  private swapHead(head: bigint, slot: number): boolean {
    return (
      Atomics.compareExchange(this.heads, FREE_HEAD, head, (((head >> 32n) + 1n) << 32n) | BigInt(slot >>> 0)) === head
    );
  }

  private takeSlot(): number {
    for (;;) {
      // Read in this order, an empty list and a full count were both true at one moment.
      const used = Atomics.load(this.words, USED);
      const head = Atomics.load(this.heads, FREE_HEAD);
      const slot = Number(head & 0xffffffffn);
      if (slot > this.capacity || used < 0) throw new RangeError("The arena's memory is damaged.");
      if (slot !== 0) {
        if (this.swapHead(head, Atomics.load(this.words, (slot * this.slotBytes) / 4 + NEXT_FREE))) return slot;
      } else if (used >= this.capacity) {
        throw new RangeError(
          `The arena is full: all ${this.capacity} of its structs are in use. Free some with arena.free(), or give it a larger capacity.`,
        );
      } else if (Atomics.compareExchange(this.words, USED, used, used + 1) === used) {
        return used + 1;
      }
    }
  }

  /** Returns the reference to a new struct. Its fields hold whatever was there before. */
  allocate(type: number): number {
    const slot = this.takeSlot();
    const [header, shift] = [(slot * this.slotBytes) / 4, this.slotBits + this.typeBits];
    const reference = (((Atomics.load(this.words, header) >>> shift) + 1) << shift) | (type << this.slotBits) | slot;
    Atomics.store(this.words, header, reference);
    return reference;
  }

  /** Returns false if the struct was not live. */
  release(reference: number): boolean {
    const [slot, header] = [this.slotOf(reference), this.byteOffsetOf(reference) / 4];
    if (Atomics.compareExchange(this.words, header, reference, reference ^ slot) !== reference) return false;
    for (;;) {
      const head = Atomics.load(this.heads, FREE_HEAD);
      Atomics.store(this.words, header + NEXT_FREE, Number(head & 0xffffffffn));
      if (this.swapHead(head, slot)) return true;
    }
  }
}
