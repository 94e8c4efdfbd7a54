import { XMLValidator } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { Project, projectOf } from '../support/project';

const adviceOf = (project: Project, ...args: string[]) =>
  JSON.parse(project.weakmem(['fix', '--format', 'json', ...args]).stdout).tests[0];

it('fails `model` only under a model that allows what the test forbids', () => {
  const project = projectOf('advice/fails-model-only-under');
  expect(project.weakmem(['model', '--model', 'sc,tso']).status).toBe(0);
  const { status, stdout } = project.weakmem(['model']);
  expect(stdout).toMatch(/1, 0 +- +- +yes +yes +yes +yes +- +forbidden/);
  expect(status).toBe(1);
});

it('explains the test of that very name, where -t matches more', () => {
  const project = projectOf('advice/explains-test-very-name');
  expect(project.weakmem(['explain', '-t', 'a/b']).stdout).toMatch(/^a\/b: cpp20 allows '0, 0'/);
});

it('explains an allowed outcome by its reads and its reordered pair', () => {
  const project = projectOf('advice/explains-allowed-outcome-reads');
  const { stdout } = project.weakmem(['explain', '--model', 'armv8', '--outcome', '1,0', '--svg', 'graph.svg']);
  expect(stdout).toMatch(/read flag = 1 +from e\d+ +line 12: +r.flag = s.flag.load/);
  expect(stdout).toMatch(/Reordered:\n +actor 1: e\d+ \(read data = 0\) took effect before e\d+ \(read flag = 1\)\n/);
  expect(XMLValidator.validate(project.read('graph.svg'))).toBe(true);
  expect(project.read('graph.svg')).toContain('>reordered<');
});

it.each(['sc', 'tso', 'armv8', 'rc11', 'cpp20', 'js'])(
  'explains a forbidden outcome by a closed cycle under %s',
  (model) => {
    const { stdout } = projectOf('advice/explains-forbidden-outcome-closed').weakmem(['explain', '--model', model]);
    const edges = [...stdout.matchAll(/^ +(e\d+) .*?--(\S+)--> +(e\d+)/gm)];
    expect(edges.map((edge) => edge[2])).toEqual(expect.arrayContaining(['rf', model === 'js' ? 'rf⁻¹' : 'fr']));
    expect(edges.map((edge) => edge[3])).toEqual([...edges.slice(1), edges[0]].map((edge) => edge[1]));
  },
);

it('says so of values that no execution computes, and refuses a malformed outcome', () => {
  const project = projectOf('advice/says-so-values-execution');
  expect(project.weakmem(['explain', '--outcome', '7, 7']).stdout).toContain('No execution computes');
  expect(project.weakmem(['explain', '--outcome', '7'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not an outcome'),
  });
});

it('finds the weakest fix first, with fences as an alternative', () => {
  const { fixes } = adviceOf(projectOf('advice/finds-weakest-fix-first'), '--model', 'cpp20');
  expect(fixes[0].changes).toMatchObject([
    { line: 9, from: 'relaxed', to: 'release' },
    { line: 12, from: 'relaxed', to: 'acquire' },
  ]);
  expect(
    fixes.some(({ changes }: { changes: { change: string }[] }) =>
      changes.some(({ change }) => change === 'new fence'),
    ),
  ).toBe(true);
});

it('marks a fix that only one CPU is content with', () => {
  const project = projectOf('advice/marks-fix-only-one');
  expect(adviceOf(project, '--model', 'armv8').fixes[0].portable).toBe(false);
});

it('lists orders that are stronger than needed', () => {
  const { fixes, surplus } = adviceOf(projectOf('advice/lists-orders-stronger-than'), '--model', 'cpp20');
  expect(fixes).toEqual([]);
  expect(surplus).toMatchObject([
    { line: 8, to: 'relaxed' },
    { line: 9, to: 'release' },
  ]);
});

it('admits when no order helps, and speaks assembly for assembly', () => {
  const lost = projectOf('advice/admits-when-order-helps');
  expect(lost.weakmem(['fix'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('No order, fence or read-modify-write rules it out'),
  });
  expect(
    projectOf('advice/admits-when-order-helps-2')
      .weakmem(['fix', '.'])
      .stdout.match(/put MFENCE before +movq \([xy]\),%rax/g),
  ).toHaveLength(2);
});

it('warns in a run of what Arm allows, and fails on request', () => {
  const project = projectOf('advice/warns-run-arm-allows');
  const args = ['run', '-m', 'sanity', '--engine', 'js', '--stressor', 'hardware'];
  expect(project.weakmem(args)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(
      "Warning. Predicted, not seen: armv8, armv8-rcpc allow '1, 0', which the test forbids.",
    ),
  });
  expect(project.weakmem([...args, '--fail-predicted']).status).toBe(1);
});
