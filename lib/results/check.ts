// What `weakmem check` says of a test, as it is stored.
import type { DataRace } from './problems';

export const checkModels = ['sc', 'tso', 'js'] as const;
export type CheckModel = (typeof checkModels)[number];

export const failureKinds = ['assertion', 'outcome', 'hang', 'race', 'fault', 'linearizability'] as const;

export interface TraceStep {
  /** The arbiter comes after the actors. */
  readonly actor: number;
  readonly file?: string;
  readonly line?: number;
  readonly text: string;
  /** The code of that line. */
  readonly source?: string;
  /** What a reader should not miss, such as a stale read. */
  readonly note?: string;
  /** By this number, a later step says which write it saw, or which message it received. */
  readonly id?: number;
  readonly sees?: number;
  readonly receives?: number;
  /** Equal for the step that names a call, and for those that are made in it. */
  readonly call?: number;
  readonly isCall?: boolean;
  /** The steps that are folded into this one. */
  readonly inner?: readonly TraceStep[];
}

export interface OrderChange {
  readonly file: string;
  readonly line: number;
  readonly column?: number;
  /** Such as `store`, or `failed compare-exchange`. */
  readonly operation: string;
  readonly from: string;
  readonly to: string;
}

export interface Failure {
  readonly kind: (typeof failureKinds)[number];
  readonly message: string;
  /** The strongest model that allows this execution. */
  readonly model: string;
  /** The token for `--replay`. */
  readonly replay: string;
  /** What each actor is called. */
  readonly roles: readonly string[];
  readonly steps: readonly TraceStep[];
  /** For C or C++: the orders that are too weak. With these changes, a full search finds no failure. Empty if it fails with seq_cst everywhere too. */
  readonly blame?: readonly OrderChange[];
  /** For a linearizable() test: the table of calls and results, and the same scenario as a stress() test. */
  readonly calls?: string;
  readonly asStress?: string;
}

export const assumptionKinds = [
  'timeouts',
  'clock',
  'load-buffering',
  'tearing',
  'blocking',
  'scenarios',
  'preemptions',
] as const;

/** Some executions that a search has set aside. A pass says nothing of them. */
export interface Assumption {
  readonly kind: (typeof assumptionKinds)[number];
  /** What was set aside, where, and how to lift that. */
  readonly text: string;
  readonly file?: string;
  readonly line?: number;
}

export interface CheckResult {
  readonly model: string;
  readonly exhaustive: boolean;
  /** How many complete executions the search visited, and how many random schedules were tried besides. */
  readonly executions: number;
  readonly sampled?: number;
  /** How many different states of the whole program it visited, under the last model that it needed. */
  readonly states?: number;
  /** Where the search was not complete: every schedule with up to this many preemptions was searched. */
  readonly preemptions?: number;
  readonly assumptions?: readonly Assumption[];
  /** How many of a linearizable() test's scenarios were searched in full. */
  readonly scenarios?: number;
  readonly outcomes: readonly string[];
  readonly races?: readonly DataRace[];
  readonly failure?: Failure;
}
