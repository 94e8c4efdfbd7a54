import type { Compiler } from '../../platform/compilers';
import type { Toolchain } from './compile';

/** Most telling first. */
const optimisations = {
  gcc: ['-O2', '-O3 -fschedule-insns -fsched-pressure', '-O1', '-Os', '-O2 -fselective-scheduling2', '-O0'],
  clang: ['-O2', '-O3 -mllvm -misched=ilpmin', '-O1', '-Os', '-O2 -mllvm -misched=ilpmax', '-O0'],
};

export const heldToolchain = (compiler: Compiler): Toolchain => ({ compiler, flags: ['-O2'], freedom: 'held' });

/** The compiler stressor's toolchains, with the compilers taking turns. */
export function freeToolchains(compilers: readonly Compiler[]): Toolchain[] {
  return optimisations.gcc.flatMap((_, rank) =>
    compilers.map((compiler): Toolchain => ({
      compiler,
      flags: optimisations[compiler.family][rank].split(' '),
      freedom: 'free',
    })),
  );
}

export const toolchainName = ({ compiler, flags }: Toolchain): string => [compiler.name, ...flags].join(' ');
