// Looks for a failure of one program: in full under each model in turn, and by random schedules in between.
// Work is shared out by steps and not by time, so that a failure is found the same way on every machine.
import { lineUp } from '../../../explain/order';
import { Random } from '../../../random';
import { checkModels, type CheckModel } from '../../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import { FalseAssumption, noFacts, withFact } from '../../../search/facts';
import { addFindings, noFindings, type Findings } from '../../../search/findings';
import { Sampler } from '../../../search/sampler';
import { Search, searchHere } from '../../../search/search';
import { TaskRunner } from '../../../search/task';
import { Behaviour, MOST_EVENTS } from './behaviour';
import { historiesOf, witnessesIn, type FailingExecution } from './failing-execution';
import { Loops } from './loops';
import { rulesFor } from './models';
import type { Player } from './player';
import type { Reply } from './request';
import { subjectOf, type SubjectOptions } from './subject';

const STEPS = {
  slice: 4000,
  afterFailure: 8000,
  shortening: 6000,
  beforeJudging: 400_000,
  restricted: 500_000,
  pastBound: 50_000,
};
const MOST_MOMENTS = 600_000;
/** Steps of random schedules for each step of the full search: early on, later, and once that search cannot finish. */
const SAMPLING = { early: 1 / 12, late: 1 / 64, hopeless: 2 };
/** The estimate of what is done is rough, so a search is given up only if it would take this many times too long. */
const HOPELESS_OVERRUN = 100;
const SHORTENINGS = 150;

export interface FailureCriteria extends Pick<SubjectOptions, 'timeouts' | 'roleOf' | 'objectionTo'> {
  readonly model: CheckModel;
  readonly counted: { readonly hangs: boolean; readonly races: boolean };
  readonly reviewUnder?: (model: CheckModel) => SubjectOptions['review'];
  /** Picks the failure that is wanted. */
  readonly wants?: (witness: FailingExecution) => boolean;
  /** It ends at its first failure, and does not go on to complete a small search. */
  readonly isHasty?: boolean;
}

export interface FoundFailure {
  readonly witness: FailingExecution;
  readonly model: CheckModel;
}

export class FailureSearch {
  readonly findings: Findings = noFindings();
  found?: FoundFailure;
  incomplete?: SearchLimit;
  /** The model that the full search has reached. */
  model: CheckModel = 'sc';
  sampled = 0;
  steps = 0;
  behaviour!: Behaviour;
  private loops!: Loops;
  private search!: Search;
  private runner!: TaskRunner;
  private samplers = new Map<CheckModel, Sampler>();
  private samplingFacts = noFacts;
  private readonly random: Random;

  constructor(
    private readonly player: Player,
    private readonly criteria: FailureCriteria,
  ) {
    this.random = new Random(player.stage.seed);
    this.replant();
  }

  get executions(): number {
    return this.search.findings.executions;
  }

  private subject(model: CheckModel, more?: Partial<SubjectOptions>) {
    return subjectOf(this.behaviour, this.loops, {
      ...this.criteria,
      review: this.criteria.reviewUnder?.(model),
      ...more,
    });
  }

  private replant(): void {
    this.behaviour = new Behaviour(this.player);
    this.loops = new Loops(this.behaviour, this.player.stage.realm.seats[0].endlessLoops);
    this.begin('sc');
  }

  private begin(model: CheckModel): void {
    this.model = model;
    this.search = new Search(MOST_EVENTS);
    this.runner = new TaskRunner(this.subject(model), rulesFor[model]);
    this.samplers.clear();
  }

  private failureIn(findings: Findings): FailingExecution | undefined {
    return witnessesIn(findings, this.criteria.counted).find(this.criteria.wants ?? Boolean);
  }

  private note(findings: Findings, model: CheckModel): void {
    addFindings(this.findings, findings);
    const witness = this.found ? undefined : this.failureIn(findings);
    if (witness) this.found = { witness, model };
  }

  /** A program with no data race and no weak order behaves under every model as under `sc`. */
  private get models(): CheckModel[] {
    const mayBeWeak = this.findings.races.size > 0 || this.player.stage.hasWeakOrders;
    return checkModels.slice(0, mayBeWeak ? checkModels.indexOf(this.criteria.model) + 1 : 1);
  }

  /** A copy takes place at one moment until it is seen to race. */
  private splitsRacingCopies({ races }: Findings): boolean {
    const { stage } = this.player;
    const isNews =
      [...races.values()].filter(({ trace, accesses }) => stage.noteRaceAt(trace.events[accesses[0]].cell)).length > 0;
    if (isNews) this.replant();
    return isNews;
  }

