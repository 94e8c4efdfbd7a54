// Searches one test's executions for a failure, under each model that it needs.
import { remember } from '../../collections';
import { Random } from '../../random';
import type { Assumption, CheckModel } from '../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../results/limits';
import { Machine } from '../states/machine';
import { OutOfBits } from '../states/memory/views';
import { Flag, Sharing } from '../states/sharing';
import { CompleteSearch, DoubtfulCount } from '../states/strategies/complete';
import { RandomSearch } from '../states/strategies/random';
import { Symmetry } from '../states/symmetry';
import { MOST_NODES, Restart, TooManyNodes, type Threads } from '../states/threads';
import { assumptionsOf } from './assumptions';
import type { Criteria } from './criteria';
import { Findings, type FoundFailure, type Listener } from './findings';
import { phases, weakPhasesFor, type Phase } from './phases';
import type { Subject, SubjectThreads } from './subject';

const WORK_AFTER_FAILURE = { stop: 0, briefly: 30_000, finish: Infinity };
const MOST_SHARED_WORDS = 16;
/** Parts of the time that is left. `sequential` is what `sc` gets in a test that needs a weaker model as well. */
const SHARE = { beforeRandom: 0.1, random: 0.12, sequential: 0.3, beforeTso: 0.9 };
const LEAST_TSO_MS = 1000;
/** The same as `sequential`, where a helper goes on under `sc`; and how long a helper keeps to one strategy. */
const HELPED_MS = { sequential: 1000, slice: 150 };

export interface SearchOptions {
  readonly onProgress?: () => void;
  /** Words that other searches of the same threads have had to make visible. This one adds to them. */
  readonly visible?: Set<number>;
  /** Stops the search early. */
  readonly hasEnough?: (sharing: Sharing) => boolean;
  readonly describesRaces?: boolean;
  /** Whether to search alike threads once. No other search may then share the subject. */
  readonly usesSymmetry?: boolean;
  /** On two cores, the `prover` searches completely. The `helper` looks for failures that the prover would reach late. */
  readonly role?: 'prover' | 'helper';
  /** Does not ask whether x86 is enough for a failure of `js`. */
  readonly skipsTso?: boolean;
  /** For the tables of states. */
  readonly megabytes?: number;
}

export class FailureSearch implements Listener {
  /** Why the search is not complete, and under which model. */
  limit: SearchLimit | undefined = undefined;
  limitedModel: CheckModel | undefined = undefined;
  /** Every schedule with up to this many preemptions has been searched, under every model that is needed. */
  preemptions = Infinity;
  /** The user's bound has left something out. */
  isBounded = false;
  executions = 0;
  states = 0;
  sampled = 0;
  readonly findings: Findings;
  readonly sharing: Sharing;
  private tornWords: readonly number[] = [];
  private machine!: Machine<SubjectThreads>;
  /** The last one that counts for the verdict. Its search covers those before it. */
  private widest: Machine<SubjectThreads> | undefined = undefined;
  private phase: Phase = 'sc';
  private readonly symmetries = new WeakMap<Threads, Symmetry>();
  private workAtFailure = Infinity;
  private workBefore = 0;
  private looks = 0;

  constructor(
    private readonly subject: Subject,
    readonly criteria: Criteria,
    private readonly options: SearchOptions = {},
  ) {
    this.sharing = new Sharing(subject.count);
    this.sharing.forbidsRaces = criteria.forbidsRaces;
    this.findings = new Findings(subject, criteria, this, Boolean(options.describesRaces));
    for (const word of options.visible ?? []) this.sharing.word(word).flags |= Flag.visible;
  }

  get found(): FoundFailure | undefined {
    return this.findings.found;
  }

  /** A measure of the time spent that is the same on every machine. */
  get work(): number {
    return this.workBefore + (this.machine?.work ?? 0);
  }

  /** Whether the test may have executions that `sc` does not. */
  get isWeak(): boolean {
    return this.sharing.hasRaces || this.sharing.hasWeakOrders;
  }

  noteFailure(): void {
    this.workAtFailure = this.work + this.machine.rework;
  }

  noteLimit(limit: SearchLimit): void {
    if (this.phase !== 'tso in part' && !this.limit) [this.limit, this.limitedModel] = [limit, this.machine.model.name];
  }

  isSatisfied(): boolean {
    if (++this.looks % 8192 === 0) this.options.onProgress?.();
    if (this.options.hasEnough?.(this.sharing)) return true;
    if (this.phase === 'tso in part') return this.found?.model === 'tso';
    if (!this.found) return false;
    const extra = WORK_AFTER_FAILURE[this.criteria.afterFailure];
    return extra === 0 || this.work + this.machine.rework >= this.workAtFailure + extra;
  }

  private sample(random: RandomSearch, deadline: number): SearchLimit {
    const { schedules } = random;
    this.findings.isSampling = true;
    try {
      return random.run(deadline);
    } finally {
      this.findings.isSampling = false;
      this.sampled += random.schedules - schedules;
    }
  }

