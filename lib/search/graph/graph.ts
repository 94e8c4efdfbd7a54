// The execution being built. Events are added one at a time, and removed in the opposite order.
import { Cell, covers, Event, happensBefore, Kind, Node, type Clock } from './event';
import type { Frame } from './path';
import type { Rules } from './rules';

const EVERYTHING = 2 ** 30;

/** One actor's part of the execution. */
export class ThreadEvents {
  /** Only the first `length` are in the execution. */
  readonly events: Event[] = [];
  length = 0;
  /** If its read has been put off: the time from which writes are new to it, and the choice that first put it off. */
  waitsFrom = 0;
  firstFrame: Frame | undefined = undefined;

  constructor(
    readonly actor: number,
    /** What it does next. */
    public node: Node,
    /** What comes before its first event. */
    readonly origin: Clock,
  ) {}

  get happensAfter(): Clock {
    return this.length > 0 ? this.events[this.length - 1].happensAfter : this.origin;
  }
}

/** Makes `into` cover what `clock` and `theirs` do, and `event` itself. */
function join(into: Clock, clock: Clock, theirs: Clock, event: Event): Clock {
  for (let actor = 0; actor < into.length; actor++) into[actor] = Math.max(clock[actor], theirs[actor]);
  into[event.actor] = event.index + 1;
  return into;
}

export class Graph {
  /** The actors, then the arbiter. */
  readonly threads: ThreadEvents[];
  readonly arbiter: ThreadEvents;
  /** How many events there are. */
  size = 0;
  seqCstEvents = 0;
  seqCstFences = 0;
  readonly guesses: Event[] = [];
  /** Atomic writes to unordered cells, whose effect only the model's own definition can judge. */
  private unorderedAtomics = 0;
  private pieces = 0;
  private readonly readsSynchronise: boolean;
  readonly judgesPieces: boolean;

  constructor(roots: readonly Node[], rules: Rules) {
    const origin = () => new Int32Array(roots.length + 1);
    this.arbiter = new ThreadEvents(roots.length, roots[0], origin().fill(EVERYTHING));
    this.threads = [...roots.map((root, actor) => new ThreadEvents(actor, root, origin())), this.arbiter];
    this.readsSynchronise = rules.synchronises === 'reads';
    this.judgesPieces = Boolean(rules.judgesPieces);
  }

  /** Whether the checks made so far prove that the model allows this execution. */
  get isCertain(): boolean {
    return this.guesses.length === 0 && this.unorderedAtomics === 0 && (this.pieces === 0 || !this.judgesPieces);
  }

  allEvents(): Event[] {
    return this.threads.flatMap(({ events, length }) => events.slice(0, length));
  }

  /** An event in its actor's order, and as yet in no cell. */
  push(thread: ThreadEvents, node: Node): Event {
    const index = thread.length++;
    const { events } = thread;
    if (index === events.length) events.push(new Event(thread.actor, index, this.threads.length));
    const event = events[index];
    event.node = node;
    event.value = node.value;
    event.stamp = ++this.size;
    event.suspect = event.withheld = false;
    event.source = undefined;
    if (index === 0) {
      event.causes = event.happensAfter = thread.origin;
    } else {
      event.causes = events[index - 1].causes;
      event.happensAfter = events[index - 1].happensAfter;
    }
    if (node.seqCst) this.seqCstEvents++;
    if (node.joined) this.pieces++;
    return event;
  }

  pop(thread: ThreadEvents): void {
    this.size--;
    const { seqCst, joined } = thread.events[--thread.length].node;
    if (seqCst) this.seqCstEvents--;
    if (joined) this.pieces--;
  }

  addRead(thread: ThreadEvents, node: Node, source: Event | undefined): Event {
    const read = this.push(thread, node);
    const { cell } = node;
    cell.reads.push(read);
    if (node.plain) cell.plainEvents++;
    if (!source) {
      this.guesses.push(read);
      return read;
    }
    read.source = source;
    read.nextReader = source.firstReader;
    source.firstReader = read;
    if (!covers(read.causes, read.actor, source))
      read.causes = join(read.ownCauses, read.causes, source.causes, source);
    if (this.readsSynchronise) read.happensAfter = read.causes;
    else if (node.acquires) this.acquire(read, source);
    return read;
  }

