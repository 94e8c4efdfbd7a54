// Checks a linearizable() test, in the traced thread: each scenario in turn, and then the failing one cut down.
import { asStress } from '../../../actors/linearizable/as-stress';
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
import { range } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import { errored, inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import { failureOf, notesOn, racesOf, replayed, verdictOn } from './examine';
import { FailureSearch, type FailureCriteria, type FoundFailure } from './failure-search';
import type { CheckSettings, Examination, Raceable } from './messages';
import { Player } from './player';
import { Realm, type ThreadCopy } from './realm';
import { markOf, reviewerOf } from './review';
import { CannotJudge, Sequential } from './sequential';
import { Stage } from './stage';

/** By default scenarios stop growing once one takes this much work, and stop coming after this much in all. */
const STEPS = { inLargest: 12_000, inAll: 1_500_000 };
const SHRINKING_MS = 4000;
/** A scenario may take this many fair shares of the time that is left. */
const SHARES = 12;

interface Trial {
  readonly scenario: Scenario;
  readonly search: FailureSearch;
  readonly criteria: FailureCriteria;
}

export class LinearizableCheck {
  private readonly sequential: Sequential;
  private readonly test: LinearizableDefinition;
  private readonly deadline: number;

  constructor(
    private readonly seats: readonly ThreadCopy<LinearizableDefinition>[],
    private readonly settings: CheckSettings,
  ) {
    this.test = seats[0].definition;
    this.sequential = new Sequential(seats[0], this.test);
    this.deadline = performance.now() + settings.milliseconds;
  }

  private trialOf(scenario: Scenario): Trial {
    const { model, timeouts, seed, failRacy, replay } = this.settings;
    const threads = actorsOf(scenario);
    const seats = range(threads + 1)
      .map((at) => this.seats[at % threads])
      .map((seat) => ({ ...seat, definition: asStress(seat.definition, scenario) }));
    const realm = new Realm(seats);
    const player = new Player(new Stage(realm, [], threads, replay?.seed ?? seed));
    if (realm.blindSpot) throw new CannotJudge(`it uses ${realm.blindSpot}, which a search cannot see`, 'inconclusive');
    const criteria: FailureCriteria = {
      model,
      timeouts: replay?.timeouts ?? timeouts,
      roleOf: (actor) => `actor ${actor}`,
      objectionTo: () => undefined,
      counted: { hangs: true, races: Boolean(failRacy) || this.test.races === 'forbidden' },
      reviewUnder: (each) => reviewerOf(callsOf(scenario), this.sequential.start, each),
      isHasty: true,
    };
    return { scenario, criteria, search: new FailureSearch(player, criteria) };
  }

  /** The object after the calls before the race, unless one of them blocks. */
  private opening({ before }: Scenario): Sequence | undefined {
    let sequence = this.sequential.start;
    for (const call of before) if ((sequence = sequence.after(call)).result === BLOCKS) return undefined;
    return sequence;
  }

  private shrink(failing: Trial): Trial {
    const end = performance.now() + Math.min(SHRINKING_MS, Math.max(500, this.settings.milliseconds));
    for (const scenario of simplerThan(failing.scenario)) {
      if (performance.now() > Math.min(end, this.deadline + SHRINKING_MS / 2)) break;
      const trial = this.opening(scenario) && this.trialOf(scenario);
      trial?.search.run(end);
      if (trial?.search.found) return this.shrink(trial);
    }
    return failing;
  }

  private report({ scenario, search, criteria }: Trial, found: FoundFailure, executions: number): Examination {
    const results: string[] = [];
    for (const mark of found.witness.actions.flat().map(({ moment }) => markOf(moment)))
      if (mark && !mark.begins) results[mark.number] = mark.text;
    const failure = {
      ...failureOf(search, found, criteria, { test: this.test.name, scenario }),
      calls: tableOf(this.test, scenario, results),
      asStress: stressSourceOf(this.test, scenario, results),
    };
    return {
      verdict: verdictOn(failure),
      check: { model: this.settings.model, exhaustive: false, executions, outcomes: [], failure },
    };
  }

  private replay(scenario: Scenario): Examination {
    const trial = fits(this.test, scenario) && actorsOf(scenario) <= this.seats.length && this.trialOf(scenario);
    const found = trial && replayed(trial.search, this.settings.replay!);
    return trial && found ? this.report(trial, found, 0) : { verdict: errored({ kind: 'stale-token' }) };
  }

  private search(scenarios: readonly Scenario[], onProgress: (executions: number) => void): Examination {
    const { model } = this.settings;
    const races = new Map<string, DataRace>();
    let [executions, sampled, searched, shares] = [0, 0, 0, false];
    let [steps, largest, leftOut] = [0, Infinity, 0];
    let [incomplete, stage]: [SearchLimit?, Stage?] = [];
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
      const { search } = trial;
      searched += Number(search.run(now + (this.deadline - now) * Math.min(1, SHARES / (queue.length - at))));
      [executions, sampled, stage] = [
        executions + search.executions,
        sampled + search.sampled,
        search.behaviour.player.stage,
      ];
      if (isFirstTurn && search.incomplete?.kind === 'out-of-time') queue.push(scenario);
      else incomplete ??= search.incomplete;
      steps += search.steps;
      if (search.steps > STEPS.inLargest) largest = Math.min(largest, size);
      shares ||= stage.realm.buffers.slice(0, -1).some((buffer) => stage!.touched.has(buffer));
      onProgress(executions);
      if (search.found) {
        const smallest = this.shrink(trial);
        return this.report(smallest, smallest.search.shortest(), executions);
      }
      if (races.size < 4)
        for (const race of racesOf(search, trial.criteria))
          races.set(JSON.stringify(race.accesses.map(({ file, line }) => [file, line]).sort()), race);
    }
    this.sequential.checkMistakes();
    const doubt: Doubt | undefined = incomplete
      ? { kind: 'check-incomplete', limit: incomplete, scenarios: { searched, all: scenarios.length } }
      : !stage
        ? { kind: 'no-racing-scenario' }
        : shares
          ? undefined
          : { kind: 'nothing-shared', threads: 2, idle: [0, 1] };
    const check = {
      model,
      exhaustive: !doubt,
      executions,
      sampled,
      scenarios: searched,
      outcomes: [],
      races: races.size > 0 ? [...races.values()] : undefined,
    };
    return {
      verdict: doubt ? inconclusive(doubt) : PASSED,
      check,
      notes: [
        ...(stage ? notesOn(stage, races.size > 0, model) : []),
        ...(leftOut > 0
          ? [
              `${leftOut} larger scenarios would be slow to search, and are not among the default ones. Set \`scenarios\` to have them.`,
            ]
          : []),
      ],
    };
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

  examine(onProgress: (executions: number) => void): Examination {
    const { replay, seed, plan, scenario } = this.settings;
    try {
      this.sequential.checkSpec();
      if (replay) return this.replay(replay.scenario as Scenario);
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
