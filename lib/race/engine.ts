// An engine is one way to run a test's actors on real cores. The runner knows engines only through this.
import type { LoadedTest } from '../compile/test';
import type { ModelName } from '../define/models';
import type { Program } from '../program/program';
import type { EngineName } from '../results/schema';
import type { Abilities } from './layout';
import type { RunnerPool } from './pool';
import type { Language } from './shuffle/legality';
import type { Job, TrialRunner } from './trial';

/** How one configuration differs from running the test as written. */
export interface Variation {
  /** Which of the engine's ways to compile it, counted from the most telling. Unset for the usual way. */
  readonly compiler?: number;
  /** A reordered program, and its name. */
  readonly shuffle?: { readonly program: Program; readonly name: string };
  /** Atomic operations are delayed at random. */
  readonly delays?: boolean;
}

/** One test, set up to run on one engine under one variation. */
export interface Executable {
  /** Its compiler or tier. */
  readonly name: string;
  /** Everything that it shows must lie inside this model. */
  readonly model: ModelName;
  readonly abilities: Abilities;
  /** The shortest race that is worth starting, and what to add where its runner is new. */
  readonly leastMs: number;
  readonly warmUpMs: number;
  /** About what it costs to start a trial and hear back from it. */
  readonly trialCostMs: number;
  /** It cannot share a process with other tests, and so is slow to start. */
  readonly needsOwnProcess: boolean;
  /** False before `Engine.build`, and after it if that failed or was stopped. */
  readonly isBuilt: boolean;
  /** `isToolchainBroken` says that the fault is not this test's. */
  readonly failure?: { readonly message: string; readonly isToolchainBroken: boolean };
  /** `test` is the one that it was made for, or one of that test's scenarios. */
  jobFor(test: LoadedTest): Job;
  /** Why a linearizable() test is to be skipped, if an outcome is not among `allowed` only because this is not Node. */
  excuseForOutcome?(id: string, allowed: readonly string[]): string | undefined;
  /** A live runner, which is a new one after the last was killed. */
  runnerIn(pool: RunnerPool): TrialRunner;
  /** The code of each actor. Where code exists only while it runs, `raceOn` races the test for a moment. */
  machineCode(raceOn: (runner: TrialRunner) => Promise<unknown>, signal: AbortSignal): Promise<(string | undefined)[]>;
}

export interface EngineOptions {
  readonly cpus: number;
  readonly seed: number;
}

export interface Engine {
  readonly name: EngineName;
  /** Whose rules say which shuffles are legal. */
  readonly language: Language;
  /** Why it can run nothing on this machine, if so. */
  readonly excuse?: string;
  /** Whether it takes stress() and linearizable() tests. */
  readonly runsJavaScript: boolean;
  /** Why it cannot run this test, if so. */
  excuseFor(test: LoadedTest): string | undefined;
  /** The program as this engine will run it. */
  translate(program: Program): Program;
  /** How many ways to compile a test it has, besides the usual one. */
  countCompilers(): number;
  /** Starts what its first race will need, while the tests load. */
  warmUp?(pool: RunnerPool): void;
  /** `program` is translated, and absent for a test of real JavaScript. */
  setUp(test: LoadedTest, program: Program | undefined, variation: Variation): Executable;
  /** Builds all that has been set up since the last call. */
  build(signal: AbortSignal): Promise<void>;
}
