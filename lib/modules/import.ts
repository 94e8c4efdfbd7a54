// Loads a user's TypeScript or JavaScript with no build step, and maps the code that ran back to the file.
import { existsSync, readFileSync } from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import { dirname, normalize, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createJiti } from 'jiti';
import { remember } from '../collections';
import type { Place } from '../errors';
import { isInPackage, packagePath } from '../paths';
import { currentAliases } from './aliases';
import { isRunnerFile, loadIdly } from './runner-files';
import { throughSourceMap } from './source-maps';
import { transpile, transpileToRun, tsconfigIn, wasTranspiled } from './transpile';

type Jiti = ReturnType<typeof createJiti>;

export const ASSERTION_LIBRARY = /node_modules.(@vitest|chai|expect)./;

const loaders = new Map<string, Jiti>();

/** The loader for a test file, which knows its project's aliases. Without `moduleCache` it runs every module afresh. */
function loaderFor(file: string, moduleCache = true): Jiti {
  const tsconfig = tsconfigIn(dirname(file));
  const { paths, baseUrl } = tsconfig?.config.compilerOptions ?? {};
  const tsconfigPaths = Boolean(paths ?? baseUrl) && tsconfig!.path;
  // A test finds the weakmem that runs it, even from a folder where none is installed.
  const alias = {
    ...currentAliases(),
    ...(isRunnerFile(file) && { vitest: packagePath('dist/modules/idle-vitest.js') }),
    'weakmem/vitest': packagePath('dist/vitest.js'),
    'weakmem/atomics': packagePath('dist/atomics/index.js'),
    weakmem: packagePath('dist/index.js'),
  };
  return remember(loaders, JSON.stringify([tsconfigPaths, alias, moduleCache]), () =>
    createJiti(packagePath('package.json'), {
      moduleCache,
      fsCache: false,
      transform: transpileToRun,
      tsconfigPaths,
      alias,
    }),
  );
}

const runnerFiles = new Map<string, Promise<unknown>>();

export function importModule(file: string): Promise<unknown> {
  roots.add(file);
  if (!isRunnerFile(file)) return loaderFor(file).import(file);
  // Were Node to import it, it would get the real vitest.
  const options = { filename: file, async: true, forceTranspile: true };
  return remember(runnerFiles, file, () =>
    loadIdly(async () => loaderFor(file).evalModule(originalScript(file).code, options)),
  );
}

/** Finds the files that a test's modules import. */
export const resolverFor = (file: string): Pick<Jiti, 'esmResolve'> => loaderFor(file);

/** Texts that stand in for files on disk. */
let overlay: ReadonlyMap<string, string> = new Map();

/** Runs a module afresh, with the given texts in place of those files. Places then refer to these texts. */
export async function reimportModule(file: string, texts: ReadonlyMap<string, string>): Promise<unknown> {
  overlay = texts;
  originals.clear();
  transpiled.clear();
  const cache = {};
  const run = (filename: string) =>
    loaderFor(file, false).evalModule(originalScript(filename).code, {
      filename,
      cache,
      async: true,
      forceTranspile: true,
    });
  // A module is listed before those that it imports.
  for (const imported of loadedFiles().reverse()) if (imported !== file && texts.has(imported)) await run(imported);
  return run(file);
}

/** What Node imports by itself is in no cache that can be read, so it is found by its mention. */
function nativeImportsOf(file: string): string[] {
  if (!existsSync(file)) return [];
  return Array.from(originalScript(file).code.matchAll(/\bfrom\s*['"](\.[^'"]*\.m?js)['"]/g), ([, path]) =>
    resolve(dirname(file), path),
  ).filter((path) => existsSync(path));
}

const roots = new Set<string>();

/** The users' modules loaded so far. */
export function loadedFiles(): string[] {
  const files = new Set(
    [...roots, ...Object.keys(require.cache).map(normalize)].filter(
      (file) => /\.[cm]?[jt]sx?$/.test(file) && !isInPackage(file, 'dist') && !file.includes('node_modules'),
    ),
  );
  for (const file of files) for (const imported of nativeImportsOf(file)) files.add(imported);
  return [...files];
}

