// The cells that a test touches, found as it touches them, and the values that they hold.
import { remember } from '../../collections';
import type { Bytes, Datum, Subject } from './actor';
import { Cell } from './event';
import { refute, type Facts } from './facts';

const NEGATIVE_ZERO = Symbol('-0');

export class Memory {
  private readonly cellsByAddress = new Map<number, Cell>();
  private readonly ascending: Cell[] = [];
  private readonly ids = new Map<Datum | symbol, number>();
  private readonly names = new Map<number, string>();
  private readonly data: Datum[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly facts: Facts,
  ) {}

  /** Values are small integers inside the search, which keeps its loops on one type. */
  idOf(datum: Datum): number {
    const key = Object.is(datum, -0) ? NEGATIVE_ZERO : datum;
    let id = this.ids.get(key);
    if (id === undefined) this.ids.set(key, (id = this.data.push(datum) - 1));
    return id;
  }

  datumOf(id: number): Datum {
    return this.data[id];
  }

  nameOf({ address }: Cell): string {
    return remember(this.names, address, () => this.subject.nameOf(address));
  }

  cellAt({ address, size }: Bytes): Cell {
    const known = this.cellsByAddress.get(address);
    if (known?.size === size) return known;
    const unordered = this.facts.unordered.includes(address);
    const initial = this.idOf(this.subject.initial({ address, size }));
    const cell = new Cell(address, size, initial, unordered, unordered || this.facts.mixed.includes(address));
    const at = this.countBelow(address);
    for (const other of this.ascending.slice(Math.max(0, at - 1), at + 1))
      if (other.address < address + size && address < other.address + other.size)
        refute('boundary', address, address + size, other.address, other.address + other.size);
    this.ascending.splice(at, 0, cell);
    this.cellsByAddress.set(address, cell);
    return cell;
  }

  private countBelow(address: number): number {
    let [low, high] = [0, this.ascending.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ascending[middle].address < address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
