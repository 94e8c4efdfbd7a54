// What the search knows of a test. An actor is a deterministic function from the values it has read to its next step.
import type { Barrier, Trait } from '../../architectures';
import type { AccessMode } from '../../define/orders';
import type { Value } from '../../define/scalars';
import type { Place } from '../../errors';
import type { Primitive } from '../../program/program';
import type { SearchLimit } from '../../results/limits';
import type { Facts } from './facts';

/** What a cell holds. Where accesses of different sizes overlap, it must be their bytes as an unsigned integer. */
export type Datum = Value;

/** A set of an actor's reads, with one bit for each ordinal. */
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

/** What the models of CPUs need to know of the instruction behind an event. */
export interface Instruction {
  /** It is a read-modify-write, even if this time it writes nothing. */
  readonly locked?: boolean;
  /** It acquires, whatever this event's order: one instruction serves a compare-exchange's success and failure. */
  readonly acquiring?: boolean;
  readonly trait?: Trait;
  readonly barrier?: Barrier;
}

/** A call, such as a wait or a lock, that is made of several actions. */
export type Call = Pick<Primitive, 'name' | 'call'>;

interface Action {
  /** How many actions the actor took before this one. */
  readonly ordinal: number;
  readonly place?: Place;
  readonly partOf?: Call;
}

export interface Label extends Action {
  readonly order: AccessMode;
  readonly instruction?: Instruction;
  readonly dependencies?: Dependencies;
}

export interface Bytes {
  readonly address: number;
  readonly size: number;
}

interface AccessStep extends Label, Bytes {
  /** It is a further piece of the access before it, and takes effect at the same moment. */
  readonly joined?: boolean;
}

/** One way to go on after reading a value. A compare-exchange's order depends on which it is. */
export interface Reply {
  readonly order: AccessMode;
  readonly next: Step;
}

export interface Read extends AccessStep {
  readonly kind: 'read';
  resume(value: Datum): readonly Reply[];
}

export interface Write extends AccessStep {
  readonly kind: 'write';
  readonly value: Datum;
  /** The ordinal of the read with which it forms a read-modify-write. */
  readonly pairs?: number;
  /** The actor takes this write to have no effect on others, unless the search learns this fact of its cell. */
  readonly harmlessUnless?: 'observed' | 'overwritten';
  resume(): Step;
}

export interface Fence extends Label {
  readonly kind: 'fence';
  /** The actor would have come to the same later events without it, had it read other values. */
  readonly optional?: boolean;
  resume(): Step;
}

export interface Fork {
  readonly kind: 'fork';
  readonly options: readonly Step[];
}

export interface Finished {
  readonly kind: 'finished';
  /** Equal for equal results, and empty for none. The arbiter's result is the execution's outcome. */
  readonly key: string;
  readonly result: unknown;
  /** It gave up, and so this is the execution's outcome if the others never end. */
  readonly failed?: boolean;
}

/** The actor is back in a state that it was in before, and has changed nothing since. */
export interface Spinning {
  readonly kind: 'spinning';
  /** The ordinal of the first action that it would repeat. */
  readonly since: number;
  /** False if it came round by bad luck, such as a weak compare-exchange that failed for no reason. */
  readonly forEver: boolean;
  readonly place?: Place;
}

export interface Faulted {
  readonly kind: 'faulted';
  readonly message: string;
  readonly place?: Place;
}

export interface Cut {
  readonly kind: 'cut';
  readonly limit: SearchLimit;
}

export type Step = Read | Write | Fence | Fork | Finished | Spinning | Faulted | Cut;

export interface Settings {
  /** How often one loop may repeat on the strength of what it read. */
  readonly loopBound: number;
  readonly facts: Facts;
  /** How long an execution may be, on a thread whose stack is larger than usual. */
  readonly mostEvents?: number;
}

/** Actors with the same code, and a cell that is only ever written by read-modify-writes. */
export interface Twins {
  readonly actors: readonly number[];
  readonly cell: Bytes;
}

export interface Subject {
  readonly twins?: readonly Twins[];
  /** Each actor's first step. */
  start(settings: Settings): readonly Step[];
  /** The first step of the arbiter, which runs when every actor has finished. */
  conclude(results: readonly unknown[], settings: Settings): Step;
  initial(bytes: Bytes): Datum;
  nameOf(address: number): string;
  /** Values that a read should try to find in the future, though no execution so far has written them. */
  hints?(actor: number, read: Read): readonly Datum[];
}
