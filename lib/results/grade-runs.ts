// A raced test's verdict: a pure function of what was counted.
import { sum, unique } from '../collections';
import { STALE } from '../define/protocols';
import type { Run } from './schema';
import { countOf, isViolation, overlappedIn, samplesIn } from './totals';
import {
  errored,
  failed,
  inconclusive,
  PASSED,
  skipped,
  type Doubt,
  type ErrorCause,
  type FailureCause,
  type Verdict,
} from './verdict';

/** Threads that merely take turns are now and then preempted inside a stride. That is far rarer than this. */
const LEAST_OVERLAP = { share: 1 / 1000, enough: 1000 };
/** With fewer overlapping samples than this, a fault in one of every hundred could be missed. */
export const LEAST_SAMPLES = 300;
/** A state of this size takes far longer to restore than most actors take to run. */
const LARGE_STATE = 4 << 20;

const SLOW: readonly Doubt['kind'][] = ['too-few-samples', 'samples-filtered', 'stalled', 'no-overlap'];

export interface Evidence {
  readonly runs: readonly Run[];
  readonly threads: number;
  readonly cpus: number;
  readonly error?: ErrorCause;
  readonly stateBytes?: number;
  /** Why there are no runs, if there are none. */
  readonly excuses?: readonly string[];
  /** Why a test that did run has not been shown to pass. */
  readonly doubt?: Doubt;
  /** What the models say, where the user has asked for that to count and it is no pass. */
  readonly predicted?: Verdict;
}

function violationIn(runs: readonly Run[]): FailureCause | undefined {
  const all = runs.flatMap((run) => run.outcomes.filter(isViolation).map((outcome) => ({ run, outcome })));
  const worst = all.find(({ outcome }) => outcome.outside) ?? all.at(0);
  if (!worst) return undefined;
  const { engine, stressor, config } = worst.run;
  return {
    kind: 'outcome-seen',
    setup: { engine, stressor, config },
    outcome: worst.outcome,
    count: sum(runs, (run) => countOf(run, worst.outcome.id)),
    samples: samplesIn(runs),
    others: unique(all.map(({ outcome }) => outcome.id)).length - 1,
  };
}

function weaknessOf({ runs, threads, cpus }: Evidence): Doubt | undefined {
  const samples = samplesIn(runs);
  if (threads > cpus) return { kind: 'too-few-cpus', threads, cpus };
  if (samples === 0) return { kind: 'samples-filtered' };
  const endedEarly = runs.some((run) => countOf(run, STALE) > 0);
  const overlapped = threads > 1 ? overlappedIn(runs) : samples;
  const tooFew = !endedEarly && ({ kind: 'too-few-samples', samples, overlapped, least: LEAST_SAMPLES } as const);
  if (tooFew && samples < LEAST_SAMPLES) return tooFew;
  if (threads > 1 && overlappedIn(runs) < Math.min(LEAST_OVERLAP.enough, LEAST_OVERLAP.share * samples))
    return { kind: 'no-overlap' };
  if (tooFew && overlapped < LEAST_SAMPLES) return tooFew;
  const isUngraded = runs.some(({ outcomes }) => outcomes.some(({ expect }) => expect === 'ungraded'));
  return isUngraded ? { kind: 'ungraded' } : undefined;
}

export function gradeRuns(evidence: Evidence): Verdict {
  const { runs, error, excuses = [], predicted, stateBytes = 0 } = evidence;
  const violation = violationIn(runs);
  if (violation) return failed(violation);
  if (error) return errored(error);
  if (predicted) return predicted;
  const isLarge = stateBytes >= LARGE_STATE;
  if (runs.length === 0 && !evidence.doubt && !isLarge) return skipped({ kind: 'no-engine', excuses });
  const doubt = evidence.doubt ?? weaknessOf(evidence);
  if (isLarge && doubt && SLOW.includes(doubt.kind))
    return inconclusive({ kind: 'large-state', bytes: stateBytes, samples: samplesIn(runs) });
  return doubt ? inconclusive(doubt) : PASSED;
}
