// Compiled libraries, named by the hash of their bytes. A test's key names a small file that holds that hash.
import { randomUUID } from 'node:crypto';
import { lstatSync, readFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashOf } from '../hash';
import { cacheFolder, isPrivate, keepBounded, scratchFolder } from './cache';

function readPrivate(path: string): Buffer {
  const stats = lstatSync(path);
  if (!stats.isFile() || !isPrivate(stats)) throw new Error('another user could have written it');
  const bytes = readFileSync(path);
  const now = new Date();
  utimesSync(path, now, now);
  return bytes;
}

export class LibraryCache {
  private folder = cacheFolder('native');
  private readonly intact = new Set<string>();

  /** The library that holds the test, unless it is missing, damaged or not ours. */
  find(key: string): string | undefined {
    try {
      const hash = readPrivate(join(this.folder, `${key}.key`)).toString();
      const library = join(this.folder, `${hash}.so`);
      if (!this.intact.has(library) && hashOf(readPrivate(library)) !== hash) return undefined;
      this.intact.add(library);
      return library;
    } catch {
      return undefined;
    }
  }

  /** Renaming makes each file appear whole, so runs may share the cache. */
  private publish(name: string, data: string | Buffer): string {
    const draft = join(this.folder, `${randomUUID()}.draft`);
    writeFileSync(draft, data, { mode: 0o700 });
    renameSync(draft, join(this.folder, name));
    return join(this.folder, name);
  }

  /** Returns the library's path. Where the cache cannot take it, a scratch folder does. */
  store(keys: readonly string[], bytes: Buffer): string {
    const hash = hashOf(bytes);
    const write = () => {
      const library = this.publish(`${hash}.so`, bytes);
      for (const key of keys) this.publish(`${key}.key`, hash);
      keepBounded(this.folder);
      return library;
    };
    try {
      return write();
    } catch {
      this.folder = scratchFolder();
      return write();
    }
  }
}
