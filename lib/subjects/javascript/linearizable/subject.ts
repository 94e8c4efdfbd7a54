// All that the scenarios of one linearizable() test share: its threads, its sequential behaviour, and what has been learnt.
import { isExplained, type Entry } from '../../../actors/linearizable/history';
import { callsOf, type Scenario } from '../../../actors/linearizable/scenario';
import { remember } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { patienceOf, type Timeouts } from '../../../define/timeouts';
import { describeLimit } from '../../../results/wording';
import type { CallHistory } from '../../../search/states/primitives/calls';
import { DoubtfulCount } from '../../../search/states/strategies/complete';
import { Restart } from '../../../search/states/threads';
import type { Criteria } from '../../../search/failures/criteria';
import { blindSpotLimit } from '../../../search/failures/failures';
import type { CheckSettings } from '../check/messages';
import { counters } from '../runtime/counters';
import { ActorRunner } from '../threads/actor-runner';
import { ThreadGraphs } from '../threads/actor-threads';
import type { ThreadCopy } from '../threads/thread-copy';
import { CallNumbers, objectCallers, specCaller } from './callers';
import { CannotJudge, OneAtATime } from './one-at-a-time';
import { Sequential } from './sequential';

export class LinearizableSubject {
  readonly test: LinearizableDefinition;
  readonly graphs: ThreadGraphs<ActorRunner>;
  readonly timeouts: Timeouts | undefined;
  private readonly numbers: CallNumbers;
  private readonly specGraphs: ThreadGraphs | undefined;
  private known: { readonly sequential: Sequential; readonly version: number } | undefined;

  constructor(
    copies: readonly ThreadCopy[],
    private readonly settings: CheckSettings,
    private readonly deadline: number,
  ) {
    const seed = settings.replay?.seed ?? settings.seed;
    this.test = copies[0].definition as LinearizableDefinition;
    this.timeouts = settings.replay?.timeouts ?? settings.timeouts ?? this.test.timeouts;
    this.numbers = new CallNumbers(this.test);
    this.graphs = new ThreadGraphs(new ActorRunner(objectCallers(copies, this.numbers), seed, deadline));
    this.specGraphs =
      this.test.spec && new ThreadGraphs(new ActorRunner(specCaller(copies[0], this.numbers), seed, deadline));
    const { blindSpot } = this.graphs.runner;
    if (blindSpot) throw new CannotJudge(describeLimit(blindSpotLimit(blindSpot)), 'inconclusive');
  }

  /** It is made anew whenever more has been learnt about a counter. Its steps may then throw a Restart. */
  get sequential(): Sequential {
    if (this.known?.version !== counters.version) {
      const [object, spec] = [this.graphs, this.specGraphs].map(
        (graphs) => graphs && new OneAtATime(graphs.threadsFor(), this.deadline),
      );
      this.known = { sequential: new Sequential(this.test, this.numbers, object!, spec), version: counters.version };
    }
    return this.known.sequential;
  }

  /** For work on `sequential` outside a search, which would begin again by itself. */
  retrying<T>(work: (sequential: Sequential) => T): T {
    for (;;) {
      try {
        return work(this.sequential);
      } catch (error) {
        if (error instanceof DoubtfulCount) counters.escape(error.counter);
        else if (!(error instanceof Restart)) throw error;
      }
    }
  }

  criteriaFor(scenario: Scenario): Criteria {
    const { model, failRacy, preemptions } = this.settings;
    const [calls, verdicts] = [callsOf(scenario), new WeakMap<CallHistory, boolean>()];
    const entriesOf = (history: CallHistory) =>
      calls.map((call, at) => history[at] && { call, result: history[at].result, follows: history[at].follows });
    const blocksWrongly = (entry: Entry | undefined) =>
      entry && entry.result === undefined && this.test.operations[entry.call.operation].blocks === false;
    return {
      model,
      patience: patienceOf(this.timeouts),
      bound: preemptions,
      forbidsHangs: true,
      forbidsRaces: Boolean(failRacy) || this.test.races === 'forbidden',
      roleOf: (actor) => (actor < this.graphs.runner.actors.count ? `actor ${actor}` : 'the invariant'),
      objectionTo: () => undefined,
      plan: this.numbers.planOf(scenario),
      titleOf: (reply) => this.numbers.titleOf(reply),
      explains: (history) =>
        remember(
          verdicts,
          history,
          () => !entriesOf(history).some(blocksWrongly) && isExplained(entriesOf(history), this.sequential.start),
        ),
      afterFailure: 'stop',
    };
  }
}
