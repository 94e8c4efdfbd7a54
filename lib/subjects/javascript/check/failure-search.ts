// Searches one test's executions for a failure, under each model that it needs, and keeps what it comes across.
import { Random } from '../../../random';
import type { Assumption, CheckModel, Failure } from '../../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import type { SavedSchedule } from '../../../results/replay-token';
import { Machine } from '../../../search/states/machine';
import type { CallHistory } from '../../../search/states/primitives/calls';
import type { Race } from '../../../search/states/races';
import { Flag, Sharing } from '../../../search/states/sharing';
import type { State } from '../../../search/states/state';
import { CompleteSearch, DoubtfulCount } from '../../../search/states/strategies/complete';
import { RandomSearch } from '../../../search/states/strategies/random';
import type { Observer, Path } from '../../../search/states/strategies/strategy';
import { Restart, type ThreadNode } from '../../../search/states/threads';
import { counters } from '../runtime/counters';
import { ActorThreads, MOST_NODES, ThreadGraphs, TooManyNodes } from '../threads/actor-threads';
import { assumptionsOf } from './assumptions';
import { failureIn, type Criteria } from './criteria';
import { phases, weakPhasesFor, type Phase } from './phases';
import { raceOf } from './trace';
import { witnessOf, type Schedule, type Witness } from './witness';

const WORK_AFTER_FAILURE = { stop: 0, briefly: 30_000, finish: Infinity };
const MOST = { races: 16, racesTried: 32, outcomes: 100_000, sharedWords: 16 };
/** Parts of the time that is left. */
const SHARE = { beforeRandom: 0.3, random: 0.12, beforeWeak: 0.6, beforeTso: 0.85 };
const LEAST_TSO_MS = 1000;

/** A failure of the test comes before a fault in it, and both before a data race. */
const rankOf = (kind: Failure['kind']) => (kind === 'race' ? 0 : kind === 'fault' ? 1 : 2);

export interface FoundFailure {
  readonly kind: Failure['kind'];
  readonly model: CheckModel;
  readonly witness: Witness;
  readonly history: CallHistory;
  readonly saved: SavedSchedule;
}

export interface SearchOptions {
  readonly onProgress?: () => void;
  /** Words that other searches of the same threads have had to make visible. This one adds to them. */
  readonly visible?: Set<number>;
  /** Stops the search early. */
  readonly hasEnough?: (sharing: Sharing) => boolean;
  readonly describesRaces?: boolean;
}

export class FailureSearch implements Observer {
  found: FoundFailure | undefined = undefined;
  /** Why the search is not complete, and under which model. */
  limit: SearchLimit | undefined = undefined;
  limitedModel: CheckModel | undefined = undefined;
  /** Every schedule with up to this many preemptions has been searched, under every model that is needed. */
  preemptions = Infinity;
  /** The user's bound has left something out. */
  isBounded = false;
  hangs = false;
  executions = 0;
  states = 0;
  sampled = 0;
  readonly outcomes = new Set<string>();
  readonly races = new Map<string, DataRace>();
  readonly sharing: Sharing;
  private tornWords: readonly number[] = [];
  private machine!: Machine;
  private phase: Phase = 'sc';
  private readonly machines: Machine[] = [];
  private readonly raceSchedules = new Map<string, Schedule>();
  private workAtFailure = Infinity;
  private workBefore = 0;
  private looks = 0;

  constructor(
    private readonly graphs: ThreadGraphs,
    private readonly criteria: Criteria,
    private readonly options: SearchOptions = {},
  ) {
    this.sharing = new Sharing(graphs.runner.actors.count);
    for (const word of options.visible ?? []) this.sharing.word(word).flags |= Flag.visible;
  }

  /** A measure of the time spent that is the same on every machine. */
  get work(): number {
    return this.workBefore + (this.machine?.work ?? 0);
  }

  /** Plays a schedule on the user's code. If that rests on a wrong guess about a counter, the search starts again without. */
  private confirm(schedule: Schedule, showsAll: boolean): Witness | undefined {
    const witness = witnessOf(this.machine, schedule, showsAll);
    if (!('counters' in witness)) return witness;
    for (const counter of witness.counters) counters.escape(counter);
    if ((this.machine.threads as ActorThreads).isStale) throw new Restart();
    this.noteLimit({
      kind: 'untraceable',
      what: 'an execution went differently when it was played again, so the test depends on more than `state` and its own modules',
    });
    return undefined;
  }

