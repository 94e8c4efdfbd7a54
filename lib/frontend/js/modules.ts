// Loads a user's TypeScript or JavaScript with no build step, and maps the code that ran back to the file.
import { createJiti } from 'jiti';
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import { fileURLToPath } from 'node:url';
import { remember } from '../../collections';
import type { Place } from '../../errors';
import { cacheFolder } from '../../host/cache';
import { packagePath } from '../../paths';

type Jiti = ReturnType<typeof createJiti>;

let loader: Jiti | undefined;

function jiti(): Jiti {
  return (loader ??= createJiti(packagePath('package.json'), {
    fsCache: cacheFolder('modules'),
    sourceMaps: true,
    // A test finds the weakmem that runs it, even from a folder where none is installed.
    alias: { 'weakmem/atomics': packagePath('dist/atomics/index.js'), weakmem: packagePath('dist/index.js') },
  }));
}

export const importModule = (file: string): Promise<unknown> => jiti().import(file);

/** The users' modules loaded so far. */
export const loadedFiles = (): string[] =>
  Object.keys(jiti().cache).filter(
    (file) => /\.[cm]?[jt]sx?$/.test(file) && !file.startsWith(packagePath('dist')) && !file.includes('node_modules'),
  );

/** A file's text in the form in which it may have run. */
export class Script {
  private lineStarts?: number[];

  constructor(
    readonly file: string,
    readonly code: string,
    private readonly map?: SourceMap,
  ) {}

  private starts(): number[] {
    return (this.lineStarts ??= [0, ...Array.from(this.code.matchAll(/\n/g), ({ index }) => index + 1)]);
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
  return remember(originals, file, () => new Script(file, readFileSync(file, 'utf8')));
}

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file);

export function transpiledScript(file: string): Script {
  return remember(transpiled, file, () => {
    const code = jiti().transform({
      source: originalScript(file).code,
      filename: file,
      ts: isTypeScript(file),
      async: true,
    });
    const encoded = /sourceMappingURL=data:[^,]*,([\w+/=]+)[^,]*$/.exec(code)?.[1];
    const map = encoded
      ? new SourceMap(JSON.parse(Buffer.from(encoded, 'base64').toString()) as SourceMap['payload'])
      : undefined;
    return new Script(file, code, map);
  });
}

/** The innermost place of a stack trace that lies in a user's code. */
export function placeInStack(stack: string | undefined): Place | undefined {
  for (const [, path, line, column] of (stack ?? '').matchAll(
    /^\s+at (?:async )?(?:[^/\n]*? \()?((?:file:|\/|\w:\\).*):(\d+):(\d+)\)?$/gm,
  )) {
    const file = path.startsWith('file:') ? fileURLToPath(path) : path;
    if (file.startsWith(packagePath('dist')) || /node_modules[\\/]jiti[\\/]/.test(file)) continue;
    try {
      return (isTypeScript(file) ? transpiledScript(file) : originalScript(file)).placeOf(Number(line), Number(column));
    } catch {
      return { file, line: Number(line) };
    }
  }
  return undefined;
}
