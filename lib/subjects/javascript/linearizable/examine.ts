// Checks a linearizable() test, in the traced thread: each scenario in turn, and then the failing one cut down.
import { stressSourceOf, tableOf } from '../../../actors/linearizable/print';
import {
  actorsOf,
  callsOf,
  fits,
  keyOf,
  randomScenariosOf,
  simplerThan,
  type Scenario,
} from '../../../actors/linearizable/scenario';
import { writtenScenariosOf } from '../../../actors/linearizable/written';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { OUT_OF_TIME } from '../../../results/limits';
import type { Token } from '../../../results/replay-token';
import { errored, PASSED } from '../../../results/verdict';
import { FailureSearch } from '../../../search/failures/failure-search';
import type { FoundFailure } from '../../../search/failures/findings';
import { failureOf, untraceable, verdictOn } from '../../../search/failures/failures';
import { Board } from '../check/board';
import { conclusionOfScenarios, emptyCoverage, type Agenda, type Coverage } from '../check/coverage';
import type { CheckSettings, Examination } from '../check/messages';
import { replayFailure } from '../../../search/failures/replay';
import { ThreadCopy } from '../threads/thread-copy';
import { chooseScenarios, type Choosing } from './choose';
import { CannotJudge } from './one-at-a-time';
import { racingPlanOf } from './racing-plan';
import { checkSpec, type Step } from './sequential';
import { LinearizableSubject } from './subject';

/** The work that a scenario may take in each of its turns. So a slow one hides no failure in the others. */
const TURNS = [40_000, 400_000, Infinity];
/** By default, a scenario of more than two calls gets no last turn, and none once there has been this much work in all. */
const MOST_WORK = 7_000_000;
/** A race over many words has many states, so it waits for the second turn. */
const MOST_WORDS_AT_FIRST = 32;
const SHRINKING_MS = 2000;

class LinearizableCheck {
  private readonly subject: LinearizableSubject;
  private readonly test: LinearizableDefinition;
  private readonly deadline: number;
  private readonly board: Board;
  private isShrinking = false;
  private readonly visible = new Set<number>();

  constructor(
    copies: readonly ThreadCopy[],
    private readonly settings: CheckSettings,
  ) {
    this.deadline = performance.now() + settings.milliseconds;
    this.subject = new LinearizableSubject(copies, settings, this.deadline + SHRINKING_MS);
    this.test = this.subject.test;
    this.board = new Board(settings.board);
  }

  private searchOf(scenario: Scenario, mostWork: number, describesRaces = false, mostWords = Infinity): FailureSearch {
    const { subject, visible } = this;
    const search: FailureSearch = new FailureSearch(subject.graphs, subject.criteriaFor(scenario), {
      visible,
      describesRaces,
      hasEnough: ({ conflicting }) =>
        search.work > mostWork || conflicting > mostWords || (!this.isShrinking && this.board.isStopped),
      megabytes: this.settings.megabytes,
    });
    return search;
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
    this.isShrinking = true;
    for (const scenario of simplerThan(failing)) {
      if (performance.now() > end) break;
      const search = this.canStart(scenario) && this.searchOf(scenario, TURNS[1], false, MOST_WORDS_AT_FIRST * 8);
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
    const isPossible = fits(this.test, scenario) && actorsOf(scenario) <= subject.graphs.runner.actors.count;
    const found =
      isPossible && replayFailure(subject.graphs, subject.criteriaFor(scenario), kind, schedule!, this.deadline);
    return found ? this.report(scenario, found, 0) : { verdict: errored({ kind: 'stale-token' }) };
  }

  private agendaOf({ smallest, others }: Choosing): [Agenda, Scenario[]] {
    const levels = [...smallest, others].map((all) => all.filter((each) => this.canStart(each)));
    const scenarios = levels.flat();
    const agenda = {
      key: scenarios.map(keyOf).join(),
      sizes: scenarios.map((scenario) => callsOf(scenario).length),
      levelEnds: smallest.map((_, level) => levels.slice(0, level + 1).flat().length),
      isWritten: typeof this.test.scenarios === 'object',
    };
    return [agenda, scenarios];
  }

  private cover(coverage: Coverage, at: number, search: FailureSearch): void {
    for (const key of ['executions', 'states', 'sampled'] as const) coverage[key] += search[key];
    coverage.isShared ||=
      Boolean(this.subject.graphs.runner.mail) ||
      search.sharing.overlap(this.subject.graphs.runner.addresses.stateStart / 4).active.size > 0;
    coverage.isBounded ||= search.isBounded;
    for (const [key, race] of search.findings.races) coverage.races.set(key, race);
    if (search.limit) return void coverage.bounds.set(at, Math.max(search.preemptions, coverage.bounds.get(at) ?? -1));
    coverage.searched.add(at);
    coverage.assumptions.push(...search.assumptions(coverage.assumptions));
  }

  private search(choosing: Choosing, onProgress: (steps: number) => void): Examination {
    const { test, subject, settings, deadline, board } = this;
    const [agenda, scenarios] = this.agendaOf(choosing);
    const isOptional = (at: number) => test.scenarios === undefined && !settings.scenario && agenda.sizes[at] > 2;
    const [coverage, queue] = [emptyCoverage(agenda), scenarios.map((_, at) => ({ at, turn: 0 }))];
    // Even the simplest schedule of long calls takes much work.
    const scale = Math.max(1, subject.sequential.longestCall / 500);
    for (const { at, turn } of queue) {
      if (performance.now() > deadline) coverage.incomplete ??= OUT_OF_TIME;
      if (performance.now() > deadline || board.isStopped) break;
      if (turn === 0 && !board.claim(at, settings.role === 'helper')) continue;
      if (isOptional(at) && (board.work > MOST_WORK || TURNS[turn] === Infinity)) {
        coverage.leftOut.add(at);
        continue;
      }
      const describesRaces = coverage.races.size < 4 && at < 64 && turn === 0;
      const search = this.searchOf(
        scenarios[at],
        TURNS[turn] * scale,
        describesRaces,
        turn === 0 ? MOST_WORDS_AT_FIRST : Infinity,
      );
      search.run(deadline);
      board.addWork(search.work);
      onProgress(board.work);
      if (search.found) {
        board.stop();
        const end = Math.min(performance.now() + SHRINKING_MS, deadline + SHRINKING_MS / 5);
        return this.report(...this.shrink(scenarios[at], search.found, end), coverage.executions + search.executions);
      }
      this.cover(coverage, at, search);
      if (search.limit?.kind === 'found-enough') queue.push({ at, turn: turn + 1 });
      else coverage.incomplete ??= search.limit;
    }
    subject.sequential.checkMistakes();
    coverage.blocking.push(
      ...[...subject.sequential.blocking].filter((name) => test.operations[name].blocks === undefined),
    );
    return { ...conclusionOfScenarios([coverage], settings.model, settings.preemptions), coverage };
  }

  examine(onProgress: (steps: number) => void): Examination {
    const { test, subject, settings } = this;
    const { replay, seed, plan, scenario } = settings;
    if (replay?.schedule) return this.replay(replay);
    if (plan) {
      const scenarios = typeof test.scenarios === 'object' ? writtenScenariosOf(test) : randomScenariosOf(test, seed);
      return { verdict: PASSED, plan: racingPlanOf(subject, scenarios, plan, this.deadline) };
    }
    return this.search(
      scenario
        ? { smallest: [], others: [scenario] }
        : subject.retrying(({ start }) => chooseScenarios(test, start, seed)),
      onProgress,
    );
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
