// stress() takes code as people write it, and never passes an empty race.
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { needsRace } from '../support/needs';
import { idsOf, root, projectOf } from '../support/project';

it('awaits actors, counts assertions by line, and refuses what it would misread', () => {
  const { tests } = projectOf('as-written/awaits-actors-counts-assertions').run(['--stressor', 'hardware']);
  expect(idsOf(tests.awaited)).toEqual(['late number']);
  expect(tests.asserts.reason).toMatch(
    /^assertion failed at stress\/a.stress.ts:29 in ([\d,]+) of \1 samples: too small/,
  );
  expect(tests.forgotten.reason).toMatch(/return a promise/);
  expect(tests.nan.reason).toMatch(/cannot take NaN/);
  expect(tests.getter.reason).toMatch(/`size` is gone/);
  expect(tests.port.reason).toMatch(/other end of `state.1` is closed, or is not in `state`/);
  expect(tests.apart).toMatchObject({
    status: 'inconclusive',
    reason: expect.stringContaining('actor 1 never touches'),
  });
  expect(tests.twoWriters.notes?.join()).toMatch(/`r` itself may have raced/);
  expect(tests.prints.output).toEqual(['actor 0: hello true']);
});

it('tells what every actor of a hang is doing', () => {
  const { tests } = projectOf('as-written/tells-every-actor-hang').run(['--stressor', 'hardware']);
  expect(tests.t.reason).toMatch(/Atomics.wait on \[1\] = 0 \(stress\/a.stress.ts:7\); actor 1 spins.*a.stress.ts:9/);
});

it('opens the window before a wait under delay, also for destructured functions', (context) => {
  needsRace(context);
  const { tests } = projectOf('as-written/opens-window-before-wait').run([
    '--stressor',
    'delay',
    '--time',
    '60s',
    '--bail',
  ]);
  expect(tests.t).toMatchObject({ status: 'failed', runs: [{ stressor: 'delay' }] });
});

it.each([
  [{}, '(method) => () => 2 * method()'],
  [{ experimentalDecorators: true }, '(_, __, { value }) => ({ value: () => 2 * value() })'],
])('compiles decorators and paths as %j says', (options, decorator) => {
  const project = projectOf('as-written/compiles-decorators-paths-says');
  project.write('src/box.ts', `const doubled = ${decorator};\nexport class Box { @doubled get() { return 21; } }`);
  project.write('tsconfig.json', JSON.stringify({ compilerOptions: { ...options, paths: { '@lib/*': ['./src/*'] } } }));
  expect(idsOf(project.run(['--stressor', 'compiler']).tests.t)).toEqual(['42']);
});

it("follows vitest's aliases, and carries a trace into the failure of checkSuite", () => {
  const project = projectOf('as-written/follows-vitest-aliases-carries');
  project.write('src/bump.ts', 'export const bump = (cells: Int32Array) => cells[0]++;');
  project.write(
    'vitest.config.mjs',
    `export default { resolve: { alias: { '~': ${JSON.stringify(project.path('src'))} } } };`,
  );
  project.write('a.test.mts', "import { checkSuite } from 'weakmem/vitest'; await checkSuite('stress');");
  project.write('node_modules/.keep', '');
  symlinkSync(join(root, 'node_modules/vitest'), project.path('node_modules/vitest'));
  symlinkSync(root, project.path('node_modules/weakmem'));
  const { stderr } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run'], {
    cwd: project.folder,
    encoding: 'utf8',
  });
  expect(stderr).toMatch(/read state\[0\]: 0 .*bump.ts:1/);
});

it('does not count a short actor as overlapping all of a long one', (context) => {
  needsRace(context);
  const project = projectOf('as-written/count-short-actor-overlapping');
  const [{ overlapped, samples, outcomes }] = project.run([
    '--engine',
    'native',
    '--stressor',
    'hardware',
    '-m',
    'quick',
  ]).tests.t.runs;
  const met = outcomes.find(({ id }) => id === '1')?.count ?? 0;
  expect((overlapped! - met) / samples).toBeLessThan(0.4);
});
