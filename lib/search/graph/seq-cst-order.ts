// RC11's axiom for seq_cst, acyclic(psc), checked for one new event (Lahav et al., PLDI 2017, section 3.2).
//
// Program order is part of psc, so the seq_cst events that lead to a given one are a prefix of each actor's.
import { happensBefore, Kind, type Event } from './event';
import { newVisit } from './global-order';
import type { Graph } from './graph';

/** Orders a cell's events as eco does. A read that guessed has no place yet, and compares with nothing. */
function rankOf({ node, position, source }: Event): number {
  if (node.kind === Kind.write) return 2 * position;
  return source ? 2 * source.position + 1 : NaN;
}

export class SeqCstOrder {
  /** For each actor, how many of its events are known to lead to the start, and how many have been followed up. */
  private readonly reached: Int32Array;
  private readonly followed: Int32Array;
  private visit = 0;

  constructor(private readonly graph: Graph) {
    this.reached = new Int32Array(graph.threads.length);
    this.followed = new Int32Array(graph.threads.length);
  }

  /** A new cycle passes through the new event, or from a fence that happens before it. */
  isBrokenBy(event: Event): boolean {
    const { graph } = this;
    if (graph.seqCstEvents < 2) return false;
    if (event.node.seqCst && this.leadsToItself(event)) return true;
    for (let actor = 0; actor < graph.arbiter.actor && graph.seqCstFences > 0; actor++) {
      const fence = this.fenceBefore(event, actor);
      if (fence >= 0 && this.leadsToItself(graph.threads[actor].events[fence])) return true;
    }
    return false;
  }

  private countBefore(event: Event, actor: number): number {
    return actor === event.actor ? event.index : event.happensAfter[actor];
  }

  /** The position of an actor's last seq_cst fence that happens before an event. */
  private fenceBefore(event: Event, actor: number): number {
    const count = this.countBefore(event, actor);
    return count > 0 ? this.graph.threads[actor].events[count - 1].node.lastSeqCstFence : -1;
  }

  private leadsToItself(start: Event): boolean {
    const { reached, followed, graph } = this;
    reached.fill(0);
    followed.fill(0);
    this.visit = newVisit();
    this.follow(start);
    for (let actor = 0; actor < reached.length; actor++) {
      if (reached[start.actor] > start.index) return true;
      if (followed[actor] === reached[actor]) continue;
      const event = graph.threads[actor].events[followed[actor]++];
      if (event.node.seqCst) this.follow(event);
      actor = -1;
    }
    return false;
  }

  private reachThrough(actor: number, index: number): void {
    if (this.reached[actor] <= index) this.reached[actor] = index + 1;
  }

  private reachFencesBefore(event: Event): void {
    const { graph } = this;
    for (let actor = 0; actor < graph.arbiter.actor && graph.seqCstFences > 0; actor++)
      this.reachThrough(actor, this.fenceBefore(event, actor));
  }

  /** Takes in all of an actor's events up to `index` as the start of an scb edge. */
  private reachPrefix(actor: number, index: number): void {
    if (index < 0) return;
    this.reachThrough(actor, index);
    this.reachFencesBefore(this.graph.threads[actor].events[index]);
  }

  /** Finds the seq_cst events with a psc edge to this one. */
  private follow(event: Event): void {
    const { graph } = this;
    this.followScb(event, false);
    if (event.node.kind !== Kind.fence) return;
    this.reachFencesBefore(event);
    for (let actor = 0; actor < graph.arbiter.actor; actor++) {
      const { events } = graph.threads[actor];
      for (let index = this.countBefore(event, actor) - 1; index >= 0 && events[index].visit !== this.visit; index--) {
        events[index].visit = this.visit;
        this.followScb(events[index], true);
      }
    }
  }

  /** scb = po ∪ (po≠loc; hb; po≠loc) ∪ hb∩loc ∪ co ∪ fr. Between two fences, all of eco counts as well. */
  private followScb(event: Event, beforeFence: boolean): void {
    const { threads, arbiter } = this.graph;
    const { node } = event;
    this.reachPrefix(event.actor, event.index - 1);
    if (node.lastElsewhere >= 0) {
      const { happensAfter } = threads[event.actor].events[node.lastElsewhere];
      for (let actor = 0; actor < arbiter.actor; actor++) {
        if (actor !== event.actor && happensAfter[actor] > 0)
          this.reachPrefix(actor, threads[actor].events[happensAfter[actor] - 1].node.lastElsewhere);
      }
    }
    if (node.kind === Kind.fence) return;
    const { writes, reads } = node.cell;
    for (let at = 1; at < writes.length; at++) this.followCell(writes[at], event, beforeFence);
    for (let at = 0; at < reads.length; at++) this.followCell(reads[at], event, beforeFence);
  }

  private followCell(other: Event, event: Event, beforeFence: boolean): void {
    const earlier = rankOf(other) < rankOf(event);
    const scb = happensBefore(other, event) || (earlier && event.node.kind === Kind.write);
    if (scb && other.node.seqCst) this.reachThrough(other.actor, other.index);
    if (scb || (earlier && beforeFence)) this.reachFencesBefore(other);
  }
}
