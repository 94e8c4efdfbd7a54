// The state of the `js` model: the recent writes to each shared cell, and what each thread knows of them.
import type { Bits } from '../request';
import { Restart } from '../threads';

/**
 * A set of writes and of segments, with one bit for each. It is a small integer or, in a search that needs more bits,
 * a bigint. The same operators serve both, so the compiler is told of only one.
 */
export type BitSet = number;

/** What comes before some point of an execution. */
export interface View {
  /** The writes and segments that happen before it. */
  readonly before: BitSet;
  /** The atomic writes that it must not read behind, or write behind (coherence). */
  readonly seen: BitSet;
  /** The writes that come before it in the one order of seq_cst operations. */
  readonly ordered: BitSet;
  /** The same, for the last seq_cst fence that happens before it. */
  readonly fenced: BitSet;
  /** The calls whose ends happen before it. */
  readonly calls: number;
}

export const viewOf = (before: BitSet, seen: BitSet, ordered: BitSet, fenced: BitSet, calls: number): View => ({
  before,
  seen,
  ordered,
  fenced,
  calls,
});

export const join = (a: View, b: View): View =>
  a === b
    ? a
    : viewOf(a.before | b.before, a.seen | b.seen, a.ordered | b.ordered, a.fenced | b.fenced, a.calls | b.calls);

/** The constants of one kind of set. */
export interface Sets {
  readonly none: BitSet;
  readonly one: BitSet;
  readonly empty: View;
  /** The bit that comes after the last one that fits. */
  readonly end: BitSet | undefined;
}

const setsOf = (none: BitSet, one: BitSet, end?: BitSet): Sets => ({
  none,
  one,
  end,
  empty: viewOf(none, none, none, none, 0),
});

export const NARROW = setsOf(0, 1, 1 << 30);
export const WIDE = setsOf(0n as never, 1n as never);

/** The sets must be wide. */
export class OutOfBits extends Restart {}

export const enum WriteKind {
  /** The value from before the threads started counts as atomic, and happens before everything. */
  initial,
  plain,
  atomic,
}

export class Write {
  /** The address and the size of the whole access. Only equal ones synchronise. */
  range = 0;
  /** It is a read-modify-write of the atomic write before it, so nothing may come between them. */
  isUpdate = false;
  /** It is too old to be read, and is kept only for its place in the order. */
  isForgotten = false;

  constructor(
    readonly bit: BitSet,
    readonly value: Bits,
    readonly kind: WriteKind,
    /** The writes to its cell that happen before it. */
    readonly overwrites: BitSet,
    /** What a thread learns by acquiring it. */
    public released: View,
    /** What must come before it in the seq_cst order, and what comes before the reads that saw it. */
    public earlier: BitSet,
    public readers: BitSet,
  ) {}

  copy(): Write {
    const copy = new Write(this.bit, this.value, this.kind, this.overwrites, this.released, this.earlier, this.readers);
    copy.range = this.range;
    copy.isUpdate = this.isUpdate;
    copy.isForgotten = this.isForgotten;
    return copy;
  }
}

export interface Cell {
  readonly address: number;
  readonly size: number;
  /** The atomic ones are in their modification order. */
  readonly writes: Write[];
}

/** A stretch of one thread's accesses, all of which others have learnt of at once or not at all. */
export interface Segment {
  readonly bit: BitSet;
  /** The roots of two trees: of each word's use, and of its writes to each plain cell. */
  uses: number;
  writes: number;
  /** No other view holds it yet, so more may be added. */
  isOpen: boolean;
}

export interface Queue {
  readonly address: number;
  /** What the last thread to use it knew. */
  view: View;
}

export class Views {
  constructor(
    readonly sets: Sets,
    /** Three for each thread: its own, what an acquire fence would add, and its own at its last release fence. */
    public threads: View[],
    /** These two are by address. */
    readonly cells: Cell[],
    readonly queues: Queue[],
    public segments: Segment[][],
    /** The root of a tree of the cells that are only used plainly. */
    public plainCells: number,
    private nextBit: BitSet,
  ) {}

  copy(): Views {
    return new Views(
      this.sets,
      this.threads.slice(),
      this.cells.map(({ address, size, writes }) => ({ address, size, writes: writes.map((write) => write.copy()) })),
      this.queues.map(({ address, view }) => ({ address, view })),
      this.segments.map((own) => own.map(({ bit, uses, writes, isOpen }) => ({ bit, uses, writes, isOpen }))),
      this.plainCells,
      this.nextBit,
    );
  }

  newBit(): BitSet {
    const { nextBit, sets } = this;
    if (nextBit === sets.end) throw new OutOfBits();
    this.nextBit <<= sets.one;
    return nextBit;
  }

  /** The view of a thread that knows of every write. */
  get everything(): View {
    const { none, one } = this.sets;
    return viewOf(this.nextBit - one, this.nextBit - one, none, none, 0);
  }

  /** The segment that a thread's next access goes into. */
  openSegment(thread: number): Segment {
    const own = this.segments[thread];
    if (own.length > 0 && own[own.length - 1].isOpen) return own[own.length - 1];
    const segment = { bit: this.newBit(), uses: 0, writes: 0, isOpen: true };
    const { before, seen, ordered, fenced, calls } = this.threads[3 * thread];
    this.threads[3 * thread] = viewOf(before | segment.bit, seen, ordered, fenced, calls);
    own.push(segment);
    return segment;
  }

  closeSegment(thread: number): void {
    const own = this.segments[thread];
    if (own.length > 0) own[own.length - 1].isOpen = false;
  }

  /** Puts `first` before the writes of `second` in the seq_cst order, and so before all that follows them. */
  order(first: BitSet, second: BitSet): void {
    if (!first || !second) return;
    const closed = (set: BitSet) => (set & second ? set | first : set);
    const closedView = (view: View) =>
      (view.ordered | view.fenced) & second
        ? viewOf(view.before, view.seen, closed(view.ordered), closed(view.fenced), view.calls)
        : view;
    this.threads = this.threads.map(closedView);
    for (const queue of this.queues) queue.view = closedView(queue.view);
    for (const { writes } of this.cells) {
      for (const write of writes) {
        write.released = closedView(write.released);
        write.earlier = write.bit & second ? write.earlier | first : closed(write.earlier);
        write.readers = closed(write.readers);
      }
    }
  }

  /** Whether some view but a thread's own first one holds one of two bits and not the other. */
  tellsApart(thread: number, a: BitSet, b: BitSet): boolean {
    const differs = ({ before }: View) => !(before & a) !== !(before & b);
    return (
      this.threads.some((view, at) => at !== 3 * thread && differs(view)) ||
      this.queues.some(({ view }) => differs(view)) ||
      this.cells.some(({ writes }) => writes.some(({ released }) => differs(released)))
    );
  }
}