  /** Returns the steps taken, or undefined once the full search is over. */
  private searchOn(deadline: number): number | undefined {
    const { search, behaviour, loops } = this;
    const isOutOfTime = () => performance.now() > deadline;
    const task = search.take();
    const report = this.runner.run(task, {
      milliseconds: deadline - performance.now(),
      steps: Math.min(STEPS.slice, search.stepsLeft),
    });
    search.give(task, report);
    this.steps += report.steps;
    this.note(report.findings, this.model);
    if (!this.found && this.splitsRacingCopies(report.findings)) return report.steps;
    if (!search.isOver && behaviour.size < MOST_MOMENTS) return report.steps + 1;
    const holds = loops.confirm(isOutOfTime);
    if (behaviour.size >= MOST_MOMENTS) behaviour.forget();
    if (!holds) this.begin('sc');
    if (!holds || !search.isOver || isOutOfTime()) return report.steps + 1;
    this.incomplete ??= search.incomplete;
    const next = this.models[this.models.indexOf(this.model) + 1];
    if (next) this.begin(next);
    return next && report.steps + 1;
  }

  private sampleWith(make: () => Sampler, model: CheckModel): { findings: Findings; steps: number } {
    try {
      const sampler = make();
      const before = sampler.steps;
      sampler.sample();
      return { findings: sampler.recorder.drain(), steps: sampler.steps - before + 1 };
    } catch (error) {
      if (!(error instanceof FalseAssumption)) throw error;
      this.samplingFacts = withFact(this.samplingFacts, error.learnt);
      this.samplers.delete(model);
      return { findings: noFindings(), steps: 1 };
    }
  }

  private newSampler(model: CheckModel): Sampler {
    const settings = { ...new Search(MOST_EVENTS).settings, facts: this.samplingFacts };
    return new Sampler(this.subject(model, { retries: true }), rulesFor[model], settings, this.random);
  }

  private sampleOn(steps: number, deadline: number): void {
    while (steps > 0 && !this.found && performance.now() < deadline) {
      const model = this.random.pick(this.models);
      const sample = this.sampleWith(
        () => this.samplers.get(model) ?? this.samplers.set(model, this.newSampler(model)).get(model)!,
        model,
      );
      this.note(sample.findings, model);
      if (!this.found) this.splitsRacingCopies(sample.findings);
      this.sampled += sample.findings.executions;
      steps -= sample.steps;
    }
  }

  /** Returns whether every execution was seen. */
  run(deadline: number, onSlice?: () => void): boolean {
    const start = performance.now();
    let [total, grace] = [0, this.criteria.isHasty ? 0 : STEPS.afterFailure];
    for (let steps; (steps = this.searchOn(deadline)) !== undefined; onSlice?.()) {
      total += steps;
      const now = performance.now();
      if (now > deadline) this.incomplete ??= OUT_OF_TIME;
      if (now > deadline || (this.found && (grace -= steps) <= 0)) return false;
      const isHopeless = HOPELESS_OVERRUN * this.search.shareDone * (deadline - start) < now - start;
      const phase = total <= STEPS.beforeJudging ? 'early' : isHopeless ? 'hopeless' : 'late';
      if (total > STEPS.slice) this.sampleOn(steps * SAMPLING[phase], deadline);
    }
    if (this.player.stage.isCoarse)
      this.incomplete ??= {
        kind: 'untraceable',
        what: 'a long copy races, and was searched in three parts, not element by element',
      };
    // More time would not lift a bound, but random schedules may get past it.
    if (this.incomplete && !this.criteria.isHasty) this.sampleOn(STEPS.pastBound, deadline);
    return !this.incomplete;
  }

  /** The failure that these replies lead to, under the strongest model that allows it. */
  reproduce(only: readonly (readonly Reply[])[], kind: FailingExecution['kind']): FoundFailure | undefined {
    const failureIn = (findings: Findings) =>
      witnessesIn(findings, { hangs: true, races: kind === 'race' }).find((each) => each.kind === kind);
    for (const model of checkModels) {
      const runner = new TaskRunner(this.subject(model, { only }), rulesFor[model]);
      const limits = {
        steps: STEPS.restricted,
        mostEvents: MOST_EVENTS,
        isEnough: (findings: Findings) => Boolean(failureIn(findings)),
      };
      const witness = failureIn(searchHere(runner, limits).findings);
      if (witness) return { witness, model };
    }
    return undefined;
  }

  /** The plainest failure of the same kind that some more random schedules give. */
  shortest(): FoundFailure {
    const { witness, model } = this.found!;
    const costOf = (each: FailingExecution) => lineUp(each).cost + each.actions.flat().length / 1e4;
    let best = { witness, cost: costOf(witness) };
    for (let [left, steps] = [SHORTENINGS, STEPS.shortening]; left > 0 && steps > 0; left--) {
      const sample = this.sampleWith(() => this.newSampler(model), model);
      const other = this.failureIn(sample.findings);
      const cost = other?.kind === witness.kind ? costOf(other) : Infinity;
      if (cost < best.cost) best = { witness: other!, cost };
      steps -= sample.steps;
    }
    return this.reproduce(historiesOf(best.witness), witness.kind) ?? { witness: best.witness, model };
  }
}
