// What a search finds, as plain data.
import type { Place } from '../../errors';
import type { SearchLimit } from '../../results/limits';
import type { Settings } from './actor';
import type { Path } from './path';
import type { Trace } from './trace';

/** What replays one execution. */
export interface ReplayPath {
  readonly path: Path;
  readonly settings: Settings;
}

/** One execution that shows a finding. */
export interface Witness extends ReplayPath {
  readonly trace: Trace;
}

/** Outcomes are many and their executions seldom wanted, so only a replay keeps their traces. */
export interface FoundOutcome extends ReplayPath {
  readonly result: unknown;
  readonly trace?: Trace;
}

export interface StuckActor {
  readonly actor: number;
  readonly place?: Place;
  /** The reads that it repeats for ever, by their ids. */
  readonly reads: readonly number[];
}

export interface Hang extends Witness {
  readonly stuck: readonly StuckActor[];
}

export interface Fault extends Witness {
  readonly actor: number;
  readonly message: string;
  readonly place?: Place;
}

export interface Race extends Witness {
  /** The ids of the two accesses. */
  readonly accesses: readonly [number, number];
}

/** Each map has one entry for findings that a reader would call the same. */
export interface Findings {
  readonly outcomes: Map<string, FoundOutcome>;
  readonly races: Map<string, Race>;
  readonly faults: Map<string, Fault>;
  hang?: Hang;
  /** Why some execution was cut short. */
  cut?: SearchLimit;
  /** How many executions ran to their end. */
  executions: number;
}

export const noFindings = (): Findings => ({ outcomes: new Map(), races: new Map(), faults: new Map(), executions: 0 });

function addMissing<T>(into: Map<string, T>, from: ReadonlyMap<string, T>): void {
  for (const [key, finding] of from) if (!into.has(key)) into.set(key, finding);
}

export function addFindings(into: Findings, from: Findings): void {
  addMissing(into.outcomes, from.outcomes);
  addMissing(into.races, from.races);
  addMissing(into.faults, from.faults);
  into.hang ??= from.hang;
  into.cut ??= from.cut;
  into.executions += from.executions;
}
