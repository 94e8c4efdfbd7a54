// From what a search has found to what results store.
import { range } from '../../collections';
import type { Failure } from '../../results/check';
import type { SearchLimit } from '../../results/limits';
import { encodeToken, type Token } from '../../results/replay-token';
import { errored, failed, inconclusive, type Verdict } from '../../results/verdict';
import type { Criteria } from './criteria';
import type { FoundFailure } from './findings';
import { tellFailure } from './trace';
import type { Witness } from './witness';

/** A `model` is given where the test was to be searched under another one than the machine's. */
export interface TokenSettings extends Pick<Token, 'test' | 'scenario' | 'timeouts'> {
  readonly model?: string;
  /** A subject's own way to put a failure into words. */
  readonly tell?: (kind: Failure['kind'], witness: Witness) => Pick<Failure, 'steps' | 'message' | 'roles'>;
}

export function failureOf(
  { kind, model, witness, saved }: FoundFailure,
  criteria: Criteria,
  { tell, ...token }: TokenSettings,
): Failure {
  const { seed, count } = witness.subject;
  const { message, steps, roles } = tell?.(kind, witness) ?? {
    ...tellFailure(kind, witness, criteria),
    roles: range(count + 1).map(criteria.roleOf),
  };
  const replay = encodeToken({ ...token, kind, model: token.model ?? model, seed, schedule: saved });
  return {
    kind,
    model: model === 'js' ? (token.model ?? model) : model,
    message,
    replay,
    roles,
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
