import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { run } from '../../dist/index.js';
import { allowedCpus } from '../../lib/platform/cpus';
import type { Results } from '../../lib/results/schema';
import { needsCompiler, needsProc, needsProgram } from '../support/needs';
import { bin, exitOf, Project, root, projectOf } from '../support/project';
const quick = ['--engine', 'js', '--stressor', 'hardware'];

it.each([
  [['run', '--nope'], "unknown option '--nope'"],
  [['run', '--time', 'soon'], 'such as 500ms'],
  [['run', '--time', '0s'], 'such as 500ms'],
  [['run', '-m', 'fast'], 'sanity, quick'],
  [['run', '--engine', 'jvm'], 'native, js'],
  [['run', '--shard', '3/2'], 'i/n'],
  [['run', '-c', '0'], 'count'],
  [['run', '-c', '9998,9999'], 'ids among'],
  [['run', '-t', '('], 'backslash'],
  [['run', '-t', 'nothing'], "No test's name matches"],
  [['run', 'missing.ts'], 'no such file'],
  [['run', '--out', 'stress/a.stress.ts/out'], 'cannot be written'],
  [['report', 'stress/a.stress.ts/results.json'], 'cannot be read'],
  [['frobnicate'], 'unknown command'],
])('refuses %j with status 2', (args, message) => {
  const { status, stderr, stdout } = projectOf('run/refuses-status-2').weakmem(args);
  expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(stderr).not.toMatch(/^\s+at /m);
});

it.each(['a.ts', 'a.mjs', 'a.cjs'])('says that %s must be saved as UTF-8', (name) => {
  const project = new Project({ [name]: Buffer.from('\ufeffconst a = 1;', 'utf16le') });
  expect(project.weakmem(['list', name])).toMatchObject({ status: 2, stderr: expect.stringContaining('as UTF-8') });
});

it('writes what it prints, keeps standard output clean, and colours nothing in a pipe', () => {
  const project = projectOf('run/writes-prints-keeps-standard');
  const { results, stderr } = project.run([...quick, '--out', 'out']);
  expect(JSON.parse(project.read('out/results.json'))).toEqual(results);
  expect(results).toMatchObject({ schema: 1, seed: 1, complete: true, host: { arch: process.arch, emulated: false } });
  expect(readdirSync(project.path('out'))).toEqual(['index.html', 'junit.xml', 'results.json']);
  expect(stderr).toMatch(/^noise\n\[1\/1\] \w+ t \(\d+ s left\)\nReport: /);
  expect(project.weakmem(['report', 'out']).stdout).toMatch(
    /^t +\w[\w ,]+ +stress\/a.stress.ts\n[^]* a, b +grade +js hardware\n[^]* acceptable +[\d,]+ +[<>\d.]+%/,
  );
});

it('shows a live bar on a terminal, in colour unless NO_COLOR is set', (context) => {
  needsProc(context);
  const script = needsProgram(context, 'script');
  const onTerminal = (NO_COLOR: string) =>
    spawnSync(script, ['-qec', `'${process.execPath}' '${bin}' run -m sanity ${quick.join(' ')}`, '/dev/null'], {
      cwd: projectOf('run/shows-live-bar-terminal').folder,
      encoding: 'utf8',
      env: { ...process.env, TERM: 'xterm', FORCE_COLOR: undefined, NO_COLOR },
    }).stdout;
  const colour = new RegExp(`${String.fromCharCode(27)}\\[3\\dm`);
  expect(onTerminal('')).toMatch(colour);
  const plain = onTerminal('1');
  expect(plain).toMatch(/\] 0\/1, \d+ s left/);
  expect(plain).not.toMatch(colour);
});

it('fails a forbidden or unlisted outcome, bails, and prints a command that reruns it', () => {
  const project = projectOf('run/fails-forbidden-unlisted-outcome');
  expect(project.run(quick).results.tests.map(({ status, runs }) => [status, runs[0].outcomes[0].expect])).toEqual([
    ['passed', 'acceptable'],
    ['failed', 'unknown'],
    ['failed', 'forbidden'],
  ]);
  const { status, results } = project.run([...quick, '--bail']);
  expect([status, results.complete, ...results.tests.map((test) => test.status)]).toEqual([
    1,
    false,
    'passed',
    'failed',
    'skipped',
  ]);
  expect(project.read('weakmem-results/junit.xml')).toContain('<failure');
  const rerun = spawnSync(
    'sh',
    [
      '-c',
      `${results.tests[1].rerun!.replace('npx --no -- weakmem', `'${process.execPath}' '${bin}'`)} -m sanity --format json`,
    ],
    { cwd: project.folder, encoding: 'utf8' },
  );
  expect(JSON.parse(rerun.stdout).tests).toMatchObject([{ name: "b (it's)", status: 'failed' }]);
});

