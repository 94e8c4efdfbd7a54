// Holds the stand-ins for Workers and ports to Node: whatever a real run of a random program shows, the search must find.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { range, sum, unique } from '../../lib/collections';
import { checked } from '../support/checking';
import { messagingProgram } from '../support/messaging-programs';
import { Project, root } from '../support/project';

const EFFORT = Number(process.env.WEAKMEM_TEST_EFFORT ?? 1);
const [PROGRAMS, RUNS] = [24 * EFFORT, 4];

/** A process that has used next to no CPU for a while is being kept alive, and has nothing more to show. */
const realScript = (body: string) => `
  const lines = [], log = (text) => lines.push(text);
  function pause() { if (Math.random() < 0.4) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40 * Math.random() ** 4); }
  let before = 0, idle = 0;
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    idle = user + system - before < 2000 ? idle + 1 : 0;
    before = user + system;
    if (idle === 4) { log('kept alive'); process.exit(); }
  }, 100).unref();
  process.on('exit', () => require('node:fs').writeSync(1, lines.join('; ')));
  ${body}`;

/** `ending` is given the log. A long timer fires only when nothing else can move. */
const testOf = (name: string, body: string, ending: string) => `program({ name: '${name}', async main() {
  const lines = [], log = (text) => lines.push(text), pause = function () {};
  setTimeout(() => { log('kept alive'); process.exit(); }, 60_000).unref();
  process.on('exit', () => (${ending})(lines.join('; ')));
  ${body}
} })`;

const fileOf = (tests: readonly string[]) =>
  `const assert = require('node:assert'), { program } = require('weakmem'); exports.tests = [${tests.join(',\n')}];`;

async function statusesOf(project: Project, seed: number, logs: readonly string[]): Promise<string[][]> {
  const tests = logs.map((log, at) =>
    testOf(`log ${at}`, messagingProgram(seed), `(log) => assert.notEqual(log, ${JSON.stringify(log)})`),
  );
  const results = await checked(project.write(`${seed}.stress.cjs`, fileOf(tests)), { seconds: 120 });
  return logs.map((log, at) => [log, results[`log ${at}`].check?.failure?.kind ?? results[`log ${at}`].status]);
}

it.each(range(PROGRAMS))('finds all that Node does in random program %i, and not just anything', async (seed) => {
  const project = new Project({});
  const file = project.write('real.cjs', realScript(messagingProgram(seed)));
  const outputs = await Promise.all(range(RUNS).map(() => promisify(execFile)(process.execPath, [file])));
  const logs = unique(outputs.map(({ stdout }) => stdout));
  // Nothing is heard from a worker after its exit.
  const impossible = `${logs[0]}; exit 0; worker t0`;
  expect(await statusesOf(project, seed, [...logs, impossible]), messagingProgram(seed)).toEqual([
    ...logs.map((log) => [log, 'assertion']),
    [impossible, 'passed'],
  ]);
});

it('finds the same endings with its reductions as without, in fewer states', async () => {
  const [project, names] = [new Project({}), range(5 * PROGRAMS).map(String)];
  const file = project.write(
    'all.cjs',
    fileOf(names.map((name) => testOf(name, messagingProgram(Number(name)), 'assert.fail'))),
  );
  await promisify(execFile)(process.execPath, [join(root, 'test/support/program-endings.cjs'), file, ...names]);
  type Search = { isComplete: boolean; endings: string[]; states: number };
  const all = JSON.parse(project.read('all.cjs.json')) as Record<'reduced' | 'full' | 'planted', Search>[];
  const results = all.filter(({ reduced, full }) => reduced.isComplete && full.isComplete);
  for (const each of results)
    expect.soft(each.reduced.endings, `program ${all.indexOf(each)}`).toEqual(each.full.endings);
  expect(results.length).toBeGreaterThan(0.8 * all.length);
  expect(sum(results, ({ reduced }) => reduced.states)).toBeLessThan(sum(results, ({ full }) => full.states));
  expect(results.some(({ planted, full }) => planted.endings.length < full.endings.length)).toBe(true);
});