  /** `deadline` comes sooner once the test is known to need another model after this one. */
  private shareTime(complete: CompleteSearch, deadline: () => number): SearchLimit | undefined {
    const { role, megabytes } = this.options;
    const random = new RandomSearch(this.machine, this.findings, new Random(this.subject.seed, this.phase), megabytes);
    const start = performance.now();
    const after = (share: number) => start + share * (deadline() - start);
    const soon = () => Math.min(deadline(), performance.now() + HELPED_MS.slice);
    let limit = complete.run(role ? soon() : after(SHARE.beforeRandom));
    const isOpen = () => limit === OUT_OF_TIME && performance.now() < deadline();
    if (isOpen() && !role && this.criteria.bound === undefined)
      this.sample(random, after(SHARE.beforeRandom + SHARE.random));
    while (isOpen()) {
      if (role === 'helper') limit = this.sample(random, soon());
      // The prover makes the same complete search, unless it has gone on to a weaker model.
      if (role !== 'helper' || (isOpen() && this.phase === 'sc' && this.isWeak)) limit = complete.run(soon());
    }
    return limit;
  }

  private searchOnce(deadline: () => number): void {
    const { criteria, sharing, phase, tornWords, options } = this;
    const threads = this.subject.threadsFor(tornWords);
    const symmetry = options.usesSymmetry ? remember(this.symmetries, threads, () => new Symmetry(threads)) : undefined;
    this.workBefore = this.work;
    const machine = (this.machine = new Machine(threads, sharing, phases[phase], criteria.patience, symmetry));
    machine.plan = criteria.plan;
    this.findings.begin({ machine, phase, tornWords });
    const complete = new CompleteSearch(machine, this.findings, criteria.bound);
    complete.megabytes = options.megabytes ?? complete.megabytes;
    const limit = this.shareTime(complete, deadline);
    if (limit) this.noteLimit(limit);
    this.findings.describeRaces();
    if (phase === 'tso in part') return;
    if (limit || complete.isBounded)
      this.preemptions = Math.min(this.preemptions, complete.preemptions, criteria.bound ?? Infinity);
    this.isBounded ||= complete.isBounded;
    [this.executions, this.states, this.widest] = [complete.executions, complete.graph.size, machine];
  }

  private search(phase: Phase, deadline: number, softDeadline = deadline): void {
    this.phase = phase;
    for (;;) {
      try {
        return this.searchOnce(() => (this.isWeak ? softDeadline : deadline));
      } catch (error) {
        if (error instanceof DoubtfulCount) this.subject.counters!.escape(error.counter);
        else if (error instanceof OutOfBits) this.sharing.needsWideSets = true;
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

  /** The next search has all the executions of the last one, so it no longer matters how far that got. */
  private widen(): void {
    if (this.limit?.kind === 'out-of-time' || this.limit?.kind === 'too-many-states') this.limit = undefined;
    if (!this.limit) [this.preemptions, this.isBounded] = [Infinity, false];
  }

  private searchSequentially(deadline: number): void {
    const [now, { role }, { model }] = [performance.now(), this.options, this.criteria];
    const share = (role === 'helper' ? 2 : 1) * SHARE.sequential * (deadline - now);
    const isBrief = role === 'prover' && model === 'js';
    this.search(
      'sc',
      deadline,
      model === 'sc' ? deadline : now + Math.min(share, isBrief ? HELPED_MS.sequential : Infinity),
    );
  }

  private searchWeakly(deadline: number): void {
    const { sharing, criteria } = this;
    const after = (share: number) => performance.now() + share * (deadline - performance.now());
    // To find these races again would cost a record of every access in each state.
    for (const word of sharing.all) if (word.flags & Flag.racy) word.flags |= Flag.reported;
    const weak = weakPhasesFor(criteria.model, sharing.hasWeakOrders);
    for (const phase of weak) {
      if (this.isOver()) break;
      if (phase === weak[0]) this.widen();
      const leavesTime = phase === 'js' && !this.found && !this.options.role && !this.options.skipsTso;
      this.search(phase, leavesTime ? after(SHARE.beforeTso) : phase === weak.at(-1) ? deadline : after(0.5));
    }
    if (
      weak.includes('js') &&
      !this.options.skipsTso &&
      (this.found ? this.found.model === 'js' : this.limit === OUT_OF_TIME && !this.options.role)
    )
      this.search('tso in part', this.found ? Math.max(performance.now() + LEAST_TSO_MS, after(1 / 8)) : deadline);
    this.phase = 'sc';
  }

  private isOver(): boolean {
    if (!this.isSatisfied()) return false;
    this.noteLimit({ kind: 'found-enough' });
    return true;
  }

  /** Returns whether the search is complete, within any bound that the user gave. */
  run(deadline: number): boolean {
    this.searchSequentially(deadline);
    const visible = [...this.sharing.all].filter(({ flags }) => flags & Flag.visible);
    if (visible.length <= MOST_SHARED_WORDS) for (const { index } of visible) this.options.visible?.add(index);
    for (;;) {
      while (!this.isOver() && this.tear()) {
        this.widen();
        this.searchSequentially(deadline);
      }
      if (this.isWeak) this.searchWeakly(deadline);
      if (this.found || !this.isWeak || !this.tear()) return !this.limit;
      this.widen();
      this.searchSequentially(deadline);
    }
  }

  /** What a pass rests on. Given what like searches rested on, it looks up no more places for a kind that they have often named. */
  assumptions(known: readonly Assumption[] = []): Assumption[] {
    return assumptionsOf(this.subject, this.widest, this.criteria, this.isBounded, known);
  }
}
