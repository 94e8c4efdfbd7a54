// An execution as plain data, which outlives the search and can be judged, explained and sent between threads.
import type { AccessMode } from '../../define/orders';
import type { Place } from '../../errors';
import type { Call, Datum, Dependencies, Instruction } from './actor';

export const INITIAL = -1;
export const NO_CELL = -Infinity;

export interface TraceEvent {
  readonly id: number;
  /** The actor's index, one past the last for the arbiter, or INITIAL. */
  readonly thread: number;
  readonly kind: 'read' | 'write' | 'fence';
  /** The cell's address, or NO_CELL for a fence. */
  readonly cell: number;
  readonly cellName: string;
  readonly value: Datum;
  readonly order: AccessMode;
  readonly place?: Place;
  readonly instruction?: Instruction;
  /** Here the bits stand for ids. */
  readonly dependencies?: Dependencies;
  /** For the write of a read-modify-write, its read. */
  readonly read?: number;
  /** It is a further piece of the access before it. */
  readonly joined?: boolean;
  readonly partOf?: Call;
}

export interface Trace {
  /** Each actor's events in order, then the arbiter's, then the initial writes. */
  readonly events: readonly TraceEvent[];
  /** For each read, the write that it saw; -1 for other events. */
  readonly readsFrom: readonly number[];
  /** For each cell whose writes are ordered, those writes in order. */
  readonly coherence: ReadonlyMap<number, readonly number[]>;
  readonly arbiter: number;
}
