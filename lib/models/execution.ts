import type { Dependencies, Reads } from '../search/graph/actor';
import { INITIAL, NO_CELL, type Trace, type TraceEvent } from '../search/graph/trace';
import { Relation, seq } from './relation';

/** A candidate execution, or a prefix of one, with the base relations of Alglave et al., "Herding Cats" (2014). */
export class Execution {
  readonly events: readonly TraceEvent[];
  readonly R: Relation;
  readonly W: Relation;
  readonly F: Relation;
  /** Program order. The arbiter follows every actor. */
  readonly po: Relation;
  readonly sameCell: Relation;
  /** Events of different threads. */
  readonly external: Relation;
  readonly rf: Relation;
  readonly co: Relation;
  readonly fr: Relation;
  readonly rmw: Relation;
  /** Each event with itself, and with the other pieces of its access. */
  readonly si: Relation;

  constructor({ events, readsFrom, coherence, arbiter }: Trace) {
    const size = (this.events = events).length;
    [this.R, this.W, this.F, this.po, this.sameCell] = [0, 0, 0, 0, 0].map(() => new Relation(size));
    [this.external, this.rf, this.co, this.rmw] = [0, 0, 0, 0].map(() => new Relation(size));
    this.si = new Relation(size);
    let access = 0;
    const accesses = events.map(({ joined }) => (joined ? access : ++access));
    for (const { id, thread, kind, cell, read } of events) {
      (kind === 'read' ? this.R : kind === 'write' ? this.W : this.F).add(id, id);
      if (readsFrom[id] >= 0) this.rf.add(readsFrom[id], id);
      if (read !== undefined) this.rmw.add(read, id);
      for (const other of events) {
        if (accesses[other.id] === accesses[id]) this.si.add(id, other.id);
        else if (other.id > id && thread !== INITIAL && (other.thread === thread || other.thread === arbiter))
          this.po.add(id, other.id);
        if (other.thread !== thread) this.external.add(id, other.id);
        if (other.cell === cell && cell !== NO_CELL) this.sameCell.add(id, other.id);
      }
    }
    for (const writes of coherence.values()) {
      for (let later = 1; later < writes.length; later++)
        for (let earlier = 0; earlier < later; earlier++) this.co.add(writes[earlier], writes[later]);
    }
    this.fr = seq(this.rf.inverse(), this.co);
  }

  /** The set of events that pass a test. */
  where(test: (event: TraceEvent) => boolean): Relation {
    const set = new Relation(this.events.length);
    for (const event of this.events) if (test(event)) set.add(event.id, event.id);
    return set;
  }

  /** The edges of a relation that cross threads. */
  across(relation: Relation): Relation {
    return relation.and(this.external);
  }

  /** An edge to one piece of an access is an edge to them all. */
  toWhole(relation: Relation): Relation {
    return this.events.some(({ joined }) => joined) ? seq(relation, this.si) : relation;
  }

  /** From each read to the events that depend on it in the given way. */
  dependency(select: (dependencies: Dependencies) => Reads): Relation {
    const relation = new Relation(this.events.length);
    for (const { id, dependencies } of this.events) {
      const digits = dependencies ? select(dependencies).toString(2) : '';
      for (let at = digits.indexOf('1'); at >= 0; at = digits.indexOf('1', at + 1))
        relation.add(digits.length - 1 - at, id);
    }
    return relation;
  }

  get poLoc(): Relation {
    return this.po.and(this.sameCell);
  }

  /** Conflicting accesses, not both atomic, that `happensBefore` leaves unordered. */
  races(happensBefore: Relation): Relation {
    const made = this.where(({ thread }) => thread !== INITIAL);
    const plain = this.where(({ order }) => order === 'plain');
    const conflicts = seq(made, plain, this.across(this.sameCell), made);
    return seq(this.W, conflicts).or(seq(conflicts, this.W)).minus(happensBefore.or(happensBefore.inverse()));
  }
}
