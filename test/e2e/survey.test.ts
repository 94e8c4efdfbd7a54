import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import type { Results } from '../../dist/results/schema.js';
import { needsCompiler, needsRace, needsX64 } from '../support/needs';
import { Project } from '../support/project';

it('prints the map, saves the tests, draws the heat map, and compares two', (context) => {
  needsX64(context);
  needsCompiler(context);
  needsRace(context);
  const project = new Project();
  const { status, stdout } = project.weakmem([
    'survey',
    '-t',
    '^(SB|2\\+2W)\\+(plain|fence.sc)s',
    '--time',
    '2s',
    '--write',
    'tests',
  ]);
  expect(stdout).toMatch(
    /store, then load +[<\d.]+% +[<\d.]+% +allows +allows\n +store, then store +0 of .* forbids +allows/,
  );
  expect(stdout).toMatch(/plain +[<\d.]+% \[x86 ARM\] +never \[ARM\]\n +seq_cst fence +never +never/);
  expect([status, readdirSync(project.path('tests')).length]).toEqual([0, 4]);
  expect(project.weakmem(['model', 'tests']).status).toBe(0);
  expect(project.read('weakmem-results/index.html')).toMatch(/<td class="hot" style="--heat: \d+%">/);

  const results = JSON.parse(project.read('weakmem-results/results.json')) as Results;
  project.write('other.json', JSON.stringify({ ...results, host: { ...results.host, arch: 'arm64', emulated: true } }));
  const compare = (format: string) =>
    project.weakmem(['compare', 'weakmem-results', 'other.json', '--format', format]).stdout;
  expect(compare('text')).toMatch(/x64 +V8 on x64 +emulated arm64 +V8 on emulated arm64/);
  expect(compare('html')).toMatch(/store, then load on x64<th scope="col">store, then load on emulated arm64/);
  expect(project.weakmem(['survey', '-t', 'nothing'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No test'),
  });
});
