import { join } from 'node:path';
import { expect, it } from 'vitest';
import { needsCompiler, needsRace } from '../support/needs';
import { idsOf, Project, root } from '../support/project';

it('exposes unsafe publication, with the reordered source and a seed that repeats it', (context) => {
  needsRace(context);
  needsCompiler(context);
  const args = [
    join(root, 'stress/patterns/05-unsafe-publication.stress.ts'),
    '--engine',
    'native',
    '--stressor',
    'shuffle',
    '--seed',
    '7',
    '-m',
    'quick',
  ];
  const { tests, status } = new Project().run([...args, '--time', '4s']);
  const exposing = tests['publication/plain'].runs.find((run) =>
    idsOf({ runs: [run] }).some((id) => id.includes('0')),
  )!;
  expect(exposing.shuffle).toEqual({
    seed: 7,
    source: expect.stringMatching(/s\.ref\.value = 1; \/\/ line \d+\n[^]*s\.[ab]\[1\]\.value = \d/),
  });
  expect(status).toBe(0);
  const again = new Project().run([...args, '-t', 'plain']).tests['publication/plain'];
  expect(again.runs.find(({ config }) => config === exposing.config)?.shuffle).toEqual(exposing.shuffle);
});
