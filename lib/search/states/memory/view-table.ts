// Keeps each state of the `js` model once, as a list of integers. What cannot matter any more is left out, and the bits
// are numbered afresh, so that states which no thread can tell apart give the same list.
import { KeyedTable, ListTable } from '../interner';
import type { Bits } from '../request';
import { viewOf, Views, WIDE, Write, WriteKind, type BitSet, type Cell, type Sets, type View } from './views';

const EMPTY_VIEW = -1;
const enum Mark {
  kind = 3,
  update = 4,
  forgotten = 8,
}

export class ViewTable {
  private readonly lists = new ListTable();
  /** For what does not fit in a list: values, ranges and wide sets. */
  private readonly numbers = new KeyedTable<Bits>();
  // The state that is being stored: the bits that each kind of set keeps, and where each run of bits moves to.
  private keptBefore: BitSet = 0;
  private keptSeen: BitSet = 0;
  private keptOrdered: BitSet = 0;
  private readonly runs: BitSet[] = [];
  private readonly shifts: BitSet[] = [];
  private runCount = 0;
  /** The position of the state that is being read. */
  private at = 0;

  constructor(
    private readonly sets: Sets,
    private readonly threads: number,
    private readonly hasFences: boolean,
  ) {}

  get bytes(): number {
    return this.lists.bytes;
  }

  private pushNumber(value: Bits): void {
    this.lists.push(typeof value === 'number' && value < 2 ** 31 ? value : ~this.numbers.intern(value, value));
  }

  private takeNumber(): Bits {
    const value = this.lists.data[this.at++];
    return value >= 0 ? value : this.numbers.values[~value];
  }

  private pushSet(set: BitSet): void {
    const { runs, shifts, sets } = this;
    let moved = sets.none;
    for (let at = 0; at < this.runCount && set; at++)
      moved |= shifts[at] < 0 ? (set & runs[at]) >> -shifts[at] : (set & runs[at]) << shifts[at];
    this.lists.push(sets === WIDE ? this.numbers.intern(moved, moved) : moved);
  }

  private takeSet(): BitSet {
    const value = this.lists.data[this.at++];
    return this.sets === WIDE ? (this.numbers.values[value] as BitSet) : value;
  }

  private isEmpty({ before, seen, ordered, fenced, calls }: View): boolean {
    return !((before & this.keptBefore) | (seen & this.keptSeen) | ((ordered | fenced) & this.keptOrdered)) && !calls;
  }

  private pushView(view: View): void {
    if (this.isEmpty(view)) return this.lists.push(EMPTY_VIEW);
    this.lists.push(view.calls);
    this.pushSet(view.before & this.keptBefore);
    this.pushSet(view.seen & this.keptSeen);
    this.pushSet(view.ordered & this.keptOrdered);
    if (this.hasFences) this.pushSet(view.fenced & this.keptOrdered);
  }

  private takeView(): View {
    const calls = this.lists.data[this.at++];
    if (calls === EMPTY_VIEW) return this.sets.empty;
    return viewOf(
      this.takeSet(),
      this.takeSet(),
      this.takeSet(),
      this.hasFences ? this.takeSet() : this.sets.none,
      calls,
    );
  }

  /**
   * In a cell that is only used atomically, `seen` says all that `before` does. Nothing can be read from behind its
   * first write, or be put there, so that write orders nothing.
   */
  private chooseBits({ cells, segments }: Views, isAtomicOnly: (cell: Cell) => boolean): void {
    let [before, seen, ordered] = [this.sets.none, this.sets.none, this.sets.none];
    for (const cell of cells) {
      const isMixed = !isAtomicOnly(cell);
      for (let at = 0; at < cell.writes.length; at++) {
        const { bit } = cell.writes[at];
        if (isMixed) before |= bit;
        if (isMixed || at > 0 || this.hasFences) seen |= bit;
        if (isMixed || at > 0) ordered |= bit;
      }
    }
    for (const own of segments) for (const { bit } of own) before |= bit;
    this.keptBefore = before;
    this.keptSeen = seen;
    this.keptOrdered = ordered;
  }

  /** Such a cell is no more than its value, which memory holds. */
  private isSettled({ writes }: Cell): boolean {
    const { bit, released, earlier, readers } = writes[0];
    return (
      writes.length === 1 &&
      !(bit & this.keptBefore) &&
      !((earlier | readers) & this.keptOrdered) &&
      this.isEmpty(released)
    );
  }

