// A user's C++ file under one toolchain. One build serves all the tests of the file.
import { readFileSync } from 'node:fs';
import { descriptionsIn, type Description } from '../../compile/cpp/descriptions';
import { flagsFrom } from '../../compile/cpp/flags';
import { buildForRace } from '../../compile/cpp/for-race';
import type { CppTest } from '../../compile/test';
import { messageOf } from '../../errors';
import type { Executable } from '../engine';
import { processIn } from '../process';
import { STATE_BYTES } from '../trial';
import type { Toolchain } from './compile';
import type { NativeJob } from './driver';
import { toolchainName } from './toolchains';

export class CppBuild {
  library?: string;
  failure?: Executable['failure'];
  descriptions: readonly Description[] = [];

  constructor(
    private readonly test: CppTest,
    readonly toolchain: Toolchain,
    /** Another toolchain may refuse what the usual one takes, which is no fault of the test's. */
    private readonly isUsual: boolean,
  ) {}

  async build(signal: AbortSignal): Promise<void> {
    try {
      ({ library: this.library } = await buildForRace(
        this.test.file,
        this.toolchain,
        flagsFrom(this.test.flags),
        signal,
      ));
      this.descriptions = descriptionsIn(readFileSync(this.library));
    } catch (error) {
      const message = messageOf(error);
      if (!signal.aborted)
        this.failure = {
          message: this.isUsual ? message : (/^.*error.*$/m.exec(message)?.[0] ?? message),
          isToolchainBroken: !this.isUsual,
        };
    }
  }
}

export function cppExecutable({ number }: CppTest, build: CppBuild, delayed: boolean): Executable {
  const bytes = () => build.descriptions.find((each) => each.number === number)?.bytes ?? 0;
  const isTooLarge = () => 2 * bytes() + 64 > STATE_BYTES;
  const tooLarge = {
    message: "the test's object takes 8 MB or more; keep what is large on the heap",
    isToolchainBroken: false,
  };
  return {
    name: toolchainName(build.toolchain).replace(' -DWEAKMEM_DELAY', ''),
    model: 'cpp20',
    get abilities() {
      return { controlsCache: true, fixedOffsets: true, delayed, objectBytes: bytes() };
    },
    leastMs: 6,
    warmUpMs: 0,
    trialCostMs: 1,
    needsOwnProcess: false,
    get isBuilt() {
      return bytes() > 0 && !isTooLarge();
    },
    get failure() {
      return isTooLarge() ? tooLarge : build.failure;
    },
    jobFor: ({ threads }): NativeJob => ({
      driver: 'race/native/cpp-driver.js',
      threads,
      protocol: 'race',
      library: build.library!,
      symbol: `weakmem_test_${number}`,
    }),
    runnerIn: processIn,
    machineCode: () => Promise.reject(new Error(`the machine code is in ${build.library}, for a disassembler to show`)),
  };
}
