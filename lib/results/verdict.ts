// A verdict is a status and its cause, as data. wording.ts puts it into words.
import type { Grade } from '../define/outcomes';
import type { Failure } from './check';
import type { SearchLimit } from './limits';
import type { DataRace, FailedCheck, WaitingActor } from './problems';
import type { Outcome, Run } from './schema';

/** The engine, stressor and compiler or tier under which a run saw something. */
export type Setup = Pick<Run, 'engine' | 'stressor' | 'config'>;

/** What some models allow besides an outcome. The details are from the first of them. */
export type ModelProblem = { readonly models: readonly string[] } & (
  | { readonly kind: 'hang'; readonly waiting: readonly WaitingActor[] }
  | { readonly kind: 'race'; readonly race: DataRace }
  | { readonly kind: 'fault'; readonly fault: FailedCheck }
);

/** A search of real JavaScript has found an execution that fails. `summary` is the last line of its trace. */
interface Counterexample {
  readonly kind: `traced-${Failure['kind']}`;
  readonly summary: string;
}

export type FailureCause =
  | {
      readonly kind: 'outcome-seen';
      readonly setup: Setup;
      readonly outcome: Outcome;
      /** The outcome's count and the samples, over all runs, and how many other outcomes are wrong too. */
      readonly count: number;
      readonly samples: number;
      readonly others: number;
    }
  | {
      readonly kind: 'outcome-allowed';
      readonly id: string;
      readonly expect: Grade['expect'];
      readonly models: readonly string[];
    }
  | { readonly kind: 'predicted-outcome'; readonly id: string; readonly model: string }
  /** `isUnseen` says that the test was also raced, and no run showed it. */
  | (ModelProblem & { readonly isUnseen?: boolean })
  | Counterexample
  | { readonly kind: 'unexplained-results'; readonly id: string; readonly calls: readonly RacedCall[] }
  | { readonly kind: 'unexplained-hang'; readonly report: string; readonly calls: readonly RacedCall[] }
  /** `run` counts the runs up to the one that failed. */
  | {
      readonly kind: 'program-failed';
      readonly what: 'assertion' | 'exception' | 'hang' | 'exit';
      readonly message: string;
      readonly place?: string;
      readonly run: number;
      readonly stressor: Run['stressor'];
    }
  | { readonly kind: 'not-broken' };

export interface RacedCall {
  readonly operation: string;
  readonly actor: number;
}

export type ErrorCause =
  /** `report` is what the test's process or compiler said: an exception, a crash, or where an actor is stuck. */
  | { readonly kind: 'breakdown'; readonly report: string; readonly setup?: Setup }
  | { readonly kind: 'refused'; readonly report: string }
  | { readonly kind: 'stale-token' }
  | { readonly kind: 'faulty-assembly'; readonly fault: FailedCheck }
  | ModelProblem
  | Counterexample;

export type Doubt =
  | {
      readonly kind: 'model-incomplete';
      readonly limit: SearchLimit;
      readonly model: string;
      readonly executions: number;
    }
  | {
      readonly kind: 'check-incomplete';
      readonly limit: SearchLimit;
      readonly model?: string;
      readonly preemptions?: number;
      readonly scenarios?: { readonly searched: number; readonly all: number };
    }
  /** The failure needs load buffering, which a dependency that compiled code does not show may rule out. */
  | { readonly kind: 'possible-failure'; readonly summary: string }
  | { readonly kind: 'model-does-not-apply'; readonly model: string; readonly applicable: readonly string[] }
  /** `idle` lists the actors that touch no shared memory at all. */
  | { readonly kind: 'nothing-shared'; readonly threads: number; readonly idle: readonly number[] }
  | { readonly kind: 'too-few-cpus'; readonly threads: number; readonly cpus: number }
  | { readonly kind: 'too-few-samples'; readonly samples: number; readonly overlapped: number; readonly least: number }
  | { readonly kind: 'too-few-runs'; readonly runs: number; readonly least: number }
  | { readonly kind: 'unfinished-run'; readonly seconds: number }
  | { readonly kind: 'large-state'; readonly bytes: number; readonly samples: number }
  | { readonly kind: 'no-overlap' | 'stalled' | 'ungraded' | 'samples-filtered' | 'executions-filtered' }
  | { readonly kind: 'shared-globals' | 'no-racing-scenario' | 'every-scenario-blocks' };

export type SkipCause =
  /** Each engine says for itself why it cannot run a test. */
  | { readonly kind: 'no-engine'; readonly excuses: readonly string[] }
  | { readonly kind: 'not-modelled' }
  | { readonly kind: 'no-search'; readonly excuse: string }
  | { readonly kind: 'no-model-applies'; readonly applicable: readonly string[] }
  | { readonly kind: 'interrupted' | 'not-reached'; readonly command: string }
  | { readonly kind: 'bailed' | 'no-time-left' };

export type Verdict =
  /** A test that is marked `broken` passes by showing a failure, which is then its cause. */
  | { readonly status: 'passed'; readonly cause?: { readonly kind: 'broken'; readonly shown: FailureCause } }
  | { readonly status: 'failed'; readonly cause: FailureCause }
  | { readonly status: 'error'; readonly cause: ErrorCause }
  | { readonly status: 'inconclusive'; readonly cause: Doubt }
  | { readonly status: 'skipped'; readonly cause: SkipCause };

export type Cause = NonNullable<Verdict['cause']>;

export const PASSED: Verdict = { status: 'passed' };
export const failed = (cause: FailureCause): Verdict => ({ status: 'failed', cause });
export const errored = (cause: ErrorCause): Verdict => ({ status: 'error', cause });
export const inconclusive = (cause: Doubt): Verdict => ({ status: 'inconclusive', cause });
export const skipped = (cause: SkipCause): Verdict => ({ status: 'skipped', cause });

export const ranOutOfTime = ({ cause }: Verdict): boolean =>
  cause !== undefined && 'limit' in cause && cause.limit.kind === 'out-of-time';

/** The verdict on a test that is marked `broken`, given what its search found. */
export function asLesson(verdict: Verdict): Verdict {
  if (verdict.status === 'passed') return failed({ kind: 'not-broken' });
  return verdict.status === 'failed' ? { status: 'passed', cause: { kind: 'broken', shown: verdict.cause } } : verdict;
}
