import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { plainStyle } from '../../../dist/report/console/style.js';
import { renderCheck } from '../../../dist/report/console/trace.js';
import { checked, programPath } from '../../support/checking';
import { Project, root } from '../../support/project';

const path = programPath('check/traces.stress.ts');
const tests = await checked(path);

it.each(Object.values(tests))('shows $name as its golden file does', async (test) => {
  const text = [test.reason, ...renderCheck({ ...test, replay: undefined }, plainStyle, false), ''].join('\n');
  await expect(text).toMatchFileSnapshot(join(root, 'test/golden', `${test.name}.txt`));
});

it('reports each failure under the strongest model that allows it', () => {
  expect(['big-endian', 'store-buffering', 'plain-flag'].map((name) => tests[name].check!.failure!.model)).toEqual([
    'sc',
    'tso',
    'js',
  ]);
});

it.each([
  ['plain-flag', 'cells[0] = 1;', ''],
  ['lost-wake-up', 'Atomics.wait(cells, 0, 0)]', 'Atomics.wait(cells, 0, 0, 1)]'],
])('refuses the token of %s once the code is mended', async (name, fault, repair) => {
  const read = (file: string) => readFileSync(programPath(`check/${file}`), 'utf8');
  const { folder } = new Project({
    'a.stress.ts': read('traces.stress.ts').replace(fault, repair),
    'support.ts': read('support.ts'),
  });
  expect((await checked(folder, { replay: tests[name].check!.failure!.replay }))[name].cause).toBe('stale-token');
});

it('searches afresh, and says so, given a token of an earlier release', async () => {
  const old = JSON.parse(readFileSync(join(root, 'test/fixtures/results-1-check.json'), 'utf8')) as {
    tests: (typeof tests)[string][];
  };
  const { replay } = old.tests.find(({ name }) => name === 'plain-flag')!.check!.failure!;
  expect((await checked(path, { replay }))['plain-flag']).toMatchObject({
    status: 'failed',
    notes: [expect.stringContaining('searched afresh')],
  });
});
