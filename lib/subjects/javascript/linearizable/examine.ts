// Checks a linearizable() test, in the traced thread: each scenario in turn, and then the failing one cut down.
import { BLOCKS } from '../../../actors/linearizable/calls';
import type { Sequence } from '../../../actors/linearizable/history';
import { stressSourceOf, tableOf } from '../../../actors/linearizable/print';
import {
  actorsOf,
  callsOf,
  fits,
  scenariosOf,
  simplerThan,
  type Call,
  type Scenario,
} from '../../../actors/linearizable/scenario';
import type { LinearizableDefinition } from '../../../define/linearizable';
import type { Assumption } from '../../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import type { Token } from '../../../results/replay-token';
import { errored, inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import { distinct } from '../check/assumptions';
import { FailureSearch, type FoundFailure } from '../check/failure-search';
import { failureOf, untraceable, verdictOn } from '../check/failures';
import type { CheckSettings, Examination, Raceable } from '../check/messages';
import { replayFailure } from '../check/replay';
import { ThreadCopy } from '../threads/thread-copy';
import { CannotJudge } from './one-at-a-time';
import { checkSpec, type Step } from './sequential';
import { LinearizableSubject } from './subject';

/** By default scenarios stop growing once one takes this much work, and stop coming after this much in all. */
const WORK = { inLargest: 150_000, inAll: 6_000_000 };
const SHRINKING_MS = 4000;
/** A scenario may take this many fair shares of the time that is left. */
const SHARES = 12;

class LinearizableCheck {
  private readonly subject: LinearizableSubject;
  private readonly test: LinearizableDefinition;
  private readonly deadline: number;
  private readonly visible = new Set<number>();

  constructor(
    private readonly copies: readonly ThreadCopy[],
    private readonly settings: CheckSettings,
  ) {
    this.deadline = performance.now() + settings.milliseconds;
    this.subject = new LinearizableSubject(copies, settings, this.deadline + SHRINKING_MS);
    this.test = this.subject.test;
  }

  private searchOf(scenario: Scenario, describesRaces = false): FailureSearch {
    return new FailureSearch(this.subject.graphs, this.subject.criteriaFor(scenario), {
      visible: this.visible,
      describesRaces,
    });
  }

  /** Whether the calls before the race all return. */
  private canStart({ before }: Scenario): boolean {
    return this.subject.retrying(
      ({ start }) =>
        before.reduce<Step | undefined>((step, call) => step?.position && step.after(call), start)?.position !==
        undefined,
    );
  }

  private shrink(failing: Scenario, found: FoundFailure, end: number): [Scenario, FoundFailure] {
    for (const scenario of simplerThan(failing)) {
      if (performance.now() > end) break;
      const search = this.canStart(scenario) && this.searchOf(scenario);
      if (search && (search.run(end), search.found)) return this.shrink(scenario, search.found, end);
    }
    return [failing, found];
  }

  private report(scenario: Scenario, found: FoundFailure, executions: number): Examination {
    const { test, subject } = this;
    const results = Array.from(found.history, (record) => record?.result) as string[];
    const failure = {
      ...failureOf(found, subject.criteriaFor(scenario), { test: test.name, scenario, timeouts: subject.timeouts }),
      calls: tableOf(test, scenario, results),
      asStress: stressSourceOf(test, scenario, results),
    };
    return {
      verdict: verdictOn(failure),
      check: { model: this.settings.model, exhaustive: false, executions, outcomes: [], failure },
    };
  }

  private replay({ kind, schedule, scenario: given }: Token): Examination {
    const [scenario, { subject }] = [given as Scenario, this];
    const isPossible = fits(this.test, scenario) && actorsOf(scenario) <= this.copies.length;
    const found =
      isPossible && replayFailure(subject.graphs, subject.criteriaFor(scenario), kind, schedule!, this.deadline);
    return found ? this.report(scenario, found, 0) : { verdict: errored({ kind: 'stale-token' }) };
  }

  private ownAssumptions(searched: readonly Scenario[], leftOut: number): Assumption[] {
    const most = Math.max(...searched.map(({ during }) => during.length));
    const slow = leftOut > 0 ? ` ${leftOut} larger ones would be slow, and were left out.` : '';
    const blocking = [...this.subject.sequential.blocking].map((name) => `\`${name}\``).join(' and ');
    return [
      {
        kind: 'scenarios',
        text: `Only ${searched.length} scenarios were searched, with up to ${most} racing calls.${slow} \`scenarios\`, \`actors\` and \`calls\` give more.`,
      },
      ...(blocking
        ? [
            {
              kind: 'blocking',
              text: `On one thread, ${blocking} sometimes never returns, which was taken to be on purpose. A \`spec\` says when a call should block.`,
            } as const,
          ]
        : []),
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
      if (isFirstTurn && this.test.scenarios === undefined && (size > largest || steps > WORK.inAll)) {
        leftOut++;
        continue;
      }
      const search = this.searchOf(scenario, races.size < 4 && tried++ < 32);
      if (search.run(now + (this.deadline - now) * Math.min(1, SHARES / (queue.length - at)))) searched.push(scenario);
      [executions, states, sampled, steps] = [
        executions + search.executions,
        states + search.states,
        sampled + search.sampled,
        steps + search.work,
      ];
      if (isFirstTurn && search.limit === OUT_OF_TIME) queue.push(scenario);
      else incomplete ??= search.limit;
      if (search.work > WORK.inLargest) largest = Math.min(largest, size);
      shares ||= search.sharing.overlap(this.subject.graphs.runner.addresses.stateStart / 4).active.size > 0;
      isBounded ||= search.isBounded;
      onProgress(steps);
      if (search.found)
        return this.report(
          ...this.shrink(
            scenario,
            search.found,
            performance.now() + Math.min(SHRINKING_MS, Math.max(500, this.settings.milliseconds)),
          ),
          executions,
        );
      assumptions.push(...search.assumptions());
      for (const [key, race] of search.races) races.set(key, race);
    }
    this.subject.sequential.checkMistakes();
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
  private resultsOfOrders(scenario: Scenario, start: Sequence): string[] | undefined {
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
    return extend(start, [], calls) ? [...ids] : undefined;
  }

  /** An even spread of the scenarios, for `run`. */
  private plan(scenarios: readonly Scenario[], { most, actors }: NonNullable<CheckSettings['plan']>): Examination {
    const possible = scenarios.filter((scenario) => actorsOf(scenario) <= actors);
    const size = Math.ceil(possible.length / most);
    const plan: Raceable[] = [];
    // From each stretch, the largest that can be raced.
    for (let from = 0; from < possible.length; from += size) {
      for (const scenario of possible.slice(from, from + size).reverse()) {
        const allowed =
          performance.now() < this.deadline &&
          this.subject.retrying(({ start }) => this.resultsOfOrders(scenario, start));
        if (allowed && plan.push({ scenario, allowed })) break;
      }
    }
    this.subject.sequential.checkMistakes();
    return { verdict: PASSED, plan };
  }

  examine(onProgress: (steps: number) => void): Examination {
    const { replay, seed, plan, scenario } = this.settings;
    if (replay?.schedule) return this.replay(replay);
    const scenarios = scenario
      ? [scenario]
      : scenariosOf(this.test, seed).filter((each) => plan ?? this.canStart(each));
    return plan ? this.plan(scenarios, plan) : this.search(scenarios, onProgress);
  }
}

export function examineLinearizable(
  copies: readonly ThreadCopy[],
  settings: CheckSettings,
  onProgress: (steps: number) => void,
): Examination {
  try {
    checkSpec(copies[0].definition as LinearizableDefinition);
    return new LinearizableCheck(copies, settings).examine(onProgress);
  } catch (error) {
    if (!(error instanceof CannotJudge)) throw error;
    return {
      verdict:
        error.status === 'error'
          ? errored({ kind: 'refused', report: error.message })
          : untraceable({ kind: 'untraceable', what: error.message }),
    };
  }
}
