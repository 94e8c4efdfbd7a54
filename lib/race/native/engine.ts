// The native engine: each test becomes C++, and races on threads of the addon.
import { range, remember } from '../../collections';
import type { CppTest, LoadedTest } from '../../compile/test';
import type { ModelName } from '../../define/models';
import { modelsFor } from '../../models';
import { harnessAddon } from '../../platform/addons/harness';
import { addonAdvice } from '../../platform/addons/load';
import { armFeatures } from '../../platform/arm-features';
import { findCompilers, missingCompilerReason } from '../../platform/compilers';
import type { Program } from '../../program/program';
import type { Engine, EngineOptions, Executable, Variation } from '../engine';
import { processIn } from '../process';
import { Builder, modelOfToolchain, type Toolchain, type Unit } from './compile';
import { CppBuild, cppExecutable } from './cpp-executable';
import type { NativeJob } from './driver';
import { freeToolchains, heldToolchain, toolchainName } from './toolchains';

function excuseForAssembly({ arch, actors }: NonNullable<Program['assembly']>): string | undefined {
  if (arch !== process.arch) return `this is ${arch} assembly and the host is ${process.arch}, so it is only modelled`;
  const unpredictable = actors.find((actor) => actor.unpredictable)?.unpredictable;
  if (unpredictable) return `${unpredictable}, so this is only modelled`;
  const missing = actors.flatMap(({ features }) => features).find((each) => !armFeatures().includes(each));
  return missing && `this assembly needs a CPU with \`${missing}\`, so it is only modelled`;
}

export class NativeEngine implements Engine {
  readonly name = 'native';
  readonly language = 'cpp';
  readonly runsJavaScript = false;
  readonly excuse?: string;
  private readonly builder: Builder;
  /** The toolchain that keeps accesses as they were written, and those that are free to optimise them. */
  private readonly held?: Toolchain;
  private readonly free: readonly Toolchain[];
  private heldModel?: ModelName;
  private readonly unbuilt: Unit[] = [];

  private readonly cppBuilds = new Map<string, CppBuild>();
  private readonly cpus: number;

  constructor({ cpus }: EngineOptions) {
    this.cpus = cpus;
    const compilers = findCompilers();
    this.builder = new Builder(cpus);
    this.free = freeToolchains(compilers);
    if (compilers.length > 0 && harnessAddon()) this.held = heldToolchain(compilers[0]);
    else this.excuse = `native is skipped: ${harnessAddon() ? missingCompilerReason() : addonAdvice()}`;
  }

  excuseFor({ program, cpp }: LoadedTest): string | undefined {
    if (cpp)
      return (
        this.excuse ??
        (cpp.number === undefined ? 'a program with a main() is only searched; use `weakmem check`' : undefined)
      );
    if (!program) return 'stress() tests run only on the js engine';
    return (program.assembly && excuseForAssembly(program.assembly)) ?? this.excuse;
  }

  translate(program: Program): Program {
    return program;
  }

  countCompilers(): number {
    return this.free.length;
  }

  /** A CPU's model speaks only of accesses that stay as they were written. */
  private modelOf(program: Program, { compiler, shuffle }: Variation): ModelName {
    if (program.assembly) return modelsFor(program).at(-1)!;
    return compiler === undefined && !shuffle ? (this.heldModel ??= modelOfToolchain(this.held!)) : 'cpp20';
  }

  private setUpCpp(test: CppTest, { compiler, delays = false }: Variation): Executable {
    const delayed = { ...this.held!, flags: ['-O2', '-finstrument-functions', '-DWEAKMEM_DELAY'] };
    // The first of the free toolchains is the usual one, since a user's code is never held.
    const toolchain = delays
      ? delayed
      : compiler === undefined
        ? this.held!
        : this.free[(compiler + 1) % this.free.length];
    const build = remember(
      this.cppBuilds,
      `${test.file} ${toolchainName(toolchain)}`,
      () => new CppBuild(test, toolchain, toolchain === this.held),
    );
    return cppExecutable(test, build, delays);
  }

  setUp({ cpp }: LoadedTest, program: Program, variation: Variation): Executable {
    if (cpp) return this.setUpCpp(cpp, variation);
    const toolchain = variation.compiler === undefined ? this.held! : this.free[variation.compiler];
    const unit = this.builder.unitFor(program, toolchain);
    this.unbuilt.push(unit);
    return {
      name: toolchainName(toolchain),
      model: this.modelOf(program, variation),
      abilities: { controlsCache: true, fixedOffsets: toolchain.freedom === 'free', delayed: false },
      leastMs: 6,
      warmUpMs: 0,
      trialCostMs: 1,
      needsOwnProcess: false,
      get isBuilt() {
        return unit.library !== undefined;
      },
      get failure() {
        return unit.failure;
      },
      jobFor: ({ threads, protocol }): NativeJob => ({
        driver: 'race/native/driver.js',
        threads,
        protocol: protocol.name,
        library: unit.library!,
        symbol: unit.symbol,
      }),
      runnerIn: processIn,
      machineCode: (_, signal) => this.builder.machineCode(program, toolchain, signal),
    };
  }

  async build(signal: AbortSignal): Promise<void> {
    await this.builder.build(this.unbuilt.splice(0), signal);
    const left = [...this.cppBuilds.values()].filter(({ library, failure }) => !library && !failure);
    await Promise.all(
      range(this.cpus).map(async () => {
        for (let each = left.shift(); each; each = left.shift()) await each.build(signal);
      }),
    );
  }
}
