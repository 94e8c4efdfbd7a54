// Checks a linearizable() test, in the traced thread: each scenario in turn, and then the failing one cut down.
import { BLOCKS } from '../../../actors/linearizable/calls';
import { isExplained, type Sequence } from '../../../actors/linearizable/history';
import { stressSourceOf, tableOf } from '../../../actors/linearizable/print';
import { actorsOf, callsOf, fits, scenariosOf, simplerThan, type Call, type Scenario } from '../../../actors/linearizable/scenario';
import { remember } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { patienceOf, type Timeouts } from '../../../define/timeouts';
import type { Assumption } from '../../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import type { Token } from '../../../results/replay-token';
import { errored, inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import { describeLimit } from '../../../results/wording';
import type { CallHistory } from '../../../search/states/primitives/calls';
import { ActorRunner } from '../threads/actor-runner';
import { ThreadCopy } from '../threads/thread-copy';
import { distinct } from './assumptions';
import type { Criteria } from './criteria';
import { FailureSearch, type FoundFailure } from './failure-search';
import { blindSpotLimit, failureOf, verdictOn } from './failures';
import type { CheckSettings, Examination, Raceable } from './messages';
import { replayFailure } from './replay';
import { scenarioActors } from './scenario-actors';
import { CannotJudge, Sequential } from './sequential';

/** By default scenarios stop growing once one takes this much work, and stop coming after this much in all. */
const STEPS = { inLargest: 40_000, inAll: 2_000_000 };
const SHRINKING_MS = 4000;
/** A scenario may take this many fair shares of the time that is left. */
const SHARES = 12;

interface Trial {
  readonly scenario: Scenario;
  readonly runner: ActorRunner;
  readonly criteria: Criteria;
}

export class LinearizableCheck {
  private readonly sequential: Sequential;
  private readonly test: LinearizableDefinition;
  private readonly deadline: number;
  private readonly timeouts: Timeouts | undefined;

  constructor(
    private readonly copies: readonly ThreadCopy[],
    private readonly settings: CheckSettings,
  ) {
    this.test = copies[0].definition as LinearizableDefinition;
    this.deadline = performance.now() + settings.milliseconds;
    this.sequential = new Sequential(copies[0], this.deadline + SHRINKING_MS);
    this.timeouts = settings.replay?.timeouts ?? settings.timeouts ?? this.test.timeouts;
  }

  private trialOf(scenario: Scenario): Trial {
    const { model, seed, failRacy, replay, preemptions } = this.settings;
    const runner = new ActorRunner(scenarioActors(this.copies, scenario), replay?.seed ?? seed, this.deadline + SHRINKING_MS);
    if (runner.blindSpot) throw new CannotJudge(describeLimit(blindSpotLimit(runner.blindSpot)), 'inconclusive');
    const [calls, verdicts] = [callsOf(scenario), new Map<CallHistory, boolean>()];
    const entriesOf = (history: CallHistory) => calls.map((call, at) => history[at] && { call, result: history[at].result, follows: history[at].follows });
    const criteria: Criteria = {
      model,
      patience: patienceOf(this.timeouts),
      bound: preemptions,
      forbidsHangs: true,
      forbidsRaces: Boolean(failRacy) || this.test.races === 'forbidden',
      roleOf: (actor) => `actor ${actor}`,
      objectionTo: () => undefined,
      explains: (history) => remember(verdicts, history, () => isExplained(entriesOf(history), this.sequential.start)),
      isHasty: true,
    };
    return { scenario, runner, criteria };
  }

  /** The object after the calls before the race, unless one of them blocks. */
  private opening({ before }: Scenario): Sequence | undefined {
    let sequence = this.sequential.start;
    for (const call of before) if ((sequence = sequence.after(call)).result === BLOCKS) return undefined;
    return sequence;
  }

  private shrink(failing: Trial, found: FoundFailure, end = Math.max(performance.now() + 500, Math.min(performance.now() + SHRINKING_MS, this.deadline + SHRINKING_MS / 2))): [Trial, FoundFailure] {
    for (const scenario of simplerThan(failing.scenario)) {
      if (performance.now() > end) break;
      if (!this.opening(scenario)) continue;
      const trial = this.trialOf(scenario);
      const search = new FailureSearch(trial.runner, trial.criteria);
      search.run(end);
      if (search.found) return this.shrink(trial, search.found, end);
    }
    return [failing, found];
  }

  private report({ scenario, criteria }: Trial, found: FoundFailure, executions: number): Examination {
    const results = Array.from(found.history, (record) => record?.result) as string[];
    const failure = {
      ...failureOf(found, criteria, { test: this.test.name, scenario, timeouts: this.timeouts }),
      calls: tableOf(this.test, scenario, results),
      asStress: stressSourceOf(this.test, scenario, results),
    };
    return { verdict: verdictOn(failure), check: { model: this.settings.model, exhaustive: false, executions, outcomes: [], failure } };
  }

  private replay({ kind, schedule, scenario: given }: Token): Examination {
    const scenario = given as Scenario;
    const trial = fits(this.test, scenario) && actorsOf(scenario) <= this.copies.length && this.trialOf(scenario);
    const found = trial && replayFailure(trial.runner, trial.criteria, kind, schedule!, this.deadline);
    return trial && found ? this.report(trial, found, 0) : { verdict: errored({ kind: 'stale-token' }) };
  }

  private ownAssumptions(searched: readonly Scenario[], leftOut: number): Assumption[] {
    const most = Math.max(...searched.map(({ during }) => during.length));
    const slow = leftOut > 0 ? ` ${leftOut} larger ones would be slow, and were left out.` : '';
    const blocking = [...this.sequential.blocking].map((name) => `\`${name}\``).join(' and ');
    return [
      { kind: 'scenarios', text: `Only ${searched.length} scenarios were searched, with up to ${most} racing calls.${slow} \`scenarios\`, \`actors\` and \`calls\` give more.` },
      ...(blocking ? [{ kind: 'blocking', text: `On one thread, ${blocking} sometimes never returns, which was taken to be on purpose. A \`spec\` says when a call should block.` } as const] : []),
    ];
  }

  private search(scenarios: readonly Scenario[], onProgress: (steps: number) => void): Examination {
    const { model } = this.settings;
    const [races, searched, assumptions] = [new Map<string, DataRace>(), [] as Scenario[], [] as Assumption[]];
    let [executions, states, sampled, shares, isBounded] = [0, 0, 0, false, false];
    let [steps, largest, leftOut, tried] = [0, Infinity, 0, 0];
    let incomplete: SearchLimit | undefined;
    // One that outlasts its share gets another turn after the rest.
    const queue = [...scenarios];
    for (const [at, scenario] of queue.entries()) {
      const isFirstTurn = at < scenarios.length;
      const now = performance.now();
      if (now > this.deadline) incomplete ??= OUT_OF_TIME;
      if (now > this.deadline) break;
      const size = scenario.during.length + actorsOf(scenario);
      if (isFirstTurn && this.test.scenarios === undefined && (size > largest || steps > STEPS.inAll)) {
        leftOut++;
        continue;
      }
      const trial = this.trialOf(scenario);
      const search = new FailureSearch(trial.runner, trial.criteria, { describesRaces: races.size < 4 && tried++ < 32 });
      if (search.run(now + (this.deadline - now) * Math.min(1, SHARES / (queue.length - at)))) searched.push(scenario);
      [executions, states, sampled, steps] = [executions + search.executions, states + search.states, sampled + search.sampled, steps + search.steps];
      if (isFirstTurn && search.limit === OUT_OF_TIME) queue.push(scenario);
      else incomplete ??= search.limit;
      if (search.steps > STEPS.inLargest) largest = Math.min(largest, size);
      shares ||= search.sharing.overlap(trial.runner.addresses.stateStart / 4).active.size > 0;
      isBounded ||= search.isBounded;
      onProgress(steps);
      if (search.found) return this.report(...this.shrink(trial, search.found), executions);
      assumptions.push(...search.assumptions());
      for (const [key, race] of search.races) races.set(key, race);
    }
    this.sequential.checkMistakes();
    const doubt: Doubt | undefined = incomplete
      ? { kind: 'check-incomplete', limit: incomplete, scenarios: { searched: searched.length, all: scenarios.length } }
      : searched.length === 0
        ? { kind: 'no-racing-scenario' }
        : shares
          ? undefined
          : { kind: 'nothing-shared', threads: 2, idle: [0, 1] };
    const check = {
      model,
      exhaustive: !doubt && !isBounded,
      executions,
      states,
      sampled,
      scenarios: searched.length,
      preemptions: !doubt && isBounded ? this.settings.preemptions : undefined,
      outcomes: [],
      assumptions: doubt ? [] : [...distinct(assumptions), ...this.ownAssumptions(searched, leftOut)],
      races: races.size > 0 ? [...races.values()] : undefined,
    };
    return { verdict: doubt ? inconclusive(doubt) : PASSED, check };
  }

  /** The results of each order of the calls, or undefined if some order leaves one blocked for good. */
  private resultsOfOrders(scenario: Scenario): string[] | undefined {
    const calls = callsOf(scenario);
    const ids = new Set<string>();
    const extend = (sequence: Sequence, results: readonly string[], left: readonly Call[]): boolean => {
      if (left.length === 0) return Boolean(ids.add(results.join(', ')));
      const isNext = (call: Call) =>
        call === left[0] ||
        (scenario.during.includes(left[0]) &&
          scenario.during.includes(call) &&
          left.find(({ actor }) => actor === call.actor) === call);
      const moves = left.filter((call) => isNext(call) && sequence.after(call).result !== BLOCKS);
      return (
        moves.length > 0 &&
        moves.every((call) =>
          extend(
            sequence.after(call),
            Object.assign([...results], { [calls.indexOf(call)]: sequence.after(call).result }),
            left.filter((other) => other !== call),
          ),
        )
      );
    };
    return extend(this.sequential.start, [], calls) ? [...ids] : undefined;
  }

  /** An even spread of the scenarios, for `run`. */
  private plan(scenarios: readonly Scenario[], { most, actors }: NonNullable<CheckSettings['plan']>): Examination {
    const possible = scenarios.filter((scenario) => actorsOf(scenario) <= actors);
    const size = Math.ceil(possible.length / most);
    const plan: Raceable[] = [];
    // From each stretch, the largest that can be raced.
    for (let from = 0; from < possible.length; from += size) {
      for (const scenario of possible.slice(from, from + size).reverse()) {
        const allowed = performance.now() < this.deadline && this.resultsOfOrders(scenario);
        if (allowed && plan.push({ scenario, allowed })) break;
      }
    }
    this.sequential.checkMistakes();
    return { verdict: PASSED, plan };
  }

  examine(onProgress: (steps: number) => void): Examination {
    const { replay, seed, plan, scenario } = this.settings;
    try {
      this.sequential.checkSpec();
      if (replay?.schedule) return this.replay(replay);
      const scenarios = scenario
        ? [scenario]
        : scenariosOf(this.test, seed).filter((each) => plan ?? this.opening(each));
      return plan ? this.plan(scenarios, plan) : this.search(scenarios, onProgress);
    } catch (error) {
      if (error instanceof CannotJudge)
        return {
          verdict:
            error.status === 'error'
              ? errored({ kind: 'refused', report: error.message })
              : inconclusive({ kind: 'check-incomplete', limit: { kind: 'untraceable', what: error.message } }),
        };
      throw error;
    }
  }
}
