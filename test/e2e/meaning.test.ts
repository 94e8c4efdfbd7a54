import { expect, it } from 'vitest';
import { generateBodies } from '../support/bodies';
import { programCount } from '../support/programs';
import { needsCompiler } from '../support/needs';
import { idsOf, projectOf, projectWith } from '../support/project';

const seed = Number(process.env.WEAKMEM_TEST_SEED ?? 1);

it('computes in C++, in V8 and in the models what plain JavaScript does', (context) => {
  needsCompiler(context);
  const bodies = generateBodies(seed, programCount(10));
  const { tests } = projectWith(bodies.map(({ source }) => source).join('\n')).run(['--stressor', 'hardware,compiler']);
  for (const { name, source, expected } of bodies) {
    const { runs, models, reason } = tests[name];
    const answers = [
      ...runs.map((run) => `${run.engine}: ${idsOf({ runs: [run] }).join(' | ')}`),
      `sc: ${models?.sc.outcomes.join(' | ')}`,
    ];
    expect
      .soft(answers, `${reason}\n${source}`)
      .toEqual(['native', 'js', 'native', 'js', 'sc'].map((who) => `${who}: ${expected}`));
  }
});

it.for(['native', 'js'])('makes a failed check an error that names its place, on %s', (engine, context) => {
  needsCompiler(context);
  const { status, tests } = projectOf('meaning/makes-failed-check-error').run(['--engine', engine]);
  expect(status).toBe(1);
  expect(Object.values(tests).map((test) => test.status)).toEqual(Array(5).fill('error'));
  expect(tests.past.reason).toMatch(
    /actor 0 failed: index out of range: `a` has indices 0 to 3 \(stress\/a.stress.ts:\d+:\d+\)/,
  );
  expect(tests.negative.reason).toContain('out of range');
  expect(tests.fraction.reason).toContain('out of range');
  expect(tests.zero.reason).toContain('divided by zero');
  expect(tests.whole.reason).toContain('not whole');
});

it('reports a bigint that outgrows the native engine, and never wraps it silently', (context) => {
  needsCompiler(context);
  const { tests } = projectOf('meaning/reports-bigint-outgrows-native').run(['--engine', 'native']);
  expect(tests.grows.reason).toContain('1024 bits');
});