  /** Gives the bit that comes next after `position` others. Neighbours mostly move together. */
  private number(bit: BitSet, position: number): void {
    const isWide = this.sets === WIDE;
    const distance = position - (isWide ? bit.toString(2).length - 1 : 31 - Math.clz32(bit));
    const shift = isWide ? (BigInt(distance) as never) : distance;
    if (this.runCount > 0 && this.shifts[this.runCount - 1] === shift)
      return void (this.runs[this.runCount - 1] |= bit);
    this.runs[this.runCount] = bit;
    this.shifts[this.runCount++] = shift;
  }

  private pushWrite(write: Write): void {
    const { bit, released } = write;
    const isMixed = Boolean(bit & this.keptBefore);
    const isUpdate = write.isUpdate && Boolean(bit & this.keptOrdered);
    this.lists.push(
      (isMixed ? write.kind : WriteKind.atomic) |
        (isUpdate ? Mark.update : 0) |
        (write.isForgotten ? Mark.forgotten : 0),
    );
    this.pushNumber(write.value);
    this.pushSet(write.overwrites & this.keptBefore);
    this.pushView(released);
    this.pushSet(write.earlier & this.keptOrdered);
    this.pushSet(write.readers & this.keptOrdered);
    this.pushNumber(this.isEmpty(released) ? 0 : write.range);
  }

  private takeWrite(bit: BitSet): Write {
    const marks = this.lists.data[this.at++];
    const write = new Write(
      bit,
      this.takeNumber(),
      marks & Mark.kind,
      this.takeSet(),
      this.takeView(),
      this.takeSet(),
      this.takeSet(),
    );
    write.range = this.takeNumber() as number;
    write.isUpdate = (marks & Mark.update) !== 0;
    write.isForgotten = (marks & Mark.forgotten) !== 0;
    return write;
  }

  store(views: Views, isAtomicOnly: (cell: Cell) => boolean): number {
    const { lists } = this;
    this.chooseBits(views, isAtomicOnly);
    const cells = views.cells.filter((cell) => !this.isSettled(cell));
    let position = (this.runCount = 0);
    for (const { writes } of cells) for (const { bit } of writes) this.number(bit, position++);
    for (const own of views.segments) for (const { bit } of own) this.number(bit, position++);

    lists.push(cells.length);
    for (const { address, size, writes } of cells) {
      this.pushNumber(address);
      this.pushNumber(size);
      lists.push(writes.length);
      for (const write of writes) this.pushWrite(write);
    }
    for (let thread = 0; thread < this.threads; thread++) {
      lists.push(views.segments[thread].length);
      for (const { uses, writes, isOpen } of views.segments[thread]) {
        lists.push(uses);
        lists.push(2 * writes + Number(isOpen));
      }
      for (let at = 0; at < (this.hasFences ? 3 : 1); at++) this.pushView(views.threads[3 * thread + at]);
    }
    lists.push(views.plainCells);
    for (const { address, view } of views.queues) {
      if (this.isEmpty(view)) continue;
      this.pushNumber(address);
      this.pushView(view);
    }
    return lists.intern();
  }

  /** The last thread's views and segments are not stored, since it knows of everything. */
  load(id: number): Views {
    const { sets, hasFences } = this;
    const { data, starts } = this.lists;
    this.at = starts[id];
    let bit = sets.one;
    const [cells, segments, threads, queues] = [[], [], [], []] as [
      Views['cells'],
      Views['segments'],
      View[],
      Views['queues'],
    ];
    for (let left = data[this.at++]; left > 0; left--) {
      const cell: Cell = { address: this.takeNumber() as number, size: this.takeNumber() as number, writes: [] };
      for (let count = data[this.at++]; count > 0; count--, bit <<= sets.one) cell.writes.push(this.takeWrite(bit));
      cells.push(cell);
    }
    for (let thread = 0; thread < this.threads; thread++) {
      const own = [];
      for (let count = data[this.at++]; count > 0; count--, bit <<= sets.one, this.at += 2)
        own.push({ bit, uses: data[this.at], writes: data[this.at + 1] >> 1, isOpen: (data[this.at + 1] & 1) === 1 });
      segments.push(own);
      threads.push(this.takeView(), hasFences ? this.takeView() : sets.empty, hasFences ? this.takeView() : sets.empty);
    }
    segments.push([]);
    threads.push(sets.empty, sets.empty, sets.empty);
    const plainCells = data[this.at++];
    while (this.at < starts[id + 1]) queues.push({ address: this.takeNumber() as number, view: this.takeView() });
    return new Views(sets, threads, cells, queues, segments, plainCells, bit);
  }
}
