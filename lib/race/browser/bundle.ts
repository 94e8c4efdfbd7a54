// Makes scripts for a browser: of our own code, and of a user's test file with the packages that it imports.
import { isBuiltin, SourceMap, type SourceMapping } from 'node:module';
import { dirname, resolve } from 'node:path';
import { build, type BuildFailure, type Plugin } from 'esbuild';
import { displayPath, messageOf } from '../../errors';
import { currentAliases } from '../../modules/aliases';
import { ASSERTION_LIBRARY } from '../../modules/import';
import { isInPackage, packagePath } from '../../paths';

const ownFile = (name: string) => packagePath('dist/race/browser', name);
const common = { bundle: true, write: false, platform: 'browser', target: 'es2022', logLevel: 'silent' } as const;

const ownStandIns: Plugin = {
  name: 'stand-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, () => ({ path: ownFile('stand-ins/node.js') }));
    bundler.onResolve({ filter: /^\.\/clock$/ }, () => ({ path: ownFile('worker/clock.js') }));
  },
};

/** `entry` is a path under dist/. */
export async function bundleOwn(entry: string): Promise<string> {
  const { outputFiles } = await build({
    ...common,
    entryPoints: [packagePath('dist', entry)],
    absWorkingDir: packagePath(),
    plugins: [ownStandIns],
    define: { 'process.platform': '"linux"', 'process.cwd': 'String' },
  });
  return outputFiles[0].text;
}

const usersStandIns: Plugin = {
  name: 'stand-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^weakmem$/ }, () => ({ path: ownFile('stand-ins/weakmem.js') }));
    bundler.onResolve({ filter: /^(weakmem\/atomics|weakmem\/vitest|vitest)$/ }, ({ path }) => ({
      errors: [{ text: `it needs ${path.endsWith('atomics') ? 'the addon' : 'Node'}, for \`${path}\`` }],
    }));
    bundler.onResolve({ filter: /^(node:)?assert(\/strict)?$/ }, ({ path }) => ({
      path: path.endsWith('strict') ? 'strict' : 'loose',
      namespace: 'assert',
    }));
    bundler.onLoad({ filter: /./, namespace: 'assert' }, ({ path }) => ({
      contents: `module.exports = require('./assert.js').${path};`,
      resolveDir: ownFile('stand-ins'),
    }));
  },
};

function excuseOf(error: unknown): string {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  const missing = first && /^Could not resolve "(.*)"$/.exec(first.text)?.[1];
  const where = first?.location ? ` (${displayPath(resolve(first.location.file))}:${first.location.line})` : '';
  if (missing && isBuiltin(missing)) return `it needs Node, for \`${missing}\`${where}`;
  if (first?.text.includes('".node" files')) return `it needs Node, for a native addon${where}`;
  const text = first?.text ?? messageOf(error);
  return `${first?.pluginName ? '' : 'it cannot be bundled for a browser: '}${text}${where}`;
}

/** For each line of a bundle, the user's file and line, or 0. A browser applies no source map to a stack. */
function placesOf(code: string, map: SourceMap, folder: string): unknown[] {
  return code.split('\n').map((text, line) => {
    const {
      originalSource,
      originalLine = 0,
      generatedLine,
    } = map.findEntry(line, Math.max(0, text.search(/\S/))) as Partial<SourceMapping>;
    const file = originalSource && generatedLine === line && resolve(folder, originalSource);
    const isUsers = file && !isInPackage(file, 'dist') && !ASSERTION_LIBRARY.test(file);
    return isUsers ? [displayPath(file), originalLine + 1] : 0;
  });
}

/** A module that exports the file's exports as `tests`, or why there can be none. */
export async function bundleTests(file: string): Promise<{ code: string } | { excuse: string }> {
  const folder = dirname(file);
  try {
    const { outputFiles } = await build({
      ...common,
      stdin: { contents: `export * as tests from ${JSON.stringify(file)};`, resolveDir: folder },
      format: 'esm',
      outfile: resolve(folder, 'bundle.js'),
      sourcemap: 'external',
      sourcesContent: false,
      // The names of classes are in the text of results, which must be spelled as in Node.
      keepNames: true,
      alias: currentAliases(),
      plugins: [usersStandIns],
    });
    const [code, map] = ['.js', '.map'].map((end) => outputFiles.find(({ path }) => path.endsWith(end))!.text);
    const places = placesOf(code, new SourceMap(JSON.parse(map) as SourceMap['payload']), folder);
    return { code: `${code}export const weakmemPlaces = ${JSON.stringify(places)};\n` };
  } catch (error) {
    return { excuse: excuseOf(error) };
  }
}