  private consider(kind: Failure['kind'] | undefined, scheduleOf: () => Schedule, outcome = ''): void {
    const { found, phase, sharing, machine } = this;
    if (!kind || this.criteria.wants?.(kind, outcome) === false) return;
    if (found && rankOf(kind) < rankOf(found.kind) + Number(phase !== 'tso in part' || found.model === 'tso')) return;
    const schedule = scheduleOf();
    const witness = this.confirm(schedule, true);
    if (!witness) return;
    const words = sharing.save(machine.model.findsRaces ? Flag.visible | Flag.contested : Flag.visible);
    const saved = {
      ...schedule,
      phase,
      words,
      hasFences: sharing.hasFences,
      tornWords: this.tornWords,
      counters: counters.save(),
    };
    this.found = { kind, model: machine.model.name, witness, history: machine.calls.get(witness.state.calls), saved };
    this.workAtFailure = this.work + machine.rework;
  }

  private noteLimit(limit: SearchLimit): void {
    if (this.phase !== 'tso in part' && !this.limit) [this.limit, this.limitedModel] = [limit, this.machine.model.name];
  }

  onEnding(state: State, { request: { action, text }, thread }: ThreadNode, path: Path): void {
    if (action === 'unknown')
      return this.noteLimit({ kind: 'untraceable', what: `${this.criteria.roleOf(thread)} ${text}` });
    if (action === 'finished' && !this.outcomes.has(text)) {
      if (this.outcomes.size >= MOST.outcomes) this.noteLimit({ kind: 'too-many-outcomes', most: MOST.outcomes });
      else if (!counters.haveJumps || this.confirm({ moves: path() }, false)) this.outcomes.add(text);
    }
    this.consider(failureIn(this.machine, state, this.criteria), () => ({ moves: path() }), text);
  }

  onHang(state: State, path: Path, cycle: Path): void {
    const scheduleOf = () => ({ moves: path(), cycle: cycle() });
    if (!this.hangs && counters.haveJumps) this.confirm(scheduleOf(), false);
    this.hangs = true;
    this.consider(failureIn(this.machine, state, this.criteria), scheduleOf);
  }

  onRace(race: Race, path: Path): void {
    const { raceSchedules } = this;
    if (this.criteria.forbidsRaces) this.consider('race', () => ({ moves: path(), race }));
    if (!this.options.describesRaces || raceSchedules.size >= MOST.racesTried) return;
    const key = `${race.word} ${race.threads.join()}`;
    if (!raceSchedules.has(key)) raceSchedules.set(key, { moves: path(), race });
  }

  isSatisfied(): boolean {
    if (++this.looks % 8192 === 0) this.options.onProgress?.();
    if (this.options.hasEnough?.(this.sharing)) return true;
    if (this.phase === 'tso in part') return this.found?.model === 'tso';
    if (!this.found) return false;
    const extra = WORK_AFTER_FAILURE[this.criteria.afterFailure];
    return extra === 0 || this.work + this.machine.rework >= this.workAtFailure + extra;
  }

  private describeRaces(): void {
    for (const schedule of this.raceSchedules.values()) {
      const witness = this.races.size < MOST.races && witnessOf(this.machine, schedule, false);
      if (!witness || 'counters' in witness) continue;
      const race = raceOf(witness, this.criteria);
      const key = race.accesses
        .map(({ file, line, kind }) => `${file}:${line} ${kind}`)
        .sort()
        .join();
      if (!this.races.has(key)) this.races.set(key, race);
    }
  }

