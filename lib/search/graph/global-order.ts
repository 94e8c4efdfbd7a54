// Checks for models in which all events take effect in one order: each is acyclic(kept ∪ rfe ∪ co ∪ fr).
//
// A new event has no edge out of it but to the writes that follow it in its cell. So it closes a cycle exactly when
// one of those already leads to it, and one walk backwards finds the earliest write that it may read or follow.
import { Kind, Node, type Event } from './event';
import type { Graph, ThreadEvents } from './graph';

let visits = 0;

/** A number that no event has been marked with. */
export const newVisit = (): number => ++visits;

export class GlobalOrder {
  private readonly pending: Event[] = [];
  private visit = 0;

  constructor(
    private readonly graph: Graph,
    /** Whether a plain access that reads, or is read, thereby takes its place in the order. */
    private readonly ordersPlain: boolean,
  ) {}

  private reach(event: Event): void {
    if (event.visit === this.visit || event.index < 0) return;
    event.visit = this.visit;
    this.pending.push(event);
  }

  private reachAcross(event: Event): void {
    const { source, node } = event;
    if (source) {
      if (source.actor === event.actor || source.index < 0) return;
      if (this.ordersPlain || !(node.plain || source.node.plain)) this.reach(source);
    } else if (node.kind === Kind.write && !node.cell.unordered) {
      const before = node.cell.writes[event.position - 1];
      this.reach(before);
      for (let read = before.firstReader; read; read = read.nextReader) this.reach(read);
    }
  }

  /** Marks all that leads to the pending events, and stops early if that includes `goal`. */
  private walk(goal: Event): boolean {
    const { pending, graph } = this;
    while (pending.length > 0) {
      const event = pending.pop()!;
      if (event === goal) {
        pending.length = 0;
        return true;
      }
      const { events, length } = graph.threads[event.actor];
      const { kept, joined } = event.node;
      for (let at = 0; at < kept.length; at++) this.reach(events[kept[at]]);
      if (!graph.judgesPieces) {
        if (joined) this.reach(events[event.index - 1]);
        if (event.index + 1 < length && events[event.index + 1].node.joined) this.reach(events[event.index + 1]);
      }
      this.reachAcross(event);
    }
    return false;
  }

  /** Raises `floor`, a position among the cell's writes, to that of the latest write that leads to `node`. */
  floor(thread: ThreadEvents, node: Node, floor: number): number {
    const { writes } = node.cell;
    const { kept } = node;
    this.visit = newVisit();
    // A write that is still looking for its place has no edges to follow.
    if (thread.length > node.index) thread.events[node.index].visit = this.visit;
    for (let at = 0; at < kept.length; at++) this.reach(thread.events[kept[at]]);
    let position = writes.length - 1;
    if (this.walk(writes[position])) return position;
    while (position > floor && writes[position].visit !== this.visit) position--;
    return position;
  }

  /** Whether a further piece of an access must come after something that an earlier piece must come before. */
  tears(piece: Event): boolean {
    if (this.graph.judgesPieces) return false;
    this.visit = newVisit();
    this.reachAcross(piece);
    return this.walk(piece);
  }
}
