import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { Random } from '../../dist/random.js';
import { programPath } from '../support/checking';
import { programCount, SEED } from '../support/programs';
import { check, idsOf, Project, projectWith, root } from '../support/project';
import { generateScripts, sourceOfScripts } from '../support/scripts';

const [traces, time] = ['traces', 'time'].map((name) => programPath(`check/${name}.stress.ts`));

it('writes a trace to every report, and refuses a token that is none', () => {
  const project = new Project();
  expect(check(project, [traces, '-t', 'plain-flag', '--out', 'out']).status).toBe(1);
  for (const file of ['index.html', 'junit.xml']) expect(project.read(`out/${file}`)).toContain('stale: misses');
  expect(project.weakmem(['report', 'out']).stdout).toContain('It is a prediction');
  expect(check(project, [traces, '-t', 'plain-flag', '--model', 'tso']).status).toBe(0);
  expect(project.weakmem(['check', traces, '--replay', 'w1nonsense']).status).toBe(2);
});

it('names an assumption in every report, and lifts it by the flag that it names', () => {
  const project = new Project();
  const args = [time, '-t', 'a long wait does not'];
  const { stdout, status } = project.weakmem(['check', ...args, '--out', 'out']);
  const words = /The wait at \S*time.stress.ts:\d+\s+\(100\s+ms\)/;
  expect([status, stdout, project.read('out/index.html')]).toEqual([
    0,
    expect.stringMatching(words),
    expect.stringMatching(words),
  ]);
  const { testcase } = new XMLParser({ ignoreAttributes: false }).parse(project.read('out/junit.xml')).testsuites
    .testsuite;
  expect(testcase.properties.property).toEqual({
    '@_name': 'assumption.timeouts',
    '@_value': expect.stringMatching(words),
  });
  expect(JSON.parse(project.read('out/results.json')).tests[0].check.assumptions).toMatchObject([
    { kind: 'timeouts', line: expect.any(Number) },
  ]);
  expect(['any', '101ms', '0.1s', 'last'].map((when) => check(project, [...args, '--timeouts', when]).status)).toEqual([
    1, 1, 0, 0,
  ]);
  expect(project.weakmem(['check', ...args, '--timeouts', 'soon'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('last, any, or a duration'),
  });
});

it('explains the failure of a run with a schedule', () => {
  const project = new Project({ 'a.stress.ts': readFileSync(programPath('check/always-fails.stress.ts')) });
  expect(project.run(['a.stress.ts']).tests.t.check?.failure).toMatchObject({ kind: 'assertion', model: 'sc' });
});

it('allows under js all that real runs show', () => {
  const all = Array.from({ length: programCount(24) }, (_, number) =>
    generateScripts(new Random(SEED, 'check', number)),
  );
  const project = projectWith(
    sourceOfScripts(
      all.filter((scripts) => scripts.length === 2 && !scripts.flat().some(({ kind }) => kind === 'wait')).slice(0, 8),
    ),
  );
  const { tests } = check(project);
  for (const test of project.run(['--stressor', 'hardware']).results.tests) {
    expect(idsOf(test)).not.toEqual([]);
    expect(tests[test.name].check!.outcomes).toEqual(expect.arrayContaining(idsOf(test)));
  }
});

it('holds the library to its specs, and shows each lesson', () => {
  const { tests } = check(new Project(), [
    join(root, 'stress/library'),
    join(root, 'stress/objects'),
    '--time',
    '20m',
  ]).results;
  expect(tests.filter(({ status }) => status !== 'passed').map(({ name, cause }) => [name, cause])).toEqual([
    ['Arena/final fields', expect.stringMatching(/^traced-/)],
  ]);
});
