import type { AccessMode } from '../define/orders';
import type { Value } from '../define/scalars';
import type { Statement } from '../program/program';
import { Relation, seq } from './relation';

/** A set of read events, one bit for each id. */
export type Reads = bigint;

/** The reads that something was computed from. */
export interface Taint {
  /** Through arithmetic. */
  readonly data: Reads;
  /** Through a choice between values, which Arm calls a pick dependency. */
  readonly pick: Reads;
}

export interface Dependencies {
  readonly address: Taint;
  readonly value: Taint;
  /** The conditions of every earlier branch, which is what hardware respects. */
  readonly branches: Taint;
  /** The conditions that decide whether this event happens at all, which is what a compiler must respect. */
  readonly guards: Reads;
}

export const INITIAL = -1;

export interface Event {
  readonly id: number;
  /** The actor's index, one past the last for the arbiter, or INITIAL. */
  readonly thread: number;
  readonly kind: 'read' | 'write' | 'fence';
  /** Identifies a cell among all locations; -1 for a fence. */
  readonly cell: number;
  readonly value: Value;
  readonly order: AccessMode;
  readonly statement?: Statement;
  readonly dependencies?: Dependencies;
  /** For the write of a read-modify-write, its read. */
  readonly read?: number;
}

export interface Graph {
  readonly events: readonly Event[];
  /** For each read, the write that it saw; -1 for other events and for reads not yet matched. */
  readonly readsFrom: readonly number[];
  /** For each cell whose writes are ordered, those writes in order. */
  readonly coherence: ReadonlyMap<number, readonly number[]>;
  readonly arbiter: number;
}

/** A candidate execution, or a prefix of one, with the base relations of Alglave et al., "Herding Cats" (2014). */
export class Execution {
  readonly events: readonly Event[];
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

  constructor({ events, readsFrom, coherence, arbiter }: Graph) {
    const size = (this.events = events).length;
    [this.R, this.W, this.F, this.po, this.sameCell] = [0, 0, 0, 0, 0].map(() => new Relation(size));
    [this.external, this.rf, this.co, this.rmw] = [0, 0, 0, 0].map(() => new Relation(size));
    for (const { id, thread, kind, cell, read } of events) {
      (kind === 'read' ? this.R : kind === 'write' ? this.W : this.F).add(id, id);
      if (readsFrom[id] >= 0) this.rf.add(readsFrom[id], id);
      if (read !== undefined) this.rmw.add(read, id);
      for (const other of events) {
        if (other.id > id && thread !== INITIAL && (other.thread === thread || other.thread === arbiter))
          this.po.add(id, other.id);
        if (other.thread !== thread) this.external.add(id, other.id);
        if (other.cell === cell && cell >= 0) this.sameCell.add(id, other.id);
      }
    }
    for (const writes of coherence.values()) {
      for (let later = 1; later < writes.length; later++)
        for (let earlier = 0; earlier < later; earlier++) this.co.add(writes[earlier], writes[later]);
    }
    this.fr = seq(this.rf.inverse(), this.co);
  }

  /** The set of events that pass a test. */
  where(test: (event: Event) => boolean): Relation {
    const set = new Relation(this.events.length);
    for (const event of this.events) if (test(event)) set.add(event.id, event.id);
    return set;
  }

  /** The edges of a relation that cross threads. */
  across(relation: Relation): Relation {
    return relation.and(this.external);
  }

  /** From each read to the events that depend on it in the given way. */
  dependency(select: (dependencies: Dependencies) => Reads): Relation {
    const relation = new Relation(this.events.length);
    for (const { id, dependencies } of this.events) {
      let reads = dependencies ? select(dependencies) : 0n;
      for (let read = 0; reads !== 0n; read++, reads >>= 1n) if (reads & 1n) relation.add(read, id);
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
