// What `run` survives, the other commands must too.
import { XMLValidator } from 'fast-xml-parser';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { allowedCpus } from '../../lib/platform/cpus';
import type { Results } from '../../lib/results/schema';
import { needsProc, needsProgram } from '../support/needs';
import { bin, exitOf, Project, projectWith, storeBuffering, projectOf } from '../support/project';

const actors = (body: string) =>
  `actors: [${Array(4).fill(`(s) => { for (let i = 0; i < 30; i++) ${body}; }`).join()}]`;
const endless = {
  'stress()': `stress({ name: 'endless', state: () => new Int32Array(new SharedArrayBuffer(4)), ${actors('Atomics.add(s, 0, 1)')} })`,
  'litmus()': `litmus({ name: 'endless', state: { n: i32() }, ${actors('s.n.fetchAdd(1)')} })`,
};
const endlessProject = (kind: keyof typeof endless) =>
  projectWith(`export const tests = [${storeBuffering("'first'")}, ${endless[kind]}];`);

it.for([
  ['check', 'stress()', 'SIGINT', 130],
  ['check', 'litmus()', 'SIGTERM', 130],
  ['check', 'stress()', 'SIGKILL', null],
  ['survey', 'stress()', 'SIGINT', 130],
] as const)(
  '%s, beside a %s, stops at %s with its finished tests, and leaves no child',
  async ([command, kind, signal, status], context) => {
    needsProc(context);
    const project = endlessProject(kind);
    const child = project.start([
      command,
      '--time',
      '10m',
      '--out',
      'out',
      ...(command === 'survey' ? ['--engine', 'js'] : []),
    ]);
    const exit = exitOf(child);
    let progress = '';
    child.stdout!.resume();
    child.stderr!.on('data', (text: Buffer) => (progress += text.toString()));
    await expect.poll(() => progress, { timeout: 60_000 }).toContain('[1/');
    child.kill(signal);
    expect(await exit).toBe(status);
    const { complete, tests } = JSON.parse(project.read('out/results.json')) as Results;
    expect([complete, tests.at(-1)!.status]).toEqual([false, 'skipped']);
    if (status) expect(tests[0].status).not.toBe('skipped');
    await expect.poll(() => project.survivors(), { timeout: 10_000 }).toEqual([]);
  },
);

it.for([
  [['check', '--out', 'out'], 'results.json'],
  [['survey', '-t', '^SB', '--write', 'out'], '.litmus'],
] as const)('%j says so when the disk is full, and leaves no part of a file', ([args, file], context) => {
  needsProc(context);
  const project = projectOf('faults/says-so-when-disk');
  const { status, stderr } = project.weakmem(args, {
    via: ['bash', '-c', 'ulimit -f 0; trap "" XFSZ; exec "$@"', 'bash', process.execPath],
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining(`${file}  The file cannot be written`)]);
  expect(readdirSync(project.path('out'))).toEqual([]);
});

it('on one CPU, checks as ever, and maps no CPU', (context) => {
  const launch = { via: [needsProgram(context, 'taskset'), '-c', String(allowedCpus().at(-1)), process.execPath] };
  const project = new Project();
  project.weakmem(['init']);
  project.write('stress/queue.stress.ts', project.read('stress/queue.stress.ts').replace(", group: 'producer'", ''));
  expect(project.weakmem(['check'], launch)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('no order of the calls'),
  });
  const { stdout } = project.weakmem(['survey', '-t', '^SB\\+plains', '--engine', 'js', '-m', 'sanity'], launch);
  expect(stdout).toMatch(/store, then load +not raced +not raced +allows +allows[^]*1 inconclusive/);
});

it('keeps hostile names, values and traces as text, in a command that still replays', () => {
  const project = projectOf('faults/keeps-hostile-names-values');
  const { status, stdout } = project.weakmem(['check', '-v', '--out', 'out']);
  const [junit, html] = ['junit.xml', 'index.html'].map((name) => project.read(`out/${name}`));
  for (const output of [stdout, junit]) expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect([status, XMLValidator.validate(junit), html.includes('</script><img')]).toEqual([1, true, false]);
  const command = /Replay: npx --no -- weakmem(.*)/.exec(stdout)![1];
  const replayed = spawnSync('sh', ['-c', `'${process.execPath}' '${bin}' ${command}`], {
    cwd: project.folder,
    encoding: 'utf8',
  });
  expect([replayed.stdout.includes('no order of the calls'), readdirSync(project.folder)]).toEqual([
    true,
    ['out', 'stress'],
  ]);
});
