import { validateWorkflow } from '@action-validator/core';
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Project, root } from '../support/project';

it('init makes an empty folder into a project that runs at once', () => {
  const project = new Project();
  expect(project.weakmem(['init']).status).toBe(0);
  const { status, stdout } = spawnSync('npm', ['run', 'stress', '--', '-m', 'sanity'], {
    cwd: project.folder,
    encoding: 'utf8',
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(/store buffering +(passed|inconclusive)/)]);
});

it('init, run by npx, depends on where that copy came from', () => {
  const [npx, project] = [new Project(), new Project()];
  for (const part of ['bin', 'dist', 'templates', 'package.json'])
    cpSync(join(root, part), npx.path(`node_modules/weakmem/${part}`), { recursive: true });
  symlinkSync(join(root, 'node_modules'), npx.path('node_modules/weakmem/node_modules'));
  const dependencyAfterInit = (resolved: string) => {
    npx.write(
      'node_modules/.package-lock.json',
      JSON.stringify({ packages: { 'node_modules/weakmem': { resolved } } }),
    );
    rmSync(project.path('node_modules'), { recursive: true, force: true });
    project.write('package.json', '{}');
    spawnSync(process.execPath, [npx.path('node_modules/weakmem/bin/weakmem.js'), 'init'], { cwd: project.folder });
    return JSON.parse(project.read('package.json')).devDependencies.weakmem;
  };
  expect(dependencyAfterInit('git+https://example.com/weakmem.git#abc')).toBe(
    'git+https://example.com/weakmem.git#abc',
  );
  expect(dependencyAfterInit('file:packs/weakmem.tgz')).toBe(`file:${npx.path('packs/weakmem.tgz')}`);
});

it('init overwrites nothing, and keeps the style of package.json', () => {
  const project = new Project({
    'package.json': '{\r\n\t"scripts": {\r\n\t\t"stress": "mine"\r\n\t}\r\n}\r\n',
    'stress/first.stress.ts': 'mine',
  });
  project.weakmem(['init', '--ci']);
  const once = project.read('package.json');
  project.write('.github/workflows/weakmem.yml', 'edited');
  project.weakmem(['init', '--ci']);
  expect(once).toContain('\t\t"stress": "mine",\r\n\t\t"weakmem": "weakmem run"\r\n');
  expect(
    ['package.json', 'stress/first.stress.ts', '.github/workflows/weakmem.yml'].map((name) => project.read(name)),
  ).toEqual([once, 'mine', 'edited']);
  expect(new Project({ 'package.json': '{' }).weakmem(['init'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not a valid package.json'),
  });
});

it('init ignores the reports once, and says that a local tarball will not do on a runner', () => {
  const project = new Project({
    '.gitignore': 'dist',
    'package.json': '{ "devDependencies": { "weakmem": "file:../weakmem-0.1.0.tgz" } }',
  });
  project.weakmem(['init']);
  expect(project.weakmem(['init', '--ci']).stdout).toMatch(/the runner does not have[^]*Copy its tarball/);
  expect(project.read('.gitignore')).toBe('dist\nweakmem-results/\n');
  expect(project.read('.github/workflows/weakmem.yml')).not.toMatch(/npx (?!--no )/);
});

it.each(['templates/weakmem.yml', '.github/workflows/ci.yml'])("%s follows GitHub's schema", (file) => {
  const workflow = readFileSync(join(root, file), 'utf8');
  expect(validateWorkflow(workflow).errors).toEqual([]);
  expect(validateWorkflow(workflow.replace('runs-on', 'runs-at')).errors).not.toEqual([]);
});

it('doctor describes the machine, races, and advises', () => {
  const { stdout } = new Project().weakmem(['doctor'], { env: { CXX: '/nonexistent/c++' } });
  expect(stdout).toMatch(
    /^CPU .*\nUsable cores .*\nSMT .*\nCPU quota .*\nPinning .*\nEmulated +no\nCompilers +none\n[^]*Race \(js\) .* samples[^]*Advice[^]*Install one/,
  );
});
