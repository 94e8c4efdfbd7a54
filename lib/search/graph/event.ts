// The three things that an execution is made of, each of which refers to the next: an event is an occurrence of a
// node, a node accesses a cell, and a cell lists its events.
import type { AccessMode } from '../../define/orders';
import type { Label, Reads, Step } from './actor';
import type { Frame } from './path';

const NONE: readonly number[] = [];

export const enum Kind {
  read,
  write,
  fence,
  fork,
  finished,
  spinning,
  faulted,
  cut,
}

/**
 * One step of an actor after one history, with all that follows from that history alone.
 * A read has one node while its value is open, and below it a node for each reply to each value.
 */
export class Node {
  /** How many events the actor made before. Other numbers here are such positions, with -1 for none. */
  readonly index: number;
  /** Unset but in a read or a write. */
  cell!: Cell;
  value = 0;
  order: AccessMode = 'plain';
  plain = false;
  acquires = false;
  seqCst = false;
  joined = false;
  harmless = false;

  /** The read of the read-modify-write that this write ends. */
  pair = -1;
  /** The event whose past this write hands to those who acquire it. */
  releaseHead = -1;
  lastSeqCstFence = -1;
  /** The last event before this one that is not on its cell. */
  lastElsewhere = -1;
  optionalFences = false;
  /** The earlier events that lead straight to this one, by each kind of path. */
  kept = NONE;
  dependent = NONE;
  sameCell = NONE;
  /** What `Rules.keepsOrder` wants to remember. */
  note: unknown = undefined;

  next: Node | undefined = undefined;
  replies: Node | undefined = undefined;
  /** Made once the list of replies is long. */
  repliesByValue: Map<number, Node> | undefined = undefined;
  /** Another value's first reply, and this value's next. A fork's options are alternatives too. */
  sibling: Node | undefined = undefined;
  alternative: Node | undefined = undefined;
  /** In a reply: it is the last read of a turn that changes nothing, and leaves the actor spinning. */
  spin: Node | undefined = undefined;
  /** In a reply: it is the first half of a read-modify-write. */
  updates = false;
  reported = false;

  constructor(
    readonly kind: Kind,
    readonly step: Step,
    readonly actor: number,
    /** The node of the actor's event before. */
    readonly parent: Node | undefined,
  ) {
    this.index = parent ? parent.index + 1 : 0;
  }

  get label(): Label {
    return this.step as Label;
  }

  /** The latest of the actor's earlier events that passes a test. */
  findEarlier(test: (node: Node) => boolean): Node | undefined {
    let node = this.parent;
    while (node && !test(node)) node = node.parent;
    return node;
  }

  /** The actor's earlier reads that a set of ordinals names. */
  readsAmong(ordinals: Reads): Node[] {
    const reads: Node[] = [];
    const bits = ordinals.toString(2);
    for (let node = this.parent; node && ordinals !== 0n; node = node.parent)
      if (node.kind === Kind.read && bits[bits.length - 1 - node.label.ordinal] === '1') reads.push(node);
    return reads;
  }
}

/** Bytes that every access either covers or leaves alone, with their events in the execution being built. */
export class Cell {
  /** In coherence order, from the initial write on. If the cell is unordered, in the order of their making. */
  readonly writes: Event[];
  readonly reads: Event[] = [];
  /** When the newest of its writes was made. */
  writtenAt = 0;
  plainEvents = 0;
  harmlessWrites = 0;
  /** Whether any execution so far has accessed it plainly, and whether any has left out a failed attempt on it. */
  everPlain = false;
  everSkipped = false;

  constructor(
    readonly address: number,
    readonly size: number,
    initial: number,
    readonly unordered: boolean,
    readonly mixed: boolean,
  ) {
    const write = new Event(0, -1, 0);
    write.value = initial;
    this.writes = [write];
  }
}

/** For each other actor, how many of its events come before some event. */
export type Clock = Int32Array;

/** An event of the execution being built. The search makes one for each position in each actor, and reuses it. */
export class Event {
  /** Unset in an initial write, whose index is -1 so that every clock covers it. */
  node!: Node;
  value = 0;
  /** When it was added. */
  stamp = 0;

  /** The events that it follows from, by program order and reads. Clocks are shared until they differ. */
  causes: Clock;
  happensAfter: Clock;
  readonly ownCauses: Clock;
  readonly ownHappensAfter: Clock;

  /** The write that a read sees. A read that guesses its value has none. */
  source: Event | undefined = undefined;
  nextReader: Event | undefined = undefined;
  /** The choice that made a read, and the earlier one at which the read was first put off. */
  frame!: Frame;
  firstFrame!: Frame;

  /** A write's place among its cell's. */
  position = 0;
  firstReader: Event | undefined = undefined;
  /** How many read-modify-writes would be broken by a write just before this one. */
  updatesAcross = 0;
  /** When its cell was last written before. */
  formerWrittenAt = 0;
  /** The latest write, of those whose release sequences this one is in, that releases anything. */
  releasing: Event | undefined = undefined;

  /** It seems to race, but in an execution that the model has yet to judge. */
  suspect = false;
  /** Its value is worth guessing, once the guesses that it was computed from have come true. */
  withheld = false;
  /** The last traversal that came by. */
  visit = 0;

  constructor(
    readonly actor: number,
    readonly index: number,
    actors: number,
  ) {
    this.causes = this.ownCauses = new Int32Array(actors);
    this.happensAfter = this.ownHappensAfter = new Int32Array(actors);
  }
}

/** Whether `earlier` is the given actor's own, or lies within its clock. */
export const covers = (clock: Clock, actor: number, earlier: Event): boolean =>
  earlier.actor === actor || clock[earlier.actor] > earlier.index;

export const happensBefore = (earlier: Event, later: Event): boolean =>
  earlier.actor === later.actor ? earlier.index < later.index : later.happensAfter[earlier.actor] > earlier.index;
