// From what a search has found to what results store.
import { range } from '../../collections';
import type { Failure } from '../../results/check';
import type { SearchLimit } from '../../results/limits';
import { encodeToken, type Token } from '../../results/replay-token';
import { errored, failed, inconclusive, type Verdict } from '../../results/verdict';
import type { Criteria } from './criteria';
import type { FoundFailure } from './findings';
import { tellFailure } from './trace';

/** A `model` is given where the test was to be searched under another one than the machine's. */
export type TokenSettings = Pick<Token, 'test' | 'scenario' | 'timeouts'> & { readonly model?: string };

export function failureOf(
  { kind, model, witness, saved }: FoundFailure,
  criteria: Criteria,
  token: TokenSettings,
): Failure {
  const { seed, count } = witness.subject;
  const { message, steps } = tellFailure(kind, witness, criteria);
  const replay = encodeToken({ ...token, kind, model: token.model ?? model, seed, schedule: saved });
  return {
    kind,
    model: model === 'js' ? (token.model ?? model) : model,
    message,
    replay,
    roles: range(count + 1).map(criteria.roleOf),
    steps,
  };
}

export const verdictOn = ({ kind, message }: Failure): Verdict =>
  (kind === 'fault' ? errored : failed)({ kind: `traced-${kind}`, summary: message });

export const blindSpotLimit = (what: string): SearchLimit => ({
  kind: 'untraceable',
  what: `it uses ${what}, which a search cannot see`,
});

export const untraceable = (limit: SearchLimit): Verdict => inconclusive({ kind: 'check-incomplete', limit });