  /** `softDeadline` holds in place of `deadline` once the test is known to need a weaker model as well. */
  private searchOnce(deadline: number, softDeadline: number): void {
    const { criteria, sharing } = this;
    this.raceSchedules.clear();
    this.workBefore = this.work;
    this.machine = new Machine(this.graphs.get(this.tornWords), sharing, phases[this.phase], criteria.patience);
    this.machine.plan = criteria.plan;
    const complete = new CompleteSearch(this.machine, this, criteria.bound);
    const start = performance.now();
    const after = (share: number) => start + share * (deadline - start);
    let limit = complete.run(after(SHARE.beforeRandom));
    if (limit === OUT_OF_TIME && criteria.bound === undefined) {
      const random = new RandomSearch(this.machine, this, new Random(this.graphs.runner.seed, this.phase));
      random.run(after(SHARE.beforeRandom + SHARE.random));
      this.sampled += random.schedules;
    }
    if (limit === OUT_OF_TIME) limit = complete.run(softDeadline);
    if (limit === OUT_OF_TIME && !sharing.hasRaces && !sharing.hasWeakOrders) limit = complete.run(deadline);
    if (limit) this.noteLimit(limit);
    this.describeRaces();
    if (this.phase === 'tso in part') return;
    if (limit || complete.isBounded)
      this.preemptions = Math.min(this.preemptions, complete.preemptions, criteria.bound ?? Infinity);
    this.isBounded ||= complete.isBounded;
    [this.executions, this.states] = [complete.executions, complete.graph.size];
    this.machines.push(this.machine);
  }

  private search(phase: Phase, deadline: number, softDeadline = deadline): void {
    this.phase = phase;
    for (;;) {
      try {
        return this.searchOnce(deadline, softDeadline);
      } catch (error) {
        if (error instanceof DoubtfulCount) counters.escape(error.counter);
        else if (!(error instanceof Restart || error instanceof TooManyNodes)) throw error;
        if (!(error instanceof TooManyNodes) && performance.now() < deadline + 100) continue;
        if (phase !== 'tso in part') this.preemptions = -1;
        return this.noteLimit(
          error instanceof TooManyNodes ? { kind: 'too-many-requests', most: MOST_NODES } : OUT_OF_TIME,
        );
      }
    }
  }

  /** From now on, makes in parts the accesses that may tear and are now known to race. Returns whether there are any. */
  private tear(): boolean {
    const { sharing, machine } = this;
    if (!sharing.hasRaces || ![...machine.tearable].some((request) => sharing.has(request, Flag.racy))) return false;
    const racy = [...sharing.all].filter(({ flags }) => flags & Flag.racy);
    this.tornWords = racy.map(({ index }) => index).sort((a, b) => a - b);
    return true;
  }

  /** Returns whether the search is complete, within any bound that the user gave. */
  run(deadline: number): boolean {
    const { criteria, sharing } = this;
    const after = (share: number) => performance.now() + share * (deadline - performance.now());
    const isOver = () => this.isSatisfied() && (this.noteLimit({ kind: 'found-enough' }), true);
    const sequential = () => this.search('sc', deadline, criteria.model === 'sc' ? deadline : after(SHARE.beforeWeak));
    sequential();
    const visible = [...sharing.all].filter(({ flags }) => flags & Flag.visible);
    if (visible.length <= MOST.sharedWords) for (const { index } of visible) this.options.visible?.add(index);
    for (let isTorn = true; isTorn;) {
      while (!isOver() && this.tear()) sequential();
      const weak =
        sharing.hasRaces || sharing.hasWeakOrders ? weakPhasesFor(criteria.model, sharing.hasWeakOrders) : [];
      for (const phase of weak)
        if (!isOver()) this.search(phase, phase === 'js' && !this.found ? after(SHARE.beforeTso) : deadline);
      if (weak.includes('js') && (this.found ? this.found.model === 'js' : this.limit === OUT_OF_TIME))
        this.search(
          'tso in part',
          this.found ? performance.now() + Math.max(LEAST_TSO_MS, (deadline - performance.now()) / 8) : deadline,
        );
      this.phase = 'sc';
      isTorn = weak.length > 0 && !this.found && this.tear();
      if (isTorn) sequential();
    }
    return !this.limit;
  }

  /** What a pass rests on. Given what like searches rested on, it looks up no more places for a kind that they have often named. */
  assumptions(known: readonly Assumption[] = []): Assumption[] {
    return assumptionsOf(this.machines, this.criteria, this.isBounded, known);
  }
}
