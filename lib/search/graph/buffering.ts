// Load buffering: a read that sees a write which it leads to.
//
// No order of adding events builds such an execution, so a read on the cycle guesses its value. Every cycle that a
// model allows has a loose read: one that a later write of its actor can overtake. Only those guess, and only a value
// that some execution has shown in a write which follows from the read, but need not have.
import { covers, happensBefore, Kind, type Event } from './event';
import { newVisit } from './global-order';
import type { Graph } from './graph';
import type { Frame } from './path';
import type { Rules } from './rules';

type Link = 'kept' | 'dependent' | 'sameCell';

export function wantGuess(frame: Frame, value: number): void {
  if (!(frame.guesses ??= []).includes(value)) frame.guesses.push(value);
}

export class Buffering {
  private readonly links: readonly Link[];
  private readonly byHappensBefore: boolean;
  /** False where nothing at all is ruled out. */
  private readonly keepsCoherence: boolean;
  private readonly pending: Event[] = [];
  private readonly candidates: Event[] = [];

  constructor(
    private readonly graph: Graph,
    unless: NonNullable<Rules['bufferingUnless']>,
  ) {
    this.keepsCoherence = unless.length > 0;
    this.byHappensBefore = unless.includes('happens-before');
    this.links = unless.flatMap((path) => (path === 'happens-before' ? [] : path === 'same-cell' ? 'sameCell' : path));
  }

  /** Marks the events that lead to a write by reads and by one kind of link. Returns the mark. */
  private markPast(write: Event, link: Link, ownOnly = false): number {
    const { pending, graph } = this;
    const visit = newVisit();
    for (let event: Event | undefined = write; event; event = pending.pop()) {
      if (event.visit === visit) continue;
      event.visit = visit;
      const { events } = graph.threads[event.actor];
      const { node, source } = event;
      const earlier = link === 'kept' ? node.kept : link === 'dependent' ? node.dependent : node.sameCell;
      for (let at = 0; at < earlier.length; at++) pending.push(events[earlier[at]]);
      // A CPU forwards a value to its own later read before anyone else can see it.
      if (!source || source.index < 0) continue;
      if (source.actor === event.actor ? link !== 'kept' : !ownOnly) pending.push(source);
    }
    return visit;
  }

  /** A fence that other values would have skipped proves nothing about the executions that have those values. */
  private hasOptionalFences(): boolean {
    return this.graph.threads.some(({ events, length }) => length > 0 && events[length - 1].node.optionalFences);
  }

  /** Lets each read that leads to this write guess its value, unless the model is sure to forbid that. */
  offer(write: Event, confirmed: boolean): void {
    const { candidates, graph } = this;
    const { reads } = write.node.cell;
    let count = 0;
    for (let at = 0; at < reads.length; at++) {
      const read = reads[at];
      if (!covers(write.causes, write.actor, read) || (read.actor === write.actor && this.byHappensBefore)) continue;
      if (read.actor === write.actor && (read.index > write.index || read.index === write.node.pair)) continue;
      if (this.byHappensBefore && happensBefore(read, write) && !(read.node.optionalFences || this.hasOptionalFences()))
        continue;
      if (!read.firstFrame.guesses?.includes(write.value)) candidates[count++] = read;
    }
    for (let link = 0; link < this.links.length && count > 0; link++) {
      const visit = this.markPast(write, this.links[link]);
      let left = 0;
      for (let at = 0; at < count; at++) if (candidates[at].visit !== visit) candidates[left++] = candidates[at];
      count = left;
    }
    if (count > 0 && !confirmed && graph.guesses.length > 0) {
      // A value computed from a guess is worth guessing only once that guess has come true. Else there is no end.
      const visit = this.markPast(write, 'dependent');
      if (graph.guesses.some((guess) => guess.visit === visit)) return void (write.withheld = true);
    }
    for (let at = 0; at < count; at++) {
      const read = candidates[at];
      const leadsHere = (event: Event) => covers(write.causes, write.actor, event);
      if (this.isLoose(read, leadsHere)) wantGuess(read.firstFrame, write.value);
    }
  }

  /** Whether the read can be overtaken by a later write of its actor that is `onPath`. */
  private isLoose(read: Event, onPath: (event: Event) => boolean): boolean {
    const link = this.links.find((each) => each !== 'sameCell');
    if (!link) return true;
    const { events, length } = this.graph.threads[read.actor];
    for (let index = read.index + 1; index < length && onPath(events[index]); index++) {
      const write = events[index];
      if (write.node.kind !== Kind.write) continue;
      const visit = this.markPast(write, link, true);
      if (read.visit !== visit) return true;
    }
    return false;
  }

  private maySupply(write: Event, guess: Event): boolean {
    if (write.value !== guess.value || write.stamp < guess.stamp) return false;
    if (!this.keepsCoherence) return true;
    if (happensBefore(guess, write)) return false;
    const { cell } = guess.node;
    if (cell.unordered) return true;
    // Coherence: the guess stands between what happens before it and what happens after, on its cell.
    const fits = (other: Event, seen: Event | undefined, isWrite: boolean) =>
      !seen ||
      other === guess ||
      (happensBefore(other, guess)
        ? seen.position <= write.position
        : !happensBefore(guess, other) || seen.position >= write.position + Number(isWrite));
    return (
      cell.writes.every((other) => fits(other, other, true)) &&
      cell.reads.every((other) => fits(other, other.source, false))
    );
  }

  /** Whether a read-modify-write that guessed stands right after the write that it is taken to have read. */
  private isAtomic(write: Event, guess: Event): boolean {
    if (!this.keepsCoherence || !guess.node.updates || guess.node.cell.unordered) return true;
    return this.graph.threads[guess.actor].events[guess.index + 1].position === write.position + 1;
  }

  /** Every way to give each guess a write of its value, if that gives an execution to count or to learn from. */
  supplies(): Map<Event, Event>[] {
    const { guesses } = this.graph;
    let ways = [new Map<Event, Event>()];
    for (const guess of guesses) {
      const writes = guess.node.cell.writes.filter(
        (write) => this.maySupply(write, guess) && this.isAtomic(write, guess),
      );
      ways = ways.flatMap((way) => writes.map((write) => new Map(way).set(guess, write)));
    }
    if (ways.length === 0 || this.graph.allEvents().some(({ withheld }) => withheld)) return ways;
    return ways.filter((way) => guesses.every((guess) => this.mustGuess(guess, way)));
  }

  /** Whether a read is on a cycle, and is loose there. */
  private mustGuess(read: Event, supplied: ReadonlyMap<Event, Event>): boolean {
    const sourceOf = (event: Event) => event.source ?? supplied.get(event);
    const past = new Set([sourceOf(read)]);
    for (const event of past) {
      if (!event || event.index < 0) continue;
      past.add(this.graph.threads[event.actor].events[event.index - 1]).add(sourceOf(event));
    }
    return past.has(read) && this.isLoose(read, (event) => past.has(event));
  }

  /**
   * Learns from an execution whose guesses have come true, and says whether this is the one visit that counts.
   * That is the one in which every loose read on a cycle guessed, if its write was still to come when its turn came.
   */
  confirm(supplied: ReadonlyMap<Event, Event>): boolean {
    let counts = this.graph.guesses.every((guess) => this.mustGuess(guess, supplied));
    for (const event of this.graph.allEvents()) {
      if (event.node.kind === Kind.write) this.offer(event, true);
      if (event.source && event.frame !== event.firstFrame && this.mustGuess(event, supplied)) {
        wantGuess(event.firstFrame, event.value);
        counts = false;
      }
    }
    return counts;
  }
}
