import { basename } from 'node:path';
import { naturalOrder } from '../collections';
import { displayPath } from '../errors';
import type { Shard } from './schema';

/**
 * One shard's tests, in their given order. Tests are dealt out in an order that no path or machine affects,
 * like with like, so that shards differ by at most one test and have the same mixture.
 */
export function selectShard<T extends { name: string; file: string; threads: number }>(
  tests: readonly T[],
  { index, count }: Shard,
): T[] {
  const dealt = tests.toSorted(
    (a, b) =>
      a.threads - b.threads ||
      naturalOrder(a.name, b.name) ||
      naturalOrder(basename(a.file), basename(b.file)) ||
      naturalOrder(displayPath(a.file), displayPath(b.file)),
  );
  const mine = new Set(dealt.filter((_, position) => position % count === index - 1));
  return tests.filter((test) => mine.has(test));
}
