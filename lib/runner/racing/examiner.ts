// Races a run's tests. They are compiled a batch at a time between waves, so no compiler runs beside a race.
import { totalmem } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { remember } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { harnessAddon } from '../../platform/addons/harness';
import { describeHost, EMULATION_WARNING, type RuntimeInfo } from '../../platform/describe';
import { topologyOf } from '../../platform/topology';
import type { Engine } from '../../race/engine';
import { RunnerPool } from '../../race/pool';
import { CppChecker } from '../../subjects/cpp/checker';
import { Checker } from '../../subjects/javascript/process/checker';
import { Budget } from '../budget';
import type { Settled } from '../options';
import type { Examiner, Finding, Session, Turn } from '../runner';
import type { Wave } from '../waves';
import { planTest, type TestPlan } from './configurations';
import { planWaves, type Placement } from './placement';
import { raceCpp } from './race-cpp';
import { raceLinearizable } from './race-linearizable';
import { raceProgram } from './race-program';
import { raceTest } from './race-test';

/** The first batch is small, so that a short budget sees tests run and learns what compiling costs. */
const BATCHES = { first: 16, later: 64 };
/** With less time than this for each test, a firm budget spends it all on one stressor. */
const LEAN_MS = 120;
const LESSER_WEIGHT = 0.4;
/** What the processes and workers of one test may come to. */
const BYTES_PER_JOB = 500 << 20;

const racersByKind: Record<LoadedTest['kind'], typeof raceCpp> = {
  litmus: raceTest,
  stress: raceTest,
  linearizable: raceLinearizable,
  program: raceProgram,
  cpp: raceCpp,
};

/** The processes that serve one of the tests that race at a time. */
interface Processes {
  readonly pool: RunnerPool;
  readonly checker: Checker;
  readonly cppChecker: CppChecker;
}

/** Without pinning, tests would get in each other's way. With `machineCode`, each one runs a compiler. */
function mostJobs({ jobs, machineCode }: Settled): number {
  if (machineCode || process.platform !== 'linux' || !harnessAddon()) return 1;
  return jobs ?? Math.max(1, Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / BYTES_PER_JOB));
}

export class RaceExaminer implements Examiner {
  readonly host;
  readonly budget: Budget;
  readonly waves: readonly Wave[];
  readonly notes = new Set<string>();
  private readonly placements: readonly Placement[];
  private readonly plans = new Map<number, TestPlan>();
  private planned = 0;
  private readonly processes = new Map<number, Processes>();

  constructor(
    private readonly session: Session,
    private readonly options: Settled,
    private readonly engines: readonly Engine[],
    private readonly firstPool: RunnerPool,
    start: number,
    browser?: RuntimeInfo,
  ) {
    const { tests } = session;
    const host = describeHost(options.cpus, harnessAddon()?.cacheLineBytes);
    this.host = browser ? { ...host, node: undefined, runtime: browser } : host;
    const actors = tests.map(({ threads }) => threads);
    const placed = planWaves(actors, topologyOf(options.cpus), mostJobs(options), this.host.quota);
    this.placements = placed.flat();
    this.waves = placed.map((wave) => wave.map(({ test }) => test));
    this.budget = Budget.forRaces(start, options, tests.length, placed.length);
    if (this.host.emulated) this.notes.add(EMULATION_WARNING);
    for (const { excuse } of engines) if (excuse) this.notes.add(excuse);
    // It starts on the core that planning leaves idle.
    if (
      engines.some(({ runsJavaScript }) => runsJavaScript) &&
      tests.some(({ kind }) => kind !== 'litmus' && kind !== 'cpp')
    )
      this.processesAt(0).checker.start();
  }

  private get isOver(): boolean {
    return this.session.stop.aborted || performance.now() > this.budget.cutoff;
  }

  private processesAt(at: number): Processes {
    return remember(this.processes, at, () => ({
      pool: at === 0 ? this.firstPool : new RunnerPool(),
      checker: new Checker(),
      cppChecker: new CppChecker(),
    }));
  }

  weightOf(test: number): number {
    const { threads, protocol, kind, weight = 1 } = this.session.tests[test];
    const isCrowded = threads > this.options.cpus.length && kind !== 'linearizable';
    return isCrowded || !protocol.gainsFromTime ? LESSER_WEIGHT : weight;
  }

  private async prepareBatch(allowance: number): Promise<void> {
    const { budget, engines, options, session } = this;
    const [from, start] = [this.planned, performance.now()];
    const lean =
      budget.isFirm &&
      allowance < LEAN_MS &&
      options.stressors.length > 1 &&
      session.tests.length - from > BATCHES.first;
    if (lean) this.notes.add('The time was too short for every stressor, so some tests ran under one only.');
    session.announce('compiling');
    const plans: TestPlan[] = [];
    for (const test of session.tests.slice(from, from + (from === 0 ? BATCHES.first : BATCHES.later))) {
      // Large tests take long to plan and to compile, so a batch also ends by the clock.
      if (plans.length > 0 && (this.isOver || performance.now() - start > Math.max(300, (budget.cutoff - start) / 20)))
        break;
      plans.push(planTest(test, engines, options, allowance, lean));
    }
    for (const engine of engines) await engine.build(session.stop);
    budget.notePreparation(plans.length, performance.now() - start);
    for (const plan of plans) this.plans.set(this.planned++, plan);
  }

  async prepare(wave: Wave, allowance: number): Promise<void> {
    while (this.planned <= wave.at(-1)! && !this.isOver) await this.prepareBatch(allowance);
    // A test that only consults the models never waits, and signals and timers need their turn.
    await setImmediate();
  }

  async examine(test: number, { milliseconds, wave, signal }: Turn): Promise<Finding | undefined> {
    const { options, budget, session, plans } = this;
    const plan = plans.get(test)!;
    plans.delete(test);
    const { pool, checker, cppChecker } = this.processesAt(wave.indexOf(test));
    const own = new AbortController();
    const stop = () => (own.abort(), checker.close(), cppChecker.close(), void pool.close());
    for (const each of [signal, session.stop]) each.addEventListener('abort', stop);
    const machine = { cores: this.placements[test].cores.map(({ cpus }) => cpus), cacheLine: this.host.cacheLine };
    try {
      const runtime = { pool, checker, cppChecker, options, budget, machine, races: wave.length, stop: own.signal };
      return await racersByKind[plan.test.kind](plan, milliseconds, runtime);
    } finally {
      session.stop.removeEventListener('abort', stop);
    }
  }

  close(): Promise<unknown> {
    return Promise.all(
      [...this.processes.values()].map(
        ({ checker, cppChecker, pool }) => (checker.close(), cppChecker.close(), pool.close()),
      ),
    );
  }
}
