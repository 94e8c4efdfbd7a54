// The execution graph while the search builds it. Every change is undone when the search backs out of it.
import type { Program } from '../program/program';
import { accessesOf } from '../program/walk';
import { INITIAL, type Event, type Graph } from './execution';

const CELLS_PER_LOCATION = 1 << 13;

export const cellAt = (location: number, index: number): number => location * CELLS_PER_LOCATION + index;
export const locationOf = (cell: number): number => Math.floor(cell / CELLS_PER_LOCATION);

export function cellName({ locations }: Program, cell: number): string {
  const { name, length } = locations[locationOf(cell)];
  return length === undefined ? name : `${name}[${cell % CELLS_PER_LOCATION}]`;
}

export class Memory implements Graph {
  readonly events: Event[] = [];
  readonly readsFrom: number[] = [];
  readonly coherence = new Map<number, number[]>();
  readonly arbiter: number;
  /** The writes of every cell, ordered or not. */
  private readonly writes = new Map<number, number[]>();
  private readonly unordered: ReadonlySet<number>;

  /** With `pruning`, choices that break coherence or atomicity are never offered. */
  constructor(
    private readonly program: Program,
    incoherentPlain: boolean,
    private readonly pruning: boolean,
  ) {
    this.arbiter = program.actors.length;
    const plain = program.actors.flatMap(accessesOf).filter(({ order }) => incoherentPlain && order === 'plain');
    this.unordered = new Set(plain.map(({ address }) => address.location));
  }

  add(event: Omit<Event, 'id'>, source = -1): Event {
    const { thread, kind, cell, value, order, statement, dependencies, read } = event;
    const added = { id: this.events.length, thread, kind, cell, value, order, statement, dependencies, read };
    this.events.push(added);
    this.readsFrom.push(source);
    return added;
  }

  removeLast(): void {
    this.events.pop();
    this.readsFrom.pop();
  }

  /** Runs `explore` with the cell's initial write in place. Cells get one only when first touched. */
  withCell(cell: number, explore: () => void): void {
    if (this.writes.has(cell)) return explore();
    const location = locationOf(cell);
    const writes = [
      this.add({
        thread: INITIAL,
        kind: 'write',
        cell,
        value: this.program.locations[location].initial,
        order: 'plain',
      }).id,
    ];
    this.writes.set(cell, writes);
    if (!this.unordered.has(location)) this.coherence.set(cell, writes);
    explore();
    this.writes.delete(cell);
    this.coherence.delete(cell);
    this.removeLast();
  }

  writesTo(cell: number): number[] {
    return this.writes.get(cell)!;
  }

  /** The position of the latest write that the thread has made or seen. It cannot go back before it. */
  private floor(thread: number, cell: number): number {
    const writes = this.writesTo(cell);
    if (!this.coherence.has(cell)) return 0;
    if (thread === this.arbiter) return writes.length - 1;
    for (let id = this.events.length - 1; id >= 0 && this.pruning; id--) {
      const event = this.events[id];
      const seen = event.kind === 'write' ? id : this.readsFrom[id];
      if (event.thread === thread && event.cell === cell && seen >= 0) return writes.indexOf(seen);
    }
    return 0;
  }

  /** The writes that a thread may read now. */
  readable(thread: number, cell: number): number[] {
    const writes = this.writesTo(cell);
    if (this.coherence.has(cell) || !this.pruning) return writes.slice(this.floor(thread, cell));
    const own = writes.findLast((id) => this.events[id].thread === thread);
    const hidden = (id: number) => id !== own && [thread, INITIAL].includes(this.events[id].thread);
    return own === undefined ? writes.slice() : writes.filter((id) => !hidden(id));
  }

  /** The positions among its cell's writes at which a new write may stand. `read` is its other half, if any. */
  placesFor(thread: number, cell: number, read?: number): number[] {
    const writes = this.writesTo(cell);
    if (!this.coherence.has(cell)) return [writes.length];
    const places: number[] = [];
    for (let place = this.floor(thread, cell) + 1; place <= writes.length; place++) {
      if (this.pruning) {
        const displaced = place < writes.length ? this.events[writes[place]].read : undefined;
        if (displaced !== undefined && this.readsFrom[displaced] === writes[place - 1]) continue;
        const before = writes[place - 1];
        if (
          read !== undefined &&
          this.readsFrom[read] >= 0 &&
          this.readsFrom[read] !== before &&
          this.events[before].thread !== thread
        )
          continue;
      }
      places.push(place);
    }
    return places;
  }

  snapshot(): Graph {
    const coherence = new Map([...this.coherence].map(([cell, writes]) => [cell, writes.slice()]));
    return { events: this.events.slice(), readsFrom: this.readsFrom.slice(), coherence, arbiter: this.arbiter };
  }
}