it.each([
  [{ CXX: '/nonexistent/c++' }, /no C\+\+ compiler.*Install one/],
  [{ CXX: 'false' }, /the compiler does not work/],
  [{ WEAKMEM_ADDON_DIR: '/nonexistent' }, /npm --prefix .* run build:addon|no C\+\+ compiler/],
])('skips native with the reason and still runs js, given %j', (env, reason) => {
  const { status, results } = projectOf('run/skips-native-reason-still').run(['--stressor', 'hardware'], { env });
  expect(results.tests[0].runs.map(({ engine }) => engine)).toEqual(['js']);
  expect([...results.notes!, ...results.tests[0].notes!].join()).toMatch(reason);
  expect(status).toBe(0);
});

it('is inconclusive on one CPU, which a flag makes a failing exit', (context) => {
  needsCompiler(context);
  const launch = { via: [needsProgram(context, 'taskset'), '-c', String(allowedCpus().at(-1)), process.execPath] };
  const args = [
    join(root, 'stress/patterns'),
    '-t',
    'Peterson/seq_cst|latch|stop flag/relaxed',
    '--stressor',
    'hardware',
  ];
  const { status, results } = new Project().run(args, launch);
  expect(results.tests.map((test) => [test.status, test.runs.map(({ overlapped }) => overlapped)])).toEqual(
    Array(3).fill(['inconclusive', [0, 0]]),
  );
  expect([
    status,
    projectOf('run/inconclusive-one-cpu-which').run([...quick, '-c', '1', '--fail-inconclusive']).status,
  ]).toEqual([0, 1]);
});

it('still races where pinning is refused', (context) => {
  needsProc(context);
  needsCompiler(context);
  const project = projectOf('run/still-races-where-pinning');
  project.write('refuse.cc', 'extern "C" int sched_setaffinity() { return -1; }');
  execFileSync('c++', ['-shared', '-fPIC', 'refuse.cc', '-o', 'refuse.so'], { cwd: project.folder });
  const { status, stdout } = project.weakmem(['doctor', '--format', 'json'], {
    env: { LD_PRELOAD: project.path('refuse.so') },
  });
  const { pinning, races } = JSON.parse(stdout) as { pinning: boolean; races: { samples: number }[] };
  expect([status, pinning, ...races.map(({ samples }) => samples > 0)]).toEqual([0, false, true, true]);
});

it('skips the tests that the budget does not reach', () => {
  const { status, results } = projectOf('run/skips-tests-budget-reach').run(['--time', '5s']);
  expect(results.tests).toHaveLength(3000);
  expect([status, results.complete, results.tests.at(-1)]).toMatchObject([
    0,
    false,
    { status: 'skipped', reason: expect.stringContaining('time ran out') },
  ]);
});

it('runs a test that is too large to model, with a note', () => {
  const { status, tests } = projectOf('run/runs-test-too-large').run([...quick, '--time', '1s']);
  expect([status, tests.t.runs.length, tests.t.notes]).toEqual([0, 1, [expect.stringContaining('Too large to model')]]);
});

describe('a signal', () => {
  const saved = (project: Project) =>
    existsSync(project.path('weakmem-results/results.json'))
      ? (JSON.parse(project.read('weakmem-results/results.json')) as Results)
      : undefined;

  it.for([
    ['SIGINT', 130],
    ['SIGTERM', 130],
    ['SIGKILL', null],
  ] as const)('%s keeps the finished tests and leaves no child', async ([signal, status], context) => {
    needsProc(context);
    const project = projectOf('run/keeps-finished-tests-leaves');
    const child = project.start(['run', '--time', '60s', '--stressor', 'hardware']);
    const exit = exitOf(child);
    child.stdout!.resume();
    await expect.poll(() => saved(project)?.tests[0].runs.length, { timeout: 50_000 }).toBeGreaterThan(0);
    child.kill(signal);
    expect(await exit).toBe(status);
    expect(saved(project)).toMatchObject({
      complete: false,
      tests: { 0: { status: expect.stringMatching(/passed|inconclusive/) }, 199: { status: 'skipped' } },
    });
    await expect.poll(() => project.survivors(), { timeout: 10_000 }).toEqual([]);
  });
});

