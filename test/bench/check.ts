// How `check` of real JavaScript grows with the length of a history.
import { join } from 'node:path';
import { loadTests } from '../../dist/load/select.js';
import { Checker } from '../../dist/subjects/javascript/process/checker.js';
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

/** Which sizes of real algorithms are proved within half a minute. Times are also given over that of the smallest test. */
export async function algorithms(): Promise<void> {
  const file = 'algorithms.stress.ts';
  const { tests } = JSON.parse(
    (await measure(process.execPath, [join(root, 'bin/weakmem.js'), 'list', join(__dirname, file), '--format', 'json']))
      .stdout,
  ) as Results;
  const tooLarge = new Set<string>();
  for (const { name } of tests) {
    const algorithm = name.replace(/ \S+$/, '');
    if (tooLarge.has(algorithm)) continue;
    const startUp = (await check('history.stress.ts', '4')).seconds;
    const { seconds, megabytes, test } = await check(file, name, '--time', '30s');
    if (test.status !== 'passed' && !name.endsWith('3x4')) tooLarge.add(algorithm);
    const extent = test.status === 'passed' ? 'proved' : `${test.check!.preemptions} preemptions`;
    report(
      `check, ${name}`,
      `${extent}, ${test.check!.states} states, ${seconds.toFixed(1)} s (${(seconds / startUp).toFixed(1)}x start-up), ${megabytes.toFixed(0)} MB`,
    );
  }
}

/** A proof merges executions, so they are counted in a search of random schedules, each from its start to Node's exit. */
export async function programs(): Promise<void> {
  const { seconds, test } = await check('pool.stress.ts', 'pool');
  report('check, two workers and four jobs', `${test.status} in ${seconds.toFixed(1)} s, ${test.check!.states} states`);
  const [[loaded], checker, milliseconds] = [
    (await loadTests([join(__dirname, 'pool.stress.ts')])).tests,
    new Checker(),
    5000,
  ];
  const { check: random } = await checker.examine(loaded, {
    model: 'js',
    seed: 0,
    milliseconds,
    role: 'helper',
    keepGoing: true,
  });
  checker.close();
  report('random executions of it, on one core', `${Math.round((1000 * random!.sampled!) / milliseconds)} a second`);
}
