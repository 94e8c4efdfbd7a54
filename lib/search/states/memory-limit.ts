// A search stops, and says so, before it runs out of memory.
import { getHeapStatistics } from 'node:v8';

/** For the tables of states and steps, which lie outside the JavaScript heap. */
export const DEFAULT_MEGABYTES = 1024;
const MOST_OF_HEAP = 0.7;

export function isFull(tableBytes: number, megabytes: number): boolean {
  const { used_heap_size: used, heap_size_limit: most } = getHeapStatistics();
  return tableBytes > megabytes * 2 ** 20 || used > MOST_OF_HEAP * most;
}
