import { join } from 'node:path';
import { expect, it } from 'vitest';
import { needsCompiler, needsRace } from '../support/needs';
import { idsOf, Project, root, projectOf } from '../support/project';

it('starts every sample pristine, and runs each actor on it exactly once', (context) => {
  needsCompiler(context);
  const { results } = projectOf('harness/starts-every-sample-pristine').run(['-m', 'quick', '--time', '2s']);
  expect(new Set(results.tests[0].runs.map(({ engine }) => engine)).size).toBe(2);
  for (const { samples, outcomes } of results.tests[0].runs)
    expect(outcomes).toEqual([{ id: '21, 41, 32, 2, 7', count: samples, expect: 'acceptable' }]);
});

it('never mixes the results of different samples', (context) => {
  needsCompiler(context);
  const { tests } = projectOf('harness/never-mixes-results-different').run(['--stressor', 'hardware', '--time', '1s']);
  expect(
    tests.tickets.runs.flatMap(({ outcomes }) => outcomes).filter(({ expect }) => expect !== 'acceptable'),
  ).toEqual([]);
  expect(tests.tickets.runs.map(({ samples }) => samples > 0)).toEqual([true, true]);
});

it('counts every execution of a stress() actor exactly once', () => {
  // The actor numbers its own executions, so the counts of the residues must differ by at most one.
  const { tests } = projectOf('harness/counts-every-execution-stress').run(['--stressor', 'hardware', '--time', '1s']);
  const [{ samples, outcomes }] = tests.counting.runs;
  expect(outcomes.map(({ id, count }) => [id, count])).toEqual(
    [0, 1, 2, 3, 4, 5, 6].map((residue) => [`${residue}, 5, 0`, Math.ceil((samples - residue) / 7)]),
  );
});

it('sees store buffering on both engines, and never with seq_cst', (context) => {
  needsRace(context);
  needsCompiler(context);
  const { tests } = new Project().run([
    join(root, 'stress/hardware'),
    '-t',
    '^SB/(plain|seq_cst)$',
    '--stressor',
    'hardware',
    '--time',
    '4s',
  ]);
  expect(tests['SB/plain'].runs.map((run) => idsOf({ runs: [run] }).includes('0, 0'))).toEqual([true, true]);
  expect(tests['SB/seq_cst'].status).toBe('passed');
  expect(idsOf(tests['SB/seq_cst'])).not.toContain('0, 0');
});

// On a busy machine the signal can precede the actor's first read, so each run needs time for many samples.
it('finds a hoisted stop flag STALE, and goes on', (context) => {
  needsCompiler(context);
  const { status, tests } = new Project().run([
    join(root, 'stress/patterns'),
    '-t',
    '^stop flag',
    '--engine',
    'native',
    '--time',
    '4s',
  ]);
  const stale = tests['stop flag/plain'].runs.filter((run) => idsOf({ runs: [run] }).includes('STALE'));
  expect(stale.map(({ stressor }) => stressor)).toEqual(['compiler', 'shuffle']);
  expect(idsOf(tests['stop flag/relaxed'])).toEqual(['TERMINATED']);
  expect(status).toBe(0);
});

it('makes a native actor that spins for ever an error', (context) => {
  needsCompiler(context);
  const { tests } = projectOf('harness/makes-native-actor-spins').run(['--engine', 'native', '--stressor', 'compiler']);
  expect(tests.spins).toMatchObject({ status: 'error', reason: expect.stringContaining('actor 1 never finished') });
  expect(tests.next.runs).toHaveLength(1);
});

it('keeps results apart for each compiler and tier, and shows machine code', (context) => {
  needsCompiler(context);
  const { tests } = projectOf('harness/keeps-results-apart-compiler').run([
    '-m',
    'quick',
    '--stressor',
    'compiler',
    '--asm',
  ]);
  expect(new Set(tests.t.runs.map(({ config }) => config)).size).toBe(4);
  for (const engine of ['native', 'js'])
    expect(tests.t.runs.find((run) => run.engine === engine)?.machineCode).toMatch(
      /actor 0:\n[^]*\b(mov|str)\w* [^]*actor 1:\n[^]*\b(mov|str)/,
    );
});
