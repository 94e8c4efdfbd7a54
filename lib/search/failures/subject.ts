// What the search for a failure needs of a program, in whatever language it is written.
import type { Place } from '../../errors';
import type { SavedCounter } from '../../results/replay-token';
import type { Bits, Request } from '../states/request';
import type { RecordedEvent } from '../states/strategies/replay';
import type { ThreadNode, Threads } from '../states/threads';

/** Where in the user's code a request was made. */
export interface Site {
  readonly place: Place;
  /** The outermost call that it was made in, if the actor did not make it directly. */
  readonly call?: { readonly name: string; readonly place: Place };
}

/** What playing an execution again has shown, beyond what the search knew. */
export class Confirmation {
  readonly sites = new Map<RecordedEvent, Site | undefined>();
  /** For a counter's jump, how many times its loop went round. */
  readonly repeats = new Map<RecordedEvent, number>();
  /** By thread: where it is at the end, or how it has ended. */
  readonly lastPlaces: (Place | undefined)[] = [];
  readonly endings: ({ readonly text: string; readonly place?: Place } | undefined)[] = [];
}

export interface SubjectThreads extends Threads {
  /** More has been learnt about a counter since these nodes were found. */
  readonly isStale: boolean;
  /**
   * Runs one thread through its part of an execution, with real values. Returns whether it makes these requests, and
   * then that of `last`. It notes the sites of the `wanted` events.
   */
  confirm(
    events: readonly RecordedEvent[],
    last: ThreadNode,
    wanted: ReadonlySet<RecordedEvent>,
    found: Confirmation,
  ): boolean;
  /** Where a node's request is made or, given one of its timers, where that was set. */
  placeOf(node: ThreadNode, timer?: number): Place | undefined;
}

/** The loop counters whose real values a search has left out. */
export interface Counters {
  readonly haveJumps: boolean;
  /** From now on its real value is kept. */
  escape(counter: number): void;
  save(): readonly SavedCounter[];
  reset(saved: readonly SavedCounter[]): void;
}

export interface Names {
  cellOf(request: Request): string;
  textOfValue(request: Request, bits: Bits | undefined): string;
  /** For a part of a lock or the like: its own words, which are empty if a reader need not see it. */
  textOf?(event: RecordedEvent): string | undefined;
  /** The same, for a thread that repeats the request for ever. */
  waitOf?(node: ThreadNode): string | undefined;
}

export interface Subject {
  /** How many threads race. */
  readonly count: number;
  readonly seed: number;
  /** Whether its set-up read the clock or drew random numbers. */
  readonly isSetUpByChance: boolean;
  readonly names: Names;
  /** Better names, from the code that made some events. */
  namesAt?(sites: Confirmation['sites']): Names;
  readonly counters?: Counters;
  /** The numbers that it has given to threads and the like, as they were met. A replay needs the same. */
  saveLayout?(): unknown;
  /** The accesses that may tear are made in parts at these words. */
  threadsFor(tornWords?: readonly number[]): SubjectThreads;
}
