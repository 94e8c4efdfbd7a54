// Finding tests, settings, watching, and how traces fit.
import { spawnSync, type ChildProcess } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { check as checkPaths, formatTrace } from '../../dist/index.js';
import type { Results } from '../../lib/results/schema';
import { programPath } from '../support/checking';
import { breakCounter, counterProject, untilPrinted } from '../support/daily';
import { bin, check, exitOf, Project, projectOf, projectWith, root } from '../support/project';

const within = (project: Project, folder: string, ...args: string[]) =>
  spawnSync(process.execPath, [bin, ...args], { cwd: project.path(folder), encoding: 'utf8' });
const filesListed = (project: Project, folder: string) =>
  (JSON.parse(within(project, folder, 'list', '--format', 'json').stdout) as Results).tests.map(({ file }) =>
    file.replace(`${project.folder}/`, ''),
  );

describe('with no paths', () => {
  it("takes the project's tests from any folder in it, less what git ignores", () => {
    const project = counterProject();
    project.write('.gitignore', 'dist/\n*.old.*\n');
    project.write('docs/.gitignore', '!kept.old.stress.js\n');
    for (const copy of ['dist', 'node_modules/other', 'packages/a'])
      cpSync(project.path('src'), project.path(copy), { recursive: true });
    for (const name of ['src/gone.old.stress.js', 'docs/kept.old.stress.js'])
      project.write(name, "export * from '../src/counter.stress.js';");
    project.write('packages/a/package.json', '{ "type": "module" }');
    expect(filesListed(project, 'docs')).toEqual([
      'kept.old.stress.js',
      'packages/a/counter.stress.js',
      'src/counter.stress.js',
    ]);
    expect(filesListed(project, 'packages/a')).toEqual(['counter.stress.js']);
  });

  it('keeps to stress/ where there is one, and says first what it leaves out', () => {
    const project = counterProject();
    project.write('stress/a.stress.js', "export * from '../src/counter.stress.js';");
    expect(within(project, '.', 'check').stdout).toMatch(
      /^Only stress\/ is taken, which leaves out src\/counter.stress.js/,
    );
  });

  it('says first that it runs the catalogue', () => {
    expect(new Project({ 'package.json': '{}' }).weakmem(['check', '-t', '^SB/plain$']).stdout).toMatch(
      /^This is the built-in catalogue/,
    );
  });
});

it('counts every -t', () => {
  const { tests, results } = check(projectOf('daily/long'), ['-t', 'scan', '-t', 'six', '-t', 'typo']);
  expect([Object.keys(tests).length, results.notes]).toEqual([2, ["No test's name matches /typo/."]]);
});

it('takes a path in check(), and warns of an unknown option', async () => {
  const warning = new Promise<Error>((resolve) => process.once('warning', resolve));
  const { tests } = await checkPaths(programPath('daily/long.stress.ts'), { filter: /scan/, time: 1 } as object);
  expect((await warning).message).toContain('`time` is not an option of check()');
  expect(formatTrace(tests[0], { width: 200 })).toMatch(/read state\[0\]: 1 … [^]*\(128\s[^]*reads\)/);
});

it('reads defaults from package.json, which flags override', () => {
  const project = counterProject();
  const configure = (weakmem: object) => project.write('package.json', JSON.stringify({ type: 'module', weakmem }));
  configure({ seed: 7, engine: ['js'], colour: true, check: { model: 'tso', out: 'reports' } });
  const { stdout, stderr } = within(project, 'src', 'check', '--seed', '8');
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/under tso[^]*seed 8/),
    expect.stringContaining('`weakmem.colour`'),
  ]);
  expect(project.read('reports/junit.xml')).toMatch(/<testcase [^>]*file="counter.stress.js" time="(?!0\.000)/);
  configure({ time: 'soon' });
  expect(project.weakmem(['check'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^package.json +`weakmem.time` cannot be "soon"/),
  });
});

