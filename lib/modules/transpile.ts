// Turns a user's file into CommonJS, with the meaning that its project's compiler gives it.
import type { TsConfigResult } from 'get-tsconfig';
import { createJiti } from 'jiti';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, normalize } from 'node:path';
import { remember } from '../collections';
import { InputError, messageOf } from '../errors';
import { cacheFolder, keep } from '../platform/cache';
import { preload } from '../platform/code-cache';
import { packagePath } from '../paths';

type TransformOptions = Parameters<ReturnType<typeof createJiti>['transform']>[0];

/** For what is slow to load and seldom needed. */
const load = createRequire(__filename);
const configs = new Map<string, TsConfigResult | undefined>();

/** The tsconfig.json that governs a folder, with what it extends. */
export function tsconfigIn(folder: string): TsConfigResult | undefined {
  return remember(configs, folder, () => {
    const path = join(folder, 'tsconfig.json');
    if (!existsSync(path)) return dirname(folder) === folder ? undefined : tsconfigIn(dirname(folder));
    try {
      return { path, config: (load('get-tsconfig') as typeof import('get-tsconfig')).parseTsconfig(path) };
    } catch (error) {
      throw new InputError(`This configuration cannot be read: ${messageOf(error)}`, 'Correct it.', { file: path });
    }
  });
}

const MAY_DECORATE = /(^|[\s(,;{}])@[\p{ID_Start}_$(]/u;
const withoutComments = (source: string) => source.replace(/\/\*[^]*?\*\/|(^|\s)\/\/.*/g, ' ');

interface ClassOptions {
  readonly experimentalDecorators?: boolean;
  readonly useDefineForClassFields?: boolean;
}

/** The options that decide what a class means, if the file has one that jiti alone would get wrong. */
function classOptionsOf({ source, filename = '' }: TransformOptions): ClassOptions | undefined {
  if (!/\bclass\b/.test(source) || filename.includes('node_modules')) return undefined;
  const { experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields } =
    tsconfigIn(dirname(filename))?.config.compilerOptions ?? {};
  // Metadata is made from types, which esbuild drops. jiti makes it, and such decorators are of the kind that it knows.
  if (experimentalDecorators && emitDecoratorMetadata && MAY_DECORATE.test(withoutComments(source))) return undefined;
  const needed =
    MAY_DECORATE.test(withoutComments(source)) || (useDefineForClassFields === false && /\.[cm]?ts$/.test(filename));
  return needed ? { experimentalDecorators, useDefineForClassFields } : undefined;
}

/** The source map stays in the text, where jiti takes it up. */
function compileClasses({ source, filename = '' }: TransformOptions, compilerOptions: ClassOptions): string {
  const { transformSync } = load('esbuild') as typeof import('esbuild');
  try {
    return transformSync(source, {
      loader: /\.[cm]?ts$/.test(filename) ? 'ts' : 'js',
      sourcefile: filename,
      sourcemap: 'inline',
      target: 'es2022',
      tsconfigRaw: { compilerOptions },
    }).code;
  } catch (error) {
    // jiti words a syntax error as it does for every file.
    if ((error as Partial<import('esbuild').TransformFailure>).errors?.[0].location) return source;
    throw error;
  }
}

let babel: ReturnType<typeof createJiti> | undefined;
let version: string | undefined;

const transpiled = new Set<string>();

/** Whether this thread has run a transpiled form of the file. */
export const wasTranspiled = (file: string): boolean => transpiled.has(file);

/** For a loader, which is about to run the result. */
export function transpileToRun(options: TransformOptions): { code: string } {
  transpiled.add(normalize(options.filename ?? ''));
  return transpile(options);
}

export function transpile(options: TransformOptions): { code: string } {
  const classOptions = classOptionsOf(options);
  version ??= (load('jiti/package.json') as { version: string }).version;
  const key = JSON.stringify([
    version,
    options.filename,
    !options.ts,
    !options.async,
    !options.jsx,
    classOptions,
    options.source,
  ]);
  const cached = join(cacheFolder('modules'), `${createHash('sha256').update(key).digest('hex').slice(0, 32)}.js`);
  if (existsSync(cached)) return { code: readFileSync(cached, 'utf8') };
  const keepCompiled = preload(join(dirname(load.resolve('jiti/package.json')), 'dist/babel.cjs'));
  babel ??= createJiti(packagePath('package.json'), { fsCache: false, sourceMaps: true });
  const { source, filename, ts, async, jsx } = options;
  const code = babel.transform({
    source: classOptions ? compileClasses(options, classOptions) : source,
    filename,
    ts,
    async,
    jsx,
  });
  keep(cached, code);
  keepCompiled();
  return { code };
}
