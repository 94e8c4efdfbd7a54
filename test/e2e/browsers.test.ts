import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, type TestContext } from 'vitest';
import { browsers, type Results } from '../../lib/results/schema';
import { needsBrowser, needsProc, needsRace } from '../support/needs';
import { exitOf, idsOf, projectOf, root, type Project } from '../support/project';

/** A project whose temporary files can be counted. */
function browserProject() {
  const project = projectOf('browser');
  mkdirSync(project.path('t'));
  return { project, launch: { env: { TMPDIR: project.path('t') } } };
}

async function expectNothingLeft(project: Project) {
  await expect.poll(() => project.survivors(), { timeout: 5000 }).toEqual([]);
  expect(readdirSync(project.path('t'))).toEqual([]);
}

const started = (child: ReturnType<Project['start']>) => once(child.stderr!, 'data');

describe.each(browsers)('in %s', (name) => {
  const needs = (context: TestContext) => (needsRace(context), needsProc(context), needsBrowser(context, name));

  it('races every kind of test, and a spinning worker costs only its own', async (context) => {
    needs(context);
    const { project, launch } = browserProject();
    project.write(
      'stress/b.stress.ts',
      `import { stress } from 'weakmem'; import { SpinLock } from 'weakmem/atomics';
      export const a = stress({ name: 'needs the addon', state: () => new SpinLock(), actors: [() => 0, () => 0] });`,
    );
    const { tests, results } = project.run(['--browser', name, '-m', 'default', '--time', '25s'], launch);
    expect(results.host.runtime).toEqual({ name, version: expect.stringMatching(/^\d/) });
    expect(Object.fromEntries(results.tests.map((test) => [test.name, test.status]))).toEqual({
      'spins for ever': 'error',
      'needs a global': 'skipped',
      'whole program': 'skipped',
      asserts: 'failed',
      plain: 'passed',
      atomic: 'passed',
      'good counter': 'passed',
      'bad counter': 'failed',
      'needs the addon': 'skipped',
    });
    expect(tests['needs a global'].reason).toContain('needs Node, for `process`');
    expect(tests['needs the addon'].reason).toContain('needs the addon');
    expect(idsOf({ runs: tests.plain.runs.filter(({ stressor }) => stressor === 'hardware') })).toContain('0, 0');
    const line =
      project
        .read('stress/a.stress.ts')
        .split('\n')
        .findIndex((text) => text.includes('assert.deepEqual')) + 1;
    expect(idsOf(tests.asserts)).toEqual([`assertion failed at stress/a.stress.ts:${line}`]);
    await expectNothingLeft(project);
  });

  it.for(['SIGINT', 'SIGKILL'] as const)('leaves nothing behind after %s', async (signal, context) => {
    needs(context);
    const { project, launch } = browserProject();
    const child = project.start(['run', '--browser', name, '-t', 'global|plain', '--time', '60s'], launch);
    await started(child);
    expect(readdirSync(project.path('t'))).toHaveLength(1);
    child.kill(signal);
    expect(await exitOf(child)).toBe(signal === 'SIGINT' ? 130 : null);
    await expectNothingLeft(project);
  });
});

it('loses one test to a crashed tab', async (context) => {
  needsProc(context);
  needsBrowser(context, 'chromium');
  const { project, launch } = browserProject();
  const child = project.start(
    ['run', '--browser', 'chromium', '-t', 'global|plain|atomic', '-m', 'default', '--stressor', 'hardware'],
    launch,
  );
  await started(child);
  await new Promise((resolve) => setTimeout(resolve, 1000));
  for (const pid of readdirSync('/proc').filter((each) => /^\d+$/.test(each))) {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
      if (command.includes('--type=renderer') && command.includes(project.folder)) process.kill(Number(pid), 'SIGKILL');
    } catch {}
  }
  expect(await exitOf(child)).toBe(1);
  const [, lost, next] = (JSON.parse(project.read('weakmem-results/results.json')) as Results).tests;
  expect(lost).toMatchObject({ status: 'error', reason: expect.stringContaining('crashed') });
  expect(next.runs[0].samples).toBeGreaterThan(0);
});

it('bundles a package, and keeps two browsers apart', (context) => {
  for (const name of ['chromium', 'webkit'] as const) needsBrowser(context, name);
  const { project } = browserProject();
  const { results } = project.run([join(root, 'stress/library/04-ringbuf.stress.ts'), '--browser', 'chromium,webkit']);
  expect(results.hosts!.map(({ runtime }) => runtime!.name)).toEqual(['chromium', 'webkit']);
  expect(results.tests.filter(({ runs }) => runs.length === 0)).toEqual([]);
});

it('is inconclusive on one CPU', (context) => {
  needsBrowser(context, 'chromium');
  expect(browserProject().project.run(['--browser', 'chromium', '-t', 'atomic', '-c', '1']).tests.atomic.status).toBe(
    'inconclusive',
  );
});

it.each([
  ['/no/such/browser', 'not a program'],
  [process.execPath, 'did not open its page'],
])('says what is wrong with the browser %s', (program, message) => {
  const { status, stderr } = browserProject().project.weakmem(['run', '--browser', 'firefox'], {
    env: { WEAKMEM_FIREFOX: program },
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