it('checks again under --watch when the code under test changes', async () => {
  const project = counterProject();
  const child: ChildProcess = project.start(['check', '--watch']);
  await untilPrinted(child, /1 passed[^]*Waiting for a change/);
  breakCounter(project);
  await untilPrinted(
    child,
    /src\/counter.js has changed[^]*load cells\[TOTAL\].* src\/counter.js:4[^]*Waiting for a change/,
  );
  child.kill('SIGINT');
  expect(await exitOf(child)).toBe(130);
});

it.each([80, 120])('fits traces into %i columns, whatever their values', (columns) => {
  const { stdout } = projectOf('daily/long').weakmem(['check'], { env: { COLUMNS: String(columns) } });
  expect(stdout.split('\n').filter((line) => line.length > columns && !line.includes('Replay:'))).toEqual([]);
  expect(stdout).toMatch(/4 failed/);
  expect(stdout.length).toBeLessThan(20_000);
});

it('prints a replay command that works through npx', () => {
  const project = counterProject();
  breakCounter(project);
  const { replay } = check(project).tests.counter;
  expect(replay).toMatch(/^npx --no -- weakmem check /);
  expect(spawnSync('sh', ['-c', replay!], { cwd: project.folder, encoding: 'utf8' }).stdout).toMatch(
    /^counter +failed/,
  );
});

it('lets a debugger read a shared view in the middle of a replay', () => {
  const project = counterProject();
  project.write(
    'src/counter.js',
    project
      .read('src/counter.js')
      .replace(/Atomics.add.*/, 'const seen = cells[TOTAL]; debugger; cells[TOTAL] = seen + 1; debugger;'),
  );
  const { replay } = check(project).tests.counter.check!.failure!;
  project.write(
    'debugger.cjs',
    `const session = new (require('node:inspector').Session)(); session.connect(); session.post('Debugger.enable');
    session.on('Debugger.paused', ({ params: { callFrames: [{ callFrameId }] } }) => {
      session.post('Debugger.evaluateOnCallFrame', { callFrameId, expression: '[...cells].join()' }, (_, { result }) => console.error('saw', result.value));
      session.post('Debugger.resume');
    });`,
  );
  const { stdout, stderr } = project.weakmem(['check', '--replay', replay], {
    via: [process.execPath, '--inspect=127.0.0.1:0', '-r', './debugger.cjs'],
  });
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/^counter +failed/),
    expect.stringMatching(/saw 0,0[^]*saw 0,1/),
  ]);
});

it('leaves no test that it had no time for looking as if it had passed', () => {
  const project =
    projectWith(`const state = () => new Int32Array(new SharedArrayBuffer(8)), add = (v) => { for (let i = 0; i < 99; i++) v[1] += Atomics.add(v, 0, 1); };
    export const tests = Array.from({ length: 3000 }, (_, at) => stress({ name: 't' + at, state, actors: [add, add, add] }));`);
  expect(new Set(check(project, ['--time', '5s']).results.tests.map(({ status }) => status))).toEqual(
    new Set(['inconclusive']),
  );
});

it('has types that put each mistake where it is made', () => {
  const project = new Project();
  cpSync(programPath('daily/mistakes.txt'), project.path('a.ts'));
  project.write('node_modules/.keep', '');
  symlinkSync(root, project.path('node_modules/weakmem'));
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module node20 --target es2023 a.ts'.split(' ');
  const { stdout } = spawnSync(join(root, 'node_modules/.bin/tsc'), flags, { cwd: project.folder, encoding: 'utf8' });
  const errors = stdout
    .split(/^a\.ts\(/m)
    .slice(1)
    .map((error) => [parseInt(error), error]);
  const wanted = project
    .read('a.ts')
    .split('\n')
    .flatMap((line, at) => (line.includes(' // ') ? [[at + 1, expect.stringContaining(line.split(' // ')[1])]] : []));
  expect(errors).toEqual(wanted);
});

it('names what to set when a folder cannot be written', () => {
  const project = counterProject();
  project.write('file', '');
  expect(project.weakmem(['check', '--out', 'file/out']).stderr).toContain('--out');
  expect(project.weakmem(['check'], { env: { WEAKMEM_CACHE: 'file/cache', TMPDIR: 'file/tmp' } }).stderr).toContain(
    'Set WEAKMEM_CACHE',
  );
});