it('leaves results.json whole when the disk fills', (context) => {
  needsProc(context);
  // A limit on file size makes writes fail part-way, as a full disk does.
  const project = projectOf('run/leaves-results-json-whole');
  const { status, stderr } = project.weakmem(['run', '-m', 'sanity', ...quick], {
    via: ['bash', '-c', 'ulimit -f 8; trap "" XFSZ; exec "$@"', 'bash', process.execPath],
  });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/results.json +The file cannot be written/)]);
  expect(readdirSync(project.path('weakmem-results'))).toEqual(['results.json']);
  expect(JSON.parse(project.read('weakmem-results/results.json')).complete).toBe(false);
});

it('is offered as a function, with progress and an AbortSignal', async () => {
  const controller = new AbortController();
  const finished: string[] = [];
  const results = await run({
    paths: [projectOf('run/offered-function-progress-abortsignal').folder],
    mode: 'sanity',
    engines: ['js'],
    signal: controller.signal,
    onProgress: (progress) => progress.finished && finished.push(progress.finished.name) === 2 && controller.abort(),
  });
  expect([finished, results.complete, results.tests.map(({ runs }) => runs.length > 0)]).toEqual([
    ['t0', 't1'],
    false,
    [true, true, false, false, false],
  ]);
  await expect(run({ engines: ['jvm' as never] })).rejects.toThrow("no engine 'jvm'");
});

it('turns stress files into vitest cases, under coverage, that take turns on the cores', () => {
  const suite = (
    file: string,
  ) => `import { appendFileSync } from 'node:fs'; import { stressSuite } from 'weakmem/vitest';
    await stressSuite(new URL('./${file}', import.meta.url), { mode: 'sanity', engines: ['js'], onProgress: ({ finished, activity }) => appendFileSync('log', finished ? ')' : activity === 'compiling' ? '(' : '') });`;
  const project = projectOf('run/turns-stress-files-into');
  for (const name of ['one', 'two']) project.write(`${name}.test.mts`, suite('stress/a.stress.ts'));
  project.write(
    'vitest.config.mjs',
    'export default { test: { maxWorkers: 2, coverage: { enabled: true, include: ["stress/**"] } } };',
  );
  project.write('node_modules/.keep', '');
  for (const name of ['vitest', '@vitest'])
    symlinkSync(join(root, 'node_modules', name), project.path(`node_modules/${name}`));
  symlinkSync(root, project.path('node_modules/weakmem'));
  for (const provider of ['v8', 'istanbul']) {
    project.write('log', '');
    const { stdout, stderr } = spawnSync(
      process.execPath,
      ['node_modules/vitest/vitest.mjs', 'run', `--coverage.provider=${provider}`],
      { cwd: project.folder, encoding: 'utf8', env: { ...process.env, NO_COLOR: '1' } },
    );
    expect(stdout).toContain('2 failed | 2 passed (4)');
    expect(stderr).toMatch(/n +grade +js hardware.*\n +1 +forbidden +[\d,]+/);
    expect(project.read('log')).toBe('()()()()');
  }
});

it('counts what only the exclusive pairs of an older ARM can do, given --fail-predicted', () => {
  const { status, tests } = projectOf('run/exclusive-pair').run([...quick, '--fail-predicted', '--time', '3s']);
  expect([status, tests.t.reason]).toEqual([1, expect.stringContaining("armv8-exclusive allows '0, 0'")]);
});

it('tells actors that share memory from those that only seem to', () => {
  const { results } = new Project().run([join(root, 'test/programs/run/sharing.stress.mts'), '--stressor', 'hardware']);
  expect(results.tests.map(({ status, cause }) => [status === 'error', cause === 'nothing-shared'])).toEqual([
    [false, true],
    [false, false],
    [false, false],
  ]);
});
