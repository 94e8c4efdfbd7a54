// The cells of the `js` model that no atomic access touches. A buffer that races has hundreds of them, so they are kept
// in trees, and a step costs the same however many there are.
//
// Each has a short list of writes, oldest first. A write happens before whatever its segment does, and one that is in
// no segment happens before everything. A cell with only one write has no list.
import { KeyedTable } from '../interner';
import type { Bits } from '../request';
import { WordTree } from '../word-tree';
import type { BitSet, Views } from './views';

interface PlainWrite {
  readonly value: Bits;
  /** The positions of the writes that happen before it, one bit for each. */
  readonly overwrites: number;
}

type WriteList = readonly PlainWrite[];

const withoutBit = (set: number, at: number) => (set & ((1 << at) - 1)) | ((set >> (at + 1)) << at);

export class PlainCells {
  /** Serves for the lists by address, and for each segment's positions in them. */
  readonly tree: WordTree;
  private readonly lists = new KeyedTable<WriteList>();

  constructor(addresses: number) {
    this.tree = new WordTree(addresses);
    this.lists.intern('', []);
  }

  private listAt(views: Views, address: number): WriteList {
    return this.lists.values[this.tree.get(views.plainCells, address)];
  }

  private setList(views: Views, address: number, list: WriteList): void {
    const key = list.map(({ value, overwrites }) => `${value} ${overwrites}`).join();
    views.plainCells = this.tree.set(views.plainCells, address, this.lists.intern(key, list));
  }

  /** The positions of the writes whose segments are not in `before`. */
  private unknown({ segments }: Views, address: number, before: BitSet): number {
    let positions = 0;
    for (const own of segments)
      for (const { bit, writes } of own) if (!(bit & before)) positions |= this.tree.get(writes, address);
    return positions;
  }

  private hidden(list: WriteList, unknown: number): number {
    let positions = 0;
    for (let at = 0; at < list.length; at++) if (!(unknown & (1 << at))) positions |= list[at].overwrites;
    return positions;
  }

  /** What a read may see, the newest first. `newest` is what memory holds. */
  valuesFor(views: Views, address: number, before: BitSet, newest: Bits): Bits[] {
    const list = this.listAt(views, address);
    const values = [newest];
    const hidden = list.length > 1 ? this.hidden(list, this.unknown(views, address, before)) : 0;
    for (let at = list.length - 2; at >= 0; at--)
      if (!(hidden & (1 << at)) && !values.includes(list[at].value)) values.push(list[at].value);
    return values;
  }

  private remove(views: Views, address: number, list: WriteList, positions: number): WriteList {
    const { tree } = this;
    for (let at = list.length - 1; at >= 0; at--) {
      if (!(positions & (1 << at))) continue;
      list = list.toSpliced(at, 1).map(({ value, overwrites }) => ({ value, overwrites: withoutBit(overwrites, at) }));
      for (const own of views.segments)
        for (const segment of own)
          segment.writes = tree.set(segment.writes, address, withoutBit(tree.get(segment.writes, address), at));
    }
    return list;
  }

  /** `old` is what memory held. Returns false if it had to forget a write that could still be read. */
  write(views: Views, thread: number, address: number, old: Bits, value: Bits, most: number): boolean {
    const { tree } = this;
    const segment = views.openSegment(thread);
    let list = this.listAt(views, address);
    if (list.length === 0) list = [{ value: old, overwrites: 0 }];
    const own = tree.get(segment.writes, address);
    // Nobody can tell two writes of one value in one segment apart.
    const same = list.findIndex((each, at) => own & (1 << at) && each.value === value);
    const overwrites = ((1 << list.length) - 1) & ~this.unknown(views, address, views.threads[3 * thread].before);
    const isKept = same >= 0 || list.length < most;
    segment.writes = tree.set(segment.writes, address, own | (1 << list.length));
    list = [...list, { value, overwrites }];
    this.setList(views, address, this.remove(views, address, list, same >= 0 ? 1 << same : Number(!isKept)));
    return isKept;
  }

  /** Every thread has learnt of the writes of a segment, which is gone. Forgets what they hide. */
  settle(views: Views, writes: number): void {
    for (const address of this.tree.keys(writes)) {
      const before = this.listAt(views, address);
      const unknown = this.unknown(views, address, views.sets.none);
      const hidden = this.hidden(before, unknown);
      if (unknown === 0 && hidden === (1 << (before.length - 1)) - 1)
        views.plainCells = this.tree.set(views.plainCells, address, 0);
      else if (hidden !== 0) this.setList(views, address, this.remove(views, address, before, hidden));
    }
  }
}
