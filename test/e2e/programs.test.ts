// Programs on real threads, and published packages under `check`.
import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { runOnce } from '../../dist/race/programs/sample.js';
import { loadTests } from '../../dist/load/select.js';
import { run } from '../../dist/index.js';
import { checked, programPath } from '../support/checking';
import { Project } from '../support/project';

const packages = programPath('packages/packages.stress.mjs');
const once = (file: string, name: string, seed?: number) =>
  runOnce({ file, name, seed }, Infinity, new AbortController().signal);

it('shows in Node what the search proves of it, with pauses and without', async () => {
  const file = programPath('programs/node.stress.cjs');
  for (const { name } of (await loadTests([file])).tests)
    expect
      .soft(await Promise.all([once(file, name), once(file, name, 1)]), name)
      .toEqual([{ kind: 'ok' }, { kind: 'ok' }]);
});

it('ends a program that leaks a worker, crashes or is left waiting, and goes on', async () => {
  const filter = 'kept alive by worker|nobody listens|nothing keeps|exits with';
  const { tests } = await run(programPath('programs/faults.stress.cjs'), { filter, seconds: 120 });
  expect(
    tests.map(({ status, reason, check }) => [status, reason!.split(/[;,] | \(/)[0], Boolean(check?.failure)]),
  ).toEqual([
    ['failed', 'a hang: main() has returned', true],
    ['failed', 'a hang: Node exited while main() had not ended', true],
    ['failed', 'an exception is not caught: Error: nobody listens', true],
    ['failed', 'a crash: the process ended with code 2', true],
  ]);
});

it('races the ports of a state', async () => {
  const { tests } = await run(programPath('programs/ports.stress.ts'), { filter: '^good', seconds: 6 });
  for (const { status, reason, runs } of tests)
    expect.soft([status, runs.length > 0], reason).toEqual([expect.stringMatching(/passed|inconclusive/), true]);
});

it("finds synckit's late notify, by a search and on real threads", async () => {
  const { synckit } = await checked(packages, { filter: 'synckit' });
  expect(synckit.check!.failure!.steps.some(({ note }) => note?.startsWith('woken, but'))).toBe(true);
  const { tests } = await run(packages, { filter: 'synckit', seconds: 150, seed: 1 });
  expect(tests[0].reason).toMatch(/Cannot read properties of undefined \(reading 'message'\)/);
});

it.each(['piscina', 'tinypool', 'thread-stream'])('finds no fault in a small use of %s', async (name) => {
  const test = (await checked(packages, { filter: name, preemptions: 1 }))[name];
  expect([test.status, test.reason]).toEqual(['passed', undefined]);
});

it('offers a program as a first test only where Workers are used', async () => {
  const projects = ["require('node:worker_threads');", ''].map(
    (text) => new Project({ 'package.json': '{}', 'src/pool.js': text }),
  );
  for (const project of projects) project.weakmem(['init']);
  const [offered, other] = projects.map((project) => project.path('stress/workers.stress.ts'));
  expect([(await checked(offered)).workers.status, existsSync(other)]).toEqual(['passed', false]);
});
