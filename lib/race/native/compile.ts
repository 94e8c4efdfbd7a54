// Compiles tests in batches, since starting the compiler costs more than a test does.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { modelOfArchitecture } from '../../architectures';
import { groupBy, range, remember } from '../../collections';
import type { ModelName } from '../../define/models';
import { messageOf } from '../../errors';
import { hashOf } from '../../hash';
import { packagePath } from '../../paths';
import { armFeatures } from '../../platform/arm-features';
import { scratchFolder } from '../../platform/cache';
import type { Compiler } from '../../platform/compilers';
import { LibraryCache } from '../../platform/library-cache';
import { runProgram } from '../../platform/supervisor';
import type { Program } from '../../program/program';
import { routinesOf } from '../../program/walk';
import type { Executable } from '../engine';
import { generateCpp, SYMBOL, translationUnit, type Cpp } from './codegen';
import { routineIn } from './listing';
import { armModelOfCompiler } from './mapping';
import type { Freedom } from './statements';

const MOST_IN_BATCH = 48;
const HEADERS = ['actor/abi.h', 'actor/actor.h', 'actor/bigint.h', 'actor/results.h', 'platform/cpu.h'];

export interface Toolchain {
  readonly compiler: Compiler;
  readonly flags: readonly string[];
  readonly freedom: Freedom;
}

/** One program under one toolchain. Building it sets `library` or `failure`. */
export interface Unit extends Cpp {
  readonly toolchain: Toolchain;
  readonly symbol: string;
  library?: string;
  failure?: Executable['failure'];
}

function requiredFlags({ command }: Compiler): string[] {
  // JavaScript never fuses a multiplication with an addition, and a cell is accessed both plainly and atomically.
  const common = ['-std=c++17', '-fPIC', '-fvisibility=hidden', '-ffp-contract=off', '-fno-strict-aliasing', '-w'];
  if (process.arch !== 'arm64' || process.platform === 'darwin') return common;
  // A call of a helper inside a sample would hide weak outcomes, so we choose its instructions now, unless CXX has.
  const choosesCpu = command.some((word) => /^-m(arch|cpu)=/.test(word));
  return [
    ...common,
    '-mno-outline-atomics',
    ...(!choosesCpu && armFeatures().includes('atomics') ? ['-march=armv8.1-a'] : []),
  ];
}

const commands = new WeakMap<Toolchain, string[]>();

const commandOf = (toolchain: Toolchain) =>
  remember(commands, toolchain, () => [
    ...toolchain.compiler.command,
    ...requiredFlags(toolchain.compiler),
    ...toolchain.flags,
  ]);

/** The model of the instructions that a toolchain makes. Where none of a CPU's is known to fit, C++'s does. */
export function modelOfToolchain(toolchain: Toolchain): ModelName {
  return (
    (process.arch === 'arm64' ? armModelOfCompiler(commandOf(toolchain)) : modelOfArchitecture(process.arch)) ?? 'cpp20'
  );
}

export class Builder {
  private readonly cache = new LibraryCache();
  private readonly basis = hashOf(
    [process.arch, ...HEADERS.map((name) => readFileSync(packagePath('native', name), 'utf8'))].join('\n'),
  );
  private readonly units = new Map<string, Unit>();
  private readonly usable = new Map<Toolchain, Promise<string | undefined>>();
  private scratch?: string;
  private built = 0;

  /** Stops the work that is under way. */
  private signal?: AbortSignal;

  constructor(private readonly parallelism: number) {}

  unitFor(program: Program, toolchain: Toolchain): Unit {
    const { text, usesBigInt } = generateCpp(program, toolchain.freedom);
    const symbol = `wm${hashOf([this.basis, toolchain.compiler.identity, ...commandOf(toolchain).slice(1), text].join('\n'))}`;
    return remember(this.units, symbol, () => ({
      toolchain,
      symbol,
      text: text.replaceAll(SYMBOL, symbol),
      usesBigInt,
      library: this.cache.find(symbol),
    }));
  }

  /** Runs the compiler on `units`, and returns what it printed. */
  private async invoke(toolchain: Toolchain, units: readonly Unit[], output: readonly string[]): Promise<string> {
    const command = [...commandOf(toolchain), '-I', packagePath('native'), '-x', 'c++', '-', ...output];
    const { status, stdout, stderr } = await runProgram(command, {
      input: translationUnit(units),
      env: { ...process.env, TMPDIR: (this.scratch ??= scratchFolder()) },
      signal: this.signal,
    });
    if (status === 0) return stdout;
    const complaint = /^.*error.*$/im.exec(stderr)?.[0] ?? (stderr.split('\n')[0] || `exit status ${status}`);
    throw new Error(`${toolchain.compiler.name} failed: ${complaint.slice(0, 300)}`);
  }

  private async link(toolchain: Toolchain, units: readonly Unit[]): Promise<Buffer> {
    const file = join((this.scratch ??= scratchFolder()), `${this.built++}.so`);
    await this.invoke(toolchain, units, ['-shared', '-pipe', '-o', file]);
    const bytes = readFileSync(file);
    rmSync(file);
    return bytes;
  }

  private async buildBatch(units: readonly Unit[]): Promise<void> {
    const { toolchain } = units[0];
    try {
      const library = this.cache.store(
        units.map(({ symbol }) => symbol),
        await this.link(toolchain, units),
      );
      for (const unit of units) unit.library = library;
    } catch (error) {
      if (this.signal?.aborted) return;
      const broken = await remember(this.usable, toolchain, () =>
        this.link(toolchain, []).then(() => undefined, messageOf),
      );
      if (broken || units.length === 1) {
        for (const unit of units)
          unit.failure = { message: broken ?? messageOf(error), isToolchainBroken: Boolean(broken) };
        return;
      }
      // One test that does not compile must not take the others with it.
      for (const half of [units.slice(0, units.length >> 1), units.slice(units.length >> 1)])
        await this.buildBatch(half);
    }
  }

  /** Builds what the cache lacks. If the signal aborts, some units are left with neither library nor failure. */
  async build(wanted: readonly Unit[], signal?: AbortSignal): Promise<void> {
    this.signal = signal;
    const missing = [...new Set(wanted)].filter(({ library, failure }) => !library && !failure);
    if (missing.length === 0) return;
    const size = Math.min(MOST_IN_BATCH, Math.max(6, Math.ceil(missing.length / this.parallelism)));
    const batches = [...groupBy(missing, ({ toolchain }) => toolchain).values()].flatMap((units) =>
      range(Math.ceil(units.length / size)).map((at) => units.slice(at * size, (at + 1) * size)),
    );
    await Promise.all(
      range(this.parallelism).map(async () => {
        for (let batch = batches.shift(); batch; batch = batches.shift()) await this.buildBatch(batch);
      }),
    );
  }

  /** The assembly that the compiler makes of each routine. */
  async machineCode(program: Program, toolchain: Toolchain, signal?: AbortSignal): Promise<string[]> {
    this.signal = signal;
    const unit = this.unitFor(program, toolchain);
    const listing = await this.invoke(toolchain, [unit], ['-S', '-o', '-']);
    return routinesOf(program).map((_, index) => routineIn(listing, `${unit.symbol}_${index}`));
  }
}
