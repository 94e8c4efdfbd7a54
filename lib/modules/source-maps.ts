// Follows the source map that a built file names, as a package's bundle does.
import { existsSync, readFileSync } from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import { dirname, resolve } from 'node:path';
import { remember } from '../collections';
import type { Place } from '../errors';

const maps = new Map<string, { map: SourceMap; folder: string } | null>();

function mapOf(file: string) {
  try {
    const url = /\/\/# sourceMappingURL=(\S+)\s*$/.exec(readFileSync(file, 'utf8'))![1];
    const path = url.startsWith('data:') ? file : resolve(dirname(file), url);
    const json = path === file ? Buffer.from(url.slice(url.indexOf(',') + 1), 'base64') : readFileSync(path);
    return { map: new SourceMap(JSON.parse(json.toString()) as SourceMap['payload']), folder: dirname(path) };
  } catch {
    return null;
  }
}

/** The place as it is, unless a map leads to a source that is on disk. */
export function throughSourceMap(place: Place): Place {
  const { file, line = 1, column = 1 } = place;
  const found = remember(maps, file, () => mapOf(file));
  const {
    originalSource,
    originalLine = 0,
    originalColumn = 0,
  } = (found?.map.findEntry(line - 1, column - 1) ?? {}) as Partial<SourceMapping>;
  if (!found || !originalSource) return place;
  // A bundler names its sources from the project's root, which is most often the folder above.
  const name = originalSource.replace(/^\w+:\/\/[^/]*\//, '');
  const source = [resolve(found.folder, name), resolve(found.folder, '..', name)].find((path) => existsSync(path));
  return source ? { file: source, line: originalLine + 1, column: originalColumn + 1 } : place;
}