  removeRead(thread: ThreadEvents, read: Event): void {
    const { cell, plain } = read.node;
    cell.reads.pop();
    if (plain) cell.plainEvents--;
    if (read.source) read.source.firstReader = read.nextReader;
    else this.guesses.pop();
    this.pop(thread);
  }

  /** The write that a read-modify-write replaces, unless its read guessed. */
  replacedBy(write: Event): Event | undefined {
    const { pair } = write.node;
    return pair < 0 ? undefined : this.threads[write.actor].events[pair].source;
  }

  private acquire(event: Event, source: Event): void {
    for (let write = source.releasing; write; write = this.replacedBy(write)?.releasing) {
      const { events } = this.threads[write.actor];
      const { releaseHead, pair } = write.node;
      const head = events[releaseHead];
      if (!covers(event.happensAfter, event.actor, head))
        event.happensAfter = join(event.ownHappensAfter, event.happensAfter, head.happensAfter, head);
      // A head that follows an acquiring read has already taken in the rest of the sequence.
      if (pair < 0 || (releaseHead > pair && events[pair].node.acquires)) return;
    }
  }

  addFence(thread: ThreadEvents, node: Node): void {
    const fence = this.push(thread, node);
    if (node.seqCst) this.seqCstFences++;
    for (let index = fence.index - 1; index >= 0 && node.acquires; index--) {
      const { node: earlier, source } = thread.events[index];
      if (earlier.kind === Kind.fence && earlier.acquires) break;
      if (source && !earlier.plain && earlier.label.instruction?.trait !== 'no-return') this.acquire(fence, source);
    }
  }

  removeFence(thread: ThreadEvents, node: Node): void {
    if (node.seqCst) this.seqCstFences--;
    this.pop(thread);
  }

  /** Puts a pushed write among its cell's, at `position`. */
  place(write: Event, position: number): void {
    const { node } = write;
    const { cell } = node;
    const { writes } = cell;
    writes.push(write);
    for (let at = writes.length - 1; at > position; at--) (writes[at] = writes[at - 1]).position = at;
    writes[position] = write;
    write.position = position;
    write.updatesAcross = 0;
    write.formerWrittenAt = cell.writtenAt;
    cell.writtenAt = write.stamp;
    const replaced = this.replacedBy(write);
    write.releasing = node.releaseHead >= 0 ? write : replaced?.releasing;
    this.count(write, replaced, 1);
  }

  unplace(write: Event): void {
    const { cell } = write.node;
    const { writes } = cell;
    this.count(write, this.replacedBy(write), -1);
    for (let at = write.position; at < writes.length - 1; at++) (writes[at] = writes[at + 1]).position = at;
    writes.pop();
    cell.writtenAt = write.formerWrittenAt;
  }

  private count(write: Event, replaced: Event | undefined, change: number): void {
    const { cell, plain, harmless } = write.node;
    if (plain) cell.plainEvents += change;
    else if (cell.unordered) this.unorderedAtomics += change;
    if (harmless) cell.harmlessWrites += change;
    if (replaced && !cell.unordered)
      for (let at = replaced.position + 1; at <= write.position; at++) cell.writes[at].updatesAcross += change;
  }
}

/** Coherence: the position of the latest write that happens before a point, or that such an event has read. */
export function coherenceFloor({ writes }: Cell, clock: Clock, actor: number): number {
  for (let position = writes.length - 1; position > 0; position--) {
    const write = writes[position];
    if (covers(clock, actor, write)) return position;
    for (let read = write.firstReader; read; read = read.nextReader) if (covers(clock, actor, read)) return position;
  }
  return 0;
}

/** In a cell whose writes have no one order, a write is hidden only by one that happens between it and the read. */
export function isOverwritten({ writes }: Cell, write: Event, clock: Clock, actor: number): boolean {
  for (let at = write.position + 1; at < writes.length; at++)
    if (covers(clock, actor, writes[at]) && happensBefore(write, writes[at])) return true;
  return false;
}
