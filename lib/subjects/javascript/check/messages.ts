// What passes between the runner and the traced thread.
import type { Scenario } from '../../../actors/linearizable/scenario';
import type { LoadedTest } from '../../../compile/test';
import type { Timeouts } from '../../../define/timeouts';
import type { ChildMessage } from '../../../platform/supervisor';
import type { CheckModel, CheckResult, Failure } from '../../../results/check';
import type { Token } from '../../../results/replay-token';
import type { Verdict } from '../../../results/verdict';
import type { Coverage } from './coverage';

export interface CheckSettings {
  readonly model: CheckModel;
  /** In place of the test's own. */
  readonly timeouts?: Timeouts;
  readonly preemptions?: number;
  readonly keepGoing?: boolean;
  /** It stops as soon as two actors touch the same bytes. */
  readonly asksOnlyForSharing?: boolean;
  /** Set where two threads share the work. */
  readonly role?: 'prover' | 'helper';
  readonly board?: Int32Array;
  /** For the tables of states. */
  readonly megabytes?: number;
  readonly seed: number;
  readonly milliseconds: number;
  readonly failRacy?: boolean;
  readonly replay?: Token;
  /** For a linearizable() test: only this scenario, or no search but scenarios for `run` to race. */
  readonly scenario?: Scenario;
  readonly plan?: { readonly most: number; readonly actors: number };
  /** Only a failure that a run has seen: an outcome's id, a hang, or an actor's throwing. */
  readonly like?: { readonly kinds: readonly Failure['kind'][]; readonly ids?: readonly string[] };
}

/** A scenario that no order of calls leaves blocked, with the results of every order. */
export interface Raceable {
  readonly scenario: Scenario;
  readonly allowed: readonly string[];
}

export interface Examination {
  readonly verdict: Verdict;
  readonly check?: CheckResult;
  readonly stateBytes?: number;
  /** Of a linearizable() test in which no failure was found. */
  readonly coverage?: Coverage;
  readonly plan?: readonly Raceable[];
}

export interface CheckJob {
  readonly kind: LoadedTest['kind'];
  readonly file: string;
  readonly name: string;
  readonly threads: number;
  /** A program's file is only ever run as a part of an execution, so the job brings its settings along. */
  readonly program?: Pick<LoadedTest, 'timeouts' | 'forbidsRaces'>;
  readonly settings: CheckSettings;
}

export interface CheckReply {
  readonly examination: Examination;
  /** The process cannot be used again. */
  readonly isFatal?: boolean;
}

/** A notice is the number of steps searched so far. */
export type CheckMessage = ChildMessage<CheckReply, number>;
