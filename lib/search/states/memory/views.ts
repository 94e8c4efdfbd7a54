// The state of the `js` model: the recent writes to each shared cell, and what each thread knows of them.
//
// Every write, and every segment of a thread's accesses, has one bit. A set of them is a bigint.
import type { Bits } from '../request';
import type { ModelState } from '../state';

/** What comes before some point of an execution. */
export interface View {
  /** The writes and segments that happen before it. */
  readonly before: bigint;
  /** The atomic writes that it must not read behind, or write behind (coherence). */
  readonly seen: bigint;
  /** The writes that come before it in the one order of seq_cst operations. */
  readonly ordered: bigint;
  /** The same, for the last seq_cst fence that happens before it. */
  readonly fenced: bigint;
  /** The calls whose ends happen before it. */
  readonly calls: number;
}

export const EMPTY: View = { before: 0n, seen: 0n, ordered: 0n, fenced: 0n, calls: 0 };

export function join(a: View, b: View): View {
  if (a === b || b === EMPTY) return a;
  return {
    before: a.before | b.before,
    seen: a.seen | b.seen,
    ordered: a.ordered | b.ordered,
    fenced: a.fenced | b.fenced,
    calls: a.calls | b.calls,
  };
}

export interface Write {
  bit: bigint;
  readonly value: Bits;
  /** The value from before the threads started counts as atomic, and happens before everything. */
  readonly kind: 'initial' | 'plain' | 'atomic';
  /** The address and the size of the whole access. Only equal ones synchronise. */
  readonly range: number;
  /** It is a read-modify-write of the atomic write before it, so nothing may come between them. */
  readonly isUpdate: boolean;
  /** The writes to its cell that happen before it. */
  overwrites: bigint;
  /** What a thread learns by acquiring it. */
  released: View;
  /** What must come before it in the seq_cst order, and what comes before the reads that saw it. */
  earlier: bigint;
  readers: bigint;
  /** It is too old to be read, and is kept only for its place in the order. */
  isForgotten: boolean;
}

export interface Cell {
  readonly address: number;
  readonly size: number;
  /** The atomic ones are in their modification order. */
  writes: Write[];
}

/** A stretch of one thread's accesses, all of which others have learnt of at once or not at all. */
export interface Segment {
  bit: bigint;
  /** The root of a tree that holds each word's use. */
  uses: number;
  /** No other view holds it yet, so more may be added. */
  isOpen: boolean;
}

export class Views implements ModelState {
  constructor(
    /** Three for each thread: its own, what an acquire fence would add, and its own at its last release fence. */
    readonly threads: View[],
    /** By address. */
    readonly cells: Cell[],
    readonly segments: Segment[][],
    /** For each address that is waited on, what the last thread to use its queue knew. */
    readonly queues: Map<number, View>,
    private nextBit: bigint,
  ) {}

  copy(): Views {
    return new Views(
      this.threads.slice(),
      this.cells.map(({ address, size, writes }) => ({ address, size, writes: writes.map((write) => ({ ...write })) })),
      this.segments.map((own) => own.map(({ bit, uses }) => ({ bit, uses, isOpen: false }))),
      new Map(this.queues),
      this.nextBit,
    );
  }

  newBit(): bigint {
    this.nextBit <<= 1n;
    return this.nextBit >> 1n;
  }

  get writes(): Write[] {
    return this.cells.flatMap(({ writes }) => writes);
  }

  private mapViews(change: (view: View) => View): void {
    const changed = (view: View) => (view === EMPTY ? view : change(view));
    for (let at = 0; at < this.threads.length; at++) this.threads[at] = changed(this.threads[at]);
    for (const { writes } of this.cells) for (const write of writes) write.released = changed(write.released);
    for (const [address, view] of this.queues) this.queues.set(address, changed(view));
  }

  /** Puts `first` before the writes of `second` in the seq_cst order, and so before all that follows them. */
  order(first: bigint, second: bigint): void {
    if (first === 0n || second === 0n) return;
    const closed = (set: bigint) => (set & second ? set | first : set);
    this.mapViews((view) => ({ ...view, ordered: closed(view.ordered), fenced: closed(view.fenced) }));
    for (const { writes } of this.cells) {
      for (const write of writes) {
        write.earlier = write.bit & second ? write.earlier | first : closed(write.earlier);
        write.readers = closed(write.readers);
      }
    }
  }

  /** Every view but a thread's own first one. */
  viewsBeside(thread: number): View[] {
    return [
      ...this.threads.filter((_, at) => at !== 3 * thread),
      ...this.writes.map(({ released }) => released),
      ...this.queues.values(),
    ];
  }

  /** Numbers the bits in the order of their owners, and forgets those that have none. */
  renumber(): void {
    const owners = [...this.writes, ...this.segments.flat()];
    // Neighbours mostly move together.
    const moves: { from: bigint; shift: bigint }[] = [];
    let next = 1n;
    owners.forEach((owner, at) => {
      const last = moves.at(-1);
      if (last && owner.bit << last.shift === next) last.from |= owner.bit;
      else moves.push({ from: owner.bit, shift: BigInt(at - owner.bit.toString(2).length + 1) });
      owner.bit = next;
      next <<= 1n;
    });
    const isUnchanged = next === this.nextBit && moves.every(({ shift }) => shift === 0n);
    this.nextBit = next;
    if (isUnchanged) return;
    const moved = (set: bigint) =>
      set === 0n ? set : moves.reduce((all, { from, shift }) => all | ((set & from) << shift), 0n);
    this.mapViews(({ before, seen, ordered, fenced, calls }) => ({
      before: moved(before),
      seen: moved(seen),
      ordered: moved(ordered),
      fenced: moved(fenced),
      calls,
    }));
    for (const write of this.writes) {
      write.overwrites = moved(write.overwrites);
      write.earlier = moved(write.earlier);
      write.readers = moved(write.readers);
    }
  }

  key(): string {
    const textOf = (view: View) =>
      view === EMPTY ? '0 0 0 0 0' : `${view.before} ${view.seen} ${view.ordered} ${view.fenced} ${view.calls}`;
    let key = this.threads.map(textOf).join();
    for (const { address, writes } of this.cells) {
      key += `@${address}`;
      for (const { value, kind, range, isUpdate, overwrites, released, earlier, readers, isForgotten } of writes)
        key += `;${value}${isForgotten ? 'f' : kind[0]}${range}${isUpdate ? '+' : ' '}${overwrites} ${earlier} ${readers} ${textOf(released)}`;
    }
    for (const own of this.segments) key += `|${own.map(({ uses }) => uses).join()}`;
    for (const [address, view] of [...this.queues].sort(([a], [b]) => a - b)) key += `#${address} ${textOf(view)}`;
    return key;
  }
}
