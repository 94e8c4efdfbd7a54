// The states that a search has visited, and the steps between them.
import { grown, KeyedTable, VectorTable } from './interner';
import type { Machine } from './machine';
import type { Move, Nudge } from './step';
import { IDENTITY, Permutations } from './permutations';
import { Clock } from './primitives/timers';
import { State } from './state';

export const NONE = -1;

export const enum EdgeFlag {
  unusual = 1,
  plainRead = 2,
  /** A counter's jump for which no real execution is known. */
  doubtful = 4,
}

/** A growing list of integers for each state or edge. */
export class Column {
  private values: Int32Array = new Int32Array(16);

  get bytes(): number {
    return this.values.byteLength;
  }

  get(at: number): number {
    return at < this.values.length ? this.values[at] : 0;
  }

  set(at: number, value: number): void {
    if (at >= this.values.length) this.values = grown(this.values, at + 1);
    this.values[at] = value;
  }
}

export class StateGraph {
  edges = 0;
  /** For each state: its first edge, and the edge by which it was reached. */
  readonly firstEdge = new Column();
  readonly parent = new Column();
  /** For each edge: its ends, and the next one from the same state. */
  readonly source = new Column();
  readonly target = new Column();
  readonly nextEdge = new Column();
  private readonly labels = new Column();
  /** How the threads were renumbered after an edge, and after the last `add`. */
  private readonly renumberings = new Column();
  private renumbering = IDENTITY;
  readonly permutations: Permutations;
  private readonly nudges = new Map<number, Nudge>();
  /** The clock after an edge, where it has moved or holds timers. */
  private readonly clocks = new Map<number, Clock>();
  private readonly table: VectorTable;
  private readonly vector: Int32Array;
  private readonly clockKeys = new KeyedTable<null>();
  private readonly firstClock: Clock;

  constructor(
    private readonly machine: Machine,
    start: State,
  ) {
    this.vector = new Int32Array(start.nodes.length + 5 + Number(Boolean(machine.threads.mail)));
    this.table = new VectorTable(this.vector.length);
    this.clockKeys.intern(Clock.start.key(0), null);
    this.firstClock = start.clock;
    this.permutations = new Permutations(machine);
    this.add(start);
  }

  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    return this.table.bytes + 2 * this.parent.bytes + 4 * this.source.bytes + this.renumberings.bytes;
  }

  /** Returns the state's number. It may renumber the state's threads. */
  private add(state: State): number {
    const { vector, machine, size } = this;
    if (machine.symmetry?.groups.length) this.renumbering = this.permutations.normalise(state);
    const { nodes, clock, model } = state;
    vector[0] = state.memory;
    vector[1] = state.queues;
    vector[2] = state.calls;
    vector[3] = clock === Clock.start ? 0 : this.clockKeys.intern(clock.key(machine.patience), null);
    vector[4] = model ? machine.model.seal(state) : 0;
    for (let thread = 0; thread < nodes.length; thread++) vector[5 + thread] = nodes[thread]?.id ?? NONE;
    if (machine.threads.mail) vector[vector.length - 1] = state.mailboxes;
    const id = this.table.intern(vector);
    if (id === size) {
      this.firstEdge.set(id, NONE);
      this.parent.set(id, NONE);
    }
    return id;
  }

  stateOf(id: number): State {
    const { data, width } = this.table;
    const at = id * width;
    const parent = this.parent.get(id);
    const { count, mail } = this.machine.threads;
    const nodes = [];
    for (let index = 5; index <= 5 + count; index++)
      nodes.push(data[at + index] === NONE ? undefined : this.machine.threads.nodes[data[at + index]]);
    const clock = parent === NONE ? this.firstClock : (this.clocks.get(parent) ?? Clock.start);
    return new State(
      nodes,
      data[at],
      data[at + 1],
      data[at + 2],
      clock,
      this.machine.model.restore(data[at + 4]),
      mail ? data[at + width - 1] : 0,
    );
  }

  addEdge(from: number, state: State, thread: number, choice: number | Nudge, flags: number): number {
    const to = this.add(state);
    const { clock } = state;
    const edge = this.edges++;
    if (this.renumbering !== IDENTITY) this.renumberings.set(edge, this.renumbering);
    this.source.set(edge, from);
    this.target.set(edge, to);
    this.nextEdge.set(edge, this.firstEdge.get(from));
    this.firstEdge.set(from, edge);
    this.labels.set(edge, flags | (thread << 3) | ((typeof choice === 'number' ? choice : 0) << 11));
    if (typeof choice !== 'number') this.nudges.set(edge, choice);
    if (clock !== Clock.start) this.clocks.set(edge, clock);
    return edge;
  }

  threadOf(edge: number): number {
    return (this.labels.get(edge) >> 3) & 255;
  }

  renumberingOf(edge: number): number {
    return this.renumberings.get(edge);
  }

  has(edge: number, flag: EdgeFlag): boolean {
    return (this.labels.get(edge) & flag) !== 0;
  }

  moveOf(edge: number): Move {
    return [this.threadOf(edge), this.nudges.get(edge) ?? this.labels.get(edge) >> 11];
  }

  edgesFrom(id: number): number[] {
    const edges = [];
    for (let edge = this.firstEdge.get(id); edge !== NONE; edge = this.nextEdge.get(edge)) edges.push(edge);
    return edges.reverse();
  }

  get hasClock(): boolean {
    return this.clocks.size > 0;
  }

  /** For each state, the last edge that leads to it; and for each edge, the one before it with the same target. */
  reversed(): { firstInto: Int32Array; nextInto: Int32Array } {
    const [firstInto, nextInto] = [new Int32Array(this.size).fill(NONE), new Int32Array(this.edges)];
    for (let edge = 0; edge < this.edges; edge++) {
      nextInto[edge] = firstInto[this.target.get(edge)];
      firstInto[this.target.get(edge)] = edge;
    }
    return { firstInto, nextInto };
  }

  /** The edges from the start to a state. */
  pathTo(id: number): number[] {
    const edges = [];
    for (let edge = this.parent.get(id); edge !== NONE; edge = this.parent.get(this.source.get(edge))) edges.push(edge);
    return edges.reverse();
  }
}
