// Where the built addons are kept.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../cache';
import { packagePath } from '../../paths';

export type AddonName = 'atomics' | 'harness' | 'search';

export const canSearchCpp = process.platform === 'linux' && (process.arch === 'x64' || process.arch === 'arm64');
export const addonNames: readonly AddonName[] = ['atomics', 'harness', ...(canSearchCpp ? ['search' as const] : [])];

export const fileOf = (folder: string, name: AddonName): string => join(folder, `weakmem_${name}.node`);

/** Where node-gyp would put them too. */
export const packageFolder = packagePath('build', 'Release');

export const sourcesIn = (folder: string): string[] =>
  readdirSync(packagePath('native', folder))
    .sort()
    .map((name) => packagePath('native', folder, name));

/** For a package that cannot be written to. It is named after the sources, since all versions share the cache. */
export function cachedFolder(): string {
  const hash = createHash('sha256');
  for (const file of ['actor', 'platform', ...addonNames].flatMap(sourcesIn)) hash.update(readFileSync(file));
  return cacheFolder(`addons-${process.platform}-${process.arch}-${hash.digest('hex').slice(0, 16)}`);
}
