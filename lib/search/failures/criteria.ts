// What counts as a failure of one test.
import type { CheckModel, Failure } from '../../results/check';
import type { Machine } from '../states/machine';
import type { CallHistory, CallPlan } from '../states/primitives/calls';
import type { State } from '../states/state';
import { endingOf } from '../states/strategies/strategy';

export interface Criteria {
  readonly model: CheckModel;
  /** For how many milliseconds a thread that could run may be held up. */
  readonly patience: number;
  /** The most preemptions to search, if the user has set a bound. */
  readonly bound?: number;
  readonly forbidsHangs: boolean;
  readonly forbidsRaces: boolean;
  /** The model has no load buffering, so none is left out. */
  readonly forbidsBuffering?: boolean;
  roleOf(thread: number): string;
  /** Why an outcome is wrong, if it is. */
  objectionTo(outcome: string): string | undefined;
  /** For a test of linearizability: the calls to make, and the name of each. */
  readonly plan?: CallPlan;
  titleOf?(reply: number): string;
  /** Whether some order of the calls explains them, and any that never return. */
  explains?(history: CallHistory): boolean;
  /** Only such a failure is wanted. */
  wants?(kind: Failure['kind'], outcome: string): boolean;
  /** After a failure the search stops, goes on briefly in case it can list every outcome, or goes on to its end. */
  readonly afterFailure: 'stop' | 'briefly' | 'finish';
}

/** The way in which a state fails, if it does. It has either ended, or hangs. */
export function failureIn(machine: Machine, state: State, criteria: Criteria): Failure['kind'] | undefined {
  const ending = endingOf(state)?.request;
  const isExplained = () => criteria.explains?.(machine.calls.get(state.calls));
  if (!ending) return criteria.forbidsHangs && !isExplained() ? 'hang' : undefined;
  if (ending.action === 'assertion' || ending.action === 'fault') return ending.action;
  if (ending.action !== 'finished') return undefined;
  return isExplained() === false ? 'linearizability' : criteria.objectionTo(ending.text) ? 'outcome' : undefined;
}
