// The js engine: each actor runs as JavaScript, on a worker thread.
import { range } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { scratchFolder } from '../../platform/cache';
import { mapToJavaScript } from '../../program/js-mapping';
import type { Program } from '../../program/program';
import type { Engine, EngineOptions, Executable, Variation } from '../engine';
import { EngineProcess, ProcessPool } from '../process';
import type { TrialRunner } from '../trial';
import { generateScripts } from './codegen';
import { PRINTING_FLAGS, stridesIn } from './listing';
import type { ScriptJob, StressJob } from './messages';
import { defaultTier, stressTiers, type Tier } from './tiers';

const DRIVER = 'race/workers/driver.js';

function jobOf(test: LoadedTest, program: Program | undefined, tier: Tier, delayed: boolean): ScriptJob | StressJob {
  const { threads, protocol, results, file, name, scenario } = test;
  const unoptimized = tier.mixed ? range(threads).filter((actor) => actor % 2 === 1) : [];
  const common = { driver: DRIVER, threads, protocol: protocol.name, results, unoptimized };
  return program
    ? { ...common, kind: 'script', scripts: generateScripts(program) }
    : { ...common, kind: 'stress', file, name, scenario, delayed };
}

export class WorkerEngine implements Engine {
  readonly name = 'js';
  readonly language = 'js';
  readonly runsJavaScript = true;
  readonly translate = mapToJavaScript;
  private listed?: readonly Tier[];

  constructor(private readonly options: EngineOptions) {}

  private get tiers(): readonly Tier[] {
    return (this.listed ??= stressTiers(this.options.seed));
  }

  excuseFor({ program, cpp }: LoadedTest): string | undefined {
    if (cpp) return 'C++ runs only on the native engine';
    return program?.assembly && 'assembly runs only on the native engine';
  }

  countCompilers(): number {
    return this.tiers.length;
  }

  warmUp(pool: ProcessPool): void {
    if (this.options.cpus > 1) pool.get([]).warm(DRIVER, 2);
  }

  setUp(test: LoadedTest, program: Program | undefined, { compiler, delays = false }: Variation): Executable {
    const tier = compiler === undefined ? defaultTier : this.tiers[compiler];
    return {
      name: tier.name,
      model: 'js',
      abilities: { controlsCache: false, fixedOffsets: false, delayed: delays },
      leastMs: 12,
      // In a new process V8 must first compile the harness itself.
      warmUpMs: 70,
      needsOwnProcess: tier.flags.length > 0,
      isBuilt: true,
      jobFor: (raced) => jobOf(raced, program, tier, delays),
      runnerIn: (pool) => pool.get(tier.flags),
      machineCode: (raceOn, signal) => this.machineCode(tier, test.threads, raceOn, signal),
    };
  }

  /** V8 shows code only as it compiles it, so the test races in a process that is told to print. */
  private async machineCode(
    tier: Tier,
    threads: number,
    raceOn: (runner: TrialRunner) => Promise<unknown>,
    signal: AbortSignal,
  ) {
    const folder = scratchFolder();
    const printing = new EngineProcess([...tier.flags, ...PRINTING_FLAGS], folder);
    const stop = () => printing.kill();
    signal.addEventListener('abort', stop);
    await raceOn(printing);
    signal.removeEventListener('abort', stop);
    stop();
    await printing.closed;
    return stridesIn(folder, threads);
  }

  build(): Promise<void> {
    return Promise.resolve();
  }
}
