// Builds a C or C++ file into a library that the search can run.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { remember } from '../../collections';
import { InputError, messageOf } from '../../errors';
import { hashOf } from '../../hash';
import { packagePath } from '../../paths';
import type { Compiler } from '../../platform/compilers';
import { buildCached, type Build, type BuildContext } from './cache';
import { MAIN_MARK } from './descriptions';
import { compilerFlags, INCLUDE_FOLDER, linkerFlags } from './flags';
import { instrument, symbolsIn } from './instrument/instrument';

const standIn = (...names: string[]) => packagePath('native', 'stand-ins', ...names);

/** The hooks push onto the stack, walk the frames, and know a function by its unwinding directives. */
const hookable = ({ family }: Compiler) => [
  ...['-S', '-fvisibility=hidden', '-fno-omit-frame-pointer', '-mno-omit-leaf-frame-pointer', '-fno-jump-tables'],
  ...['-fno-stack-protector', '-fasynchronous-unwind-tables', '-U_FORTIFY_SOURCE', '-ftls-model=global-dynamic'],
  ...(family === 'gcc' ? ['-fno-stack-clash-protection', '-fno-gnu-unique', '-fplt'] : []),
  ...(process.arch === 'x64'
    ? ['-mno-red-zone', '-masm=att', '-mcx16', '-fcf-protection=none', '-mprefer-vector-width=128']
    : ['-mbranch-protection=none']),
];

/** With no optimisation, every access that the source makes is there to be seen. */
const searchable = ({ family }: Compiler) => [
  ...['-O0', '-g', '-gdwarf-4', '-fsanitize=thread', '-U__SANITIZE_THREAD__', '-DWEAKMEM_SEARCH'],
  ...(family === 'gcc'
    ? ['--param=tsan-instrument-func-entry-exit=0']
    : ['-fno-sanitize-thread-func-entry-exit', '-fno-sanitize-thread-memory-access', '-fstandalone-debug']),
  // This puts the variables that a pointer can reach above all others, which tells the counters of spins from them.
  ...(family === 'clang' && process.arch === 'x64' ? ['-fstack-protector-strong'] : []),
  ...['-isystem', standIn('headers'), '-isystem', INCLUDE_FOLDER, '-include', standIn('headers', 'prelude.h')],
];

let version: string | undefined;

/** Stands for what goes into a build without the compiler listing it. */
function ownVersion(): string {
  const rewriters = readdirSync(join(__dirname, 'instrument')).map((name) => join(__dirname, 'instrument', name));
  const files = [...rewriters, __filename, standIn(`${process.arch}.s`), standIn('exports.map')];
  return (version ??= hashOf(files.map((file) => readFileSync(file, 'utf8')).join()));
}

const standIns = new Map<string, Promise<Build>>();

/** The product is assembly, which is quick to assemble and says which functions it has. */
function buildStandIns(compiler: Compiler): Promise<Build> {
  const file = standIn('all.cc');
  const flags = [
    '-std=c++17',
    '-O1',
    '-fPIC',
    '-w',
    // A pointer to a member function is taken for a virtual one if it is odd.
    '-falign-functions=16',
    '-ffreestanding',
    '-fno-builtin',
    '-fno-optimize-sibling-calls',
    ...(compiler.family === 'gcc' ? ['-fno-shrink-wrap'] : ['-mllvm', '-enable-shrink-wrap=false']),
    ...hookable(compiler),
  ];
  return buildCached({
    file,
    compiler,
    settings: [...flags, ownVersion()],
    async make({ folder, listing, run }) {
      const output = join(folder, 'stand-ins.s');
      await run([...flags, ...listing, '-I', packagePath('native'), file, '-o', output]);
      const assembly = instrument(readFileSync(output, 'latin1'), { arch: process.arch });
      // The test may define any of these itself, as it may `operator new`.
      const replaceable = assembly.replace(/^\s*\.glob[a]?l\s+(?!weakmem_)/gm, '\t.weak ');
      writeFileSync(output, replaceable, 'latin1');
      return output;
    },
  });
}

/** Clang leaves each atomic load behind its call, where it would pass for a plain one. Made plain, it is dropped as unused. */
async function compileWithClang(
  args: readonly string[],
  compiler: Compiler,
  output: string,
  run: BuildContext['run'],
): Promise<void> {
  const intermediate = `${output}.ll`;
  await run([...args, '-emit-llvm', '-o', intermediate]);
  const leftover = /^(\s+%\S+ = load) atomic(?: volatile)?(.*) (?:unordered|monotonic|acquire|seq_cst),/gm;
  writeFileSync(intermediate, readFileSync(intermediate, 'latin1').replace(leftover, '$1$2,'), 'latin1');
  await run(['-O0', '-fPIC', '-w', '-gdwarf-4', ...hookable(compiler), intermediate, '-o', output]);
}

export async function buildForSearch(file: string, compiler: Compiler, given: readonly string[]): Promise<Build> {
  const flags = [...compilerFlags(file, given), ...hookable(compiler), ...searchable(compiler)];
  const { library: standInFile } = await remember(standIns, compiler.identity, () => buildStandIns(compiler));
  return buildCached({
    file,
    compiler,
    settings: [...flags, ...linkerFlags(given), standInFile, ownVersion()],
    async make({ folder, listing, run }) {
      const [assemblyFile, library] = [join(folder, 'test.s'), join(folder, 'test.so')];
      if (compiler.family === 'gcc') await run([...flags, ...listing, file, '-o', assemblyFile]);
      else await compileWithClang([...flags, ...listing, file], compiler, assemblyFile, run);
      const assembly = readFileSync(assemblyFile, 'latin1');
      try {
        const rewriting = {
          arch: process.arch,
          family: compiler.family,
          standIns: symbolsIn(readFileSync(standInFile, 'latin1')),
        };
        const mark = /^main:/m.test(assembly) ? `.asciz "${MAIN_MARK}"\n` : '';
        writeFileSync(assemblyFile, instrument(assembly, rewriting) + mark, 'latin1');
      } catch (error) {
        const what = `The assembly of ${compiler.name} cannot be instrumented: ${messageOf(error)}.`;
        throw new InputError(what, 'Try fewer flags, or another compiler in CXX.', { file });
      }
      await run([
        ...['-shared', '-pthread', '-x', 'assembler', assemblyFile, standInFile, standIn(`${process.arch}.s`)],
        ...(compiler.family === 'clang' ? ['-fdebug-default-version=4'] : []),
        ...['-Wl,-z,now,-z,defs', '-Xlinker', `--version-script=${standIn('exports.map')}`, '-o', library],
        ...linkerFlags(given),
      ]);
      return library;
    },
  });
}
