// What a search has shown, as a verdict and the details that results store.
import { naturalOrder, unique } from '../../collections';
import type { CheckResult } from '../../results/check';
import type { Token } from '../../results/replay-token';
import { shortened } from '../../results/shorten';
import { errored, inconclusive, PASSED, type Verdict } from '../../results/verdict';
import type { Criteria } from './criteria';
import type { FailureSearch } from './failure-search';
import { failureOf, verdictOn, type TokenSettings } from './failures';
import { replayFailure } from './replay';
import type { Subject } from './subject';

const MOST_OUTCOME = 3000;

export interface Conclusion {
  readonly verdict: Verdict;
  readonly check?: CheckResult;
}

export interface OutcomeNames {
  /** Undefined for one that does not count. */
  idOf(outcome: string): string | undefined;
  /** Set where a hang is an outcome like any other. */
  readonly hung?: string;
}

export function conclusionOf(
  search: FailureSearch,
  token: TokenSettings,
  { idOf, hung }: OutcomeNames,
): Required<Conclusion> {
  const { criteria, limit, executions, states, sampled, preemptions, isBounded, findings } = search;
  const failure = search.found && failureOf(search.found, criteria, token);
  const outcomes = [...findings.outcomes]
    .flatMap((outcome) => idOf(outcome) ?? [])
    .map((id) => shortened(id, MOST_OUTCOME));
  const check: CheckResult = {
    model: token.model ?? criteria.model,
    exhaustive: !limit && !isBounded,
    executions,
    states,
    sampled,
    preemptions: !failure && preemptions >= 0 && preemptions < Infinity ? preemptions : undefined,
    outcomes: unique([...outcomes, ...(hung && findings.hangs ? [hung] : [])]).sort(naturalOrder),
    assumptions: limit || failure ? [] : search.assumptions(),
    races: findings.races.size > 0 ? [...findings.races.values()] : undefined,
    failure,
  };
  if (failure) return { verdict: verdictOn(failure), check };
  const model = token.model ?? search.limitedModel;
  return {
    verdict: limit ? inconclusive({ kind: 'check-incomplete', limit, model, preemptions: check.preemptions }) : PASSED,
    check,
  };
}

export function conclusionOfReplay(
  subject: Subject,
  criteria: Criteria,
  replay: Token,
  token: TokenSettings,
  deadline: number,
): Conclusion {
  const found = replayFailure(subject, criteria, replay.kind, replay.schedule!, deadline);
  if (!found) return { verdict: errored({ kind: 'stale-token' }) };
  const failure = failureOf(found, criteria, token);
  return {
    verdict: verdictOn(failure),
    check: { model: replay.model, exhaustive: false, executions: 0, outcomes: [], failure },
  };
}
