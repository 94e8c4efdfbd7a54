// Builds a C++ file, with no instrumentation, into a library that the native harness can race.
import { join } from 'node:path';
import type { Compiler } from '../../platform/compilers';
import { buildCached, type Build } from './cache';
import { compilerFlags, INCLUDE_FOLDER, linkerFlags } from './flags';

export function buildForRace(
  file: string,
  { compiler, flags }: { readonly compiler: Compiler; readonly flags: readonly string[] },
  given: readonly string[],
  signal?: AbortSignal,
): Promise<Build> {
  const settings = [
    ...compilerFlags(file, given),
    ...flags,
    ...['-DWEAKMEM_RACE', '-fvisibility=hidden', '-shared', ...(compiler.family === 'gcc' ? ['-fno-gnu-unique'] : [])],
    ...['-isystem', join(INCLUDE_FOLDER, 'weakmem', 'race'), '-isystem', INCLUDE_FOLDER],
  ];
  // GCC leaves an atomic of 16 bytes to a library.
  const libraries = [...linkerFlags(given), ...(process.platform === 'linux' ? ['-Wl,--as-needed', '-latomic'] : [])];
  return buildCached({
    file,
    compiler,
    signal,
    settings: [...settings, ...libraries],
    async make({ folder, listing, run }) {
      await run([...settings, ...listing, file, '-o', join(folder, 'test.so'), ...libraries]);
      return join(folder, 'test.so');
    },
  });
}
