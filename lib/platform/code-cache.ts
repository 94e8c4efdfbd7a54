// A large library spends most of a short run being compiled by V8, so its compiled form is kept for the next run.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { cacheFolder, keep } from './cache';

/**
 * Loads a CommonJS file that makes no `import()`, for `require` to find. V8 compiles a function only when it is first
 * called, so call the result once the library has been used.
 */
export function preload(file: string): () => void {
  if (require.cache[file] || !existsSync(file)) return () => undefined;
  const { size, mtimeMs } = statSync(file);
  const key = createHash('sha256').update([file, size, mtimeMs, process.version, process.arch].join()).digest('hex');
  const kept = join(cacheFolder('modules'), `${key.slice(0, 32)}.v8`);
  const cachedData = existsSync(kept) ? readFileSync(kept) : undefined;
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, 'utf8')}\n})`;
  const script = new Script(source, { filename: file, cachedData });
  const loaded = Object.assign(new Module(file), { filename: file, loaded: true });
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run.call(loaded.exports, loaded.exports, createRequire(file), loaded, file, dirname(file));
  require.cache[file] = loaded;
  return () => void ((!cachedData || script.cachedDataRejected) && keep(kept, script.createCachedData()));
}