/** A file's text in the form in which it may have run. */
export class Script {
  /** Where functions have been found in it. */
  readonly offsets = new Map<string, number>();
  private lineStarts?: number[];
  private split?: string[];

  constructor(
    readonly file: string,
    readonly code: string,
    private readonly map?: SourceMap,
  ) {}

  private starts(): number[] {
    return (this.lineStarts ??= [0, ...Array.from(this.code.matchAll(/\n/g), ({ index }) => index + 1)]);
  }

  get lines(): string[] {
    return (this.split ??= this.code.split(/\r?\n/));
  }

  offsetOfLine(line: number): number {
    return this.starts()[line - 1] ?? 0;
  }

  placeAt(offset: number): Place {
    const starts = this.starts();
    let [line, end] = [0, starts.length];
    while (end - line > 1) {
      const middle = (line + end) >> 1;
      if (starts[middle] <= offset) line = middle;
      else end = middle;
    }
    return this.placeOf(line + 1, offset - starts[line] + 1);
  }

  placeOf(line: number, column: number): Place {
    const entry = this.map?.findEntry(line - 1, column - 1) as Partial<SourceMapping> | undefined;
    if (entry?.originalLine === undefined) return { file: this.file, line, column };
    return { file: this.file, line: entry.originalLine + 1, column: (entry.originalColumn ?? 0) + 1 };
  }
}

const originals = new Map<string, Script>();
const transpiled = new Map<string, Script>();

export function originalScript(file: string): Script {
  return remember(originals, file, () => new Script(file, overlay.get(file) ?? readFileSync(file, 'utf8')));
}

/** Makes a text loadable as if it were a file. */
export const addScript = (file: string, code: string): void =>
  void remember(originals, file, () => new Script(file, code));

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file);

export function transpiledScript(file: string, async = true): Script {
  return remember(transpiled, `${async} ${file}`, () => {
    const { code } = transpile({
      source: originalScript(file).code,
      filename: file,
      ts: isTypeScript(file),
      async,
    });
    const encoded = /sourceMappingURL=data:[^,]*,([\w+/=]+)[^,]*$/.exec(code)?.[1];
    const map = encoded
      ? new SourceMap(JSON.parse(Buffer.from(encoded, 'base64').toString()) as SourceMap['payload'])
      : undefined;
    return new Script(file, code, map);
  });
}

export const isOwnCode = (file: string): boolean =>
  isInPackage(file, 'dist') || /node_modules[\\/](jiti|commander)[\\/]/.test(file);

/** The file that V8 means by a script's name. On Windows the loader's names have forward slashes. */
export const fileOfScript = (name: string): string =>
  name.startsWith('file:') ? fileURLToPath(name) : normalize(name);

const rewritten = new Map<string, Script>();

/** For a loader that runs a form of its own. */
export const noteScriptThatRan = (script: Script): void => void rewritten.set(script.file, script);

export const scriptThatRan = (file: string): Script =>
  rewritten.get(file) ?? (wasTranspiled(file) ? transpiledScript(file) : originalScript(file));

/** The place in the source of a position in the code that ran. */
export function placeInSource(file: string, line: number, column: number): Place {
  try {
    return throughSourceMap(scriptThatRan(file).placeOf(line, column));
  } catch {
    return { file, line };
  }
}

/** The innermost place of a stack trace that lies in a user's code. */
export function placeInStack(stack: string | undefined): Place | undefined {
  const frames = Array.from(
    (stack ?? '').matchAll(/^\s+at (?:async )?(?:[^/\n]*? \()?((?:file:|\/|\w:[\\/]).*):(\d+):(\d+)\)?$/gm),
    ([, path, line, column]) => ({
      file: fileOfScript(path),
      line: +line,
      column: +column,
    }),
  ).filter(({ file }) => !isOwnCode(file) && !ASSERTION_LIBRARY.test(file));
  return frames[0] && placeInSource(frames[0].file, frames[0].line, frames[0].column);
}
