// Builds a user's file, unless the cache has a build from the same flags and the same text of every header.
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../../errors';
import { hashOf } from '../../hash';
import { scratchFolder } from '../../platform/cache';
import type { Compiler } from '../../platform/compilers';
import { LibraryCache } from '../../platform/library-cache';
import { runProgram } from '../../platform/supervisor';

const MOST_MESSAGE_LINES = 60;
/** The compiler looks for headers by these too. */
const ENVIRONMENT = ['CPATH', 'C_INCLUDE_PATH', 'CPLUS_INCLUDE_PATH', 'LIBRARY_PATH', 'SDKROOT'];

export interface Build {
  readonly library: string;
  /** Every file that went into it. */
  readonly inputs: readonly string[];
}

export interface BuildContext {
  readonly folder: string;
  /** With these, the compiler lists the files that it reads. */
  readonly listing: readonly string[];
  /** Throws the compiler's own message. */
  run(args: readonly string[]): Promise<void>;
}

export interface Recipe {
  readonly file: string;
  readonly compiler: Compiler;
  /** All else that decides the product. */
  readonly settings: readonly string[];
  readonly signal?: AbortSignal;
  /** Gives the path of the product. */
  make(context: BuildContext): Promise<string>;
}

let cache: LibraryCache | undefined;
let scratch: string | undefined;

/** Undefined if one is gone. */
function digestOf(files: readonly string[]): string | undefined {
  try {
    return files.map((file) => hashOf(readFileSync(file))).join();
  } catch {
    return undefined;
  }
}

/** The list is in the syntax of make. */
const filesIn = (rule: string) =>
  Array.from(
    rule
      .slice('x:'.length)
      .replaceAll('\\\n', ' ')
      .matchAll(/(?:\\.|\S)+/g),
    ([name]) => resolve(name.replace(/\\([ #])/g, '$1').replaceAll('$$', '$')),
  );

function contextIn(folder: string, { file, compiler, signal }: Recipe): BuildContext {
  return {
    folder,
    listing: ['-MD', '-MT', 'x', '-MF', join(folder, 'inputs')],
    async run(args) {
      const env = { ...process.env, TMPDIR: folder };
      const { status, stderr } = await runProgram([...compiler.command, ...args], { env, signal });
      if (status === 0) return;
      const lines = stderr.trimEnd().split('\n');
      const more = lines.length > MOST_MESSAGE_LINES ? [`… and ${lines.length - MOST_MESSAGE_LINES} more lines`] : [];
      throw new InputError(
        [`${compiler.name} cannot compile it:`, ...lines.slice(0, MOST_MESSAGE_LINES), ...more].join('\n'),
        'Correct the file, or give include paths and definitions with --cxxflags.',
        { file },
      );
    },
  };
}

export async function buildCached(recipe: Recipe): Promise<Build> {
  const { file, compiler, settings } = recipe;
  const environment = ENVIRONMENT.map((name) => process.env[name]);
  const key = hashOf(JSON.stringify([file, compiler.identity, settings, process.cwd(), process.arch, environment]));
  const list = (cache ??= new LibraryCache()).find(key);
  const known = list ? (JSON.parse(readFileSync(list, 'utf8')) as string[]) : [];
  const found = list && cache.find(hashOf(key + digestOf(known)));
  if (found) return { library: found, inputs: known };

  const [folder, began] = [mkdtempSync(join((scratch ??= scratchFolder()), 'build-')), Date.now()];
  try {
    const product = readFileSync(await recipe.make(contextIn(folder, recipe)));
    const inputs = filesIn(readFileSync(join(folder, 'inputs'), 'utf8'));
    const digest = digestOf(inputs);
    // A file that was saved meanwhile may not be the one that was compiled.
    const isSure = digest && inputs.every((input) => statSync(input).ctimeMs <= began + 1);
    cache.store([key], Buffer.from(JSON.stringify(inputs)));
    return { library: cache.store(isSure ? [hashOf(key + digest)] : [], product), inputs };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
