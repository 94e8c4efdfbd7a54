// How `check` of real JavaScript grows with the length of a history.
import { join } from 'node:path';
import type { Results } from '../../lib/results/schema';
import { measure, median, report, root } from './measure';

async function check(file: string, name: string, ...flags: string[]) {
  const args = ['check', join(__dirname, file), '-t', `^${name}$`, '--format', 'json', ...flags];
  const { stdout, ...cost } = await measure(process.execPath, [join(root, 'bin/weakmem.js'), ...args]);
  return { ...cost, test: (JSON.parse(stdout) as Results).tests[0] };
}

/** The time beyond that of a history of four accesses, which is all start-up. */
export async function history(): Promise<void> {
  const sizes = [4, 4000, 40_000, 400_000];
  const rounds: number[][] = [];
  for (let round = 0; round < 7; round++) {
    const seconds = [];
    for (const size of sizes) seconds.push((await check('history.stress.ts', String(size))).seconds);
    rounds.push(seconds);
  }
  const extra = sizes.map((_, at) => median(rounds.map((seconds) => seconds[at] - seconds[0])));
  for (let at = 1; at < sizes.length; at++) {
    const growth = at > 1 ? `, ${(extra[at] / extra[at - 1]).toFixed(1)}x a tenth as many` : '';
    report(`check, ${sizes[at]} accesses`, `${(1000 * extra[at]).toFixed(0)} ms${growth}`);
  }
}
