// The js engine: each actor runs as JavaScript, on a worker thread.
import type { LoadedTest } from '../../compile/test';
import { scratchFolder } from '../../platform/cache';
import { currentRuntime, isNode } from '../../platform/runtime';
import { mapToJavaScript } from '../../program/js-mapping';
import type { Program } from '../../program/program';
import type { Engine, EngineOptions, Executable, Variation } from '../engine';
import type { RunnerPool } from '../pool';
import { EngineProcess, processIn } from '../process';
import type { TrialRunner } from '../trial';
import { DRIVER, jobOf, scriptExcuseFor } from './jobs';
import { PRINTING_FLAGS, stridesIn } from './listing';
import { defaultTier, stressTiers, type Tier } from './tiers';

export class WorkerEngine implements Engine {
  readonly name = 'js';
  readonly language = 'js';
  readonly runsJavaScript = true;
  readonly translate = mapToJavaScript;
  private listed?: readonly Tier[];

  constructor(private readonly options: EngineOptions) {}

  private get tiers(): readonly Tier[] {
    return (this.listed ??= isNode() ? stressTiers(this.options.seed) : []);
  }

  excuseFor(test: LoadedTest): string | undefined {
    const needsNode = !isNode() && (test.kind === 'linearizable' || test.kind === 'program');
    return needsNode ? `${test.kind}() needs Node, and this is ${currentRuntime().name}` : scriptExcuseFor(test);
  }

  countCompilers(): number {
    return this.tiers.length;
  }

  warmUp(pool: RunnerPool): void {
    if (this.options.cpus > 1) processIn(pool).warm(DRIVER, 2);
  }

  setUp(test: LoadedTest, program: Program | undefined, { compiler, delays = false }: Variation): Executable {
    const tier = compiler === undefined ? defaultTier : this.tiers[compiler];
    return {
      name: isNode() ? tier.name : currentRuntime().name,
      model: 'js',
      abilities: { controlsCache: false, fixedOffsets: false, delayed: delays },
      leastMs: 12,
      // In a new process V8 must first compile the harness itself.
      warmUpMs: 70,
      trialCostMs: 1,
      needsOwnProcess: tier.flags.length > 0,
      isBuilt: true,
      jobFor: (raced) => jobOf(raced, program, Boolean(tier.mixed), delays),
      runnerIn: (pool) => processIn(pool, tier.flags),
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
