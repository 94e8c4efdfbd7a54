// Bodies with records, classes, closures and choices mean what JavaScript means by the same text.
import { describe, expect, it } from 'vitest';
import { Random } from '../../dist/random.js';
import { bodiesOfEachConstruct, randomBody, runPlainly, sourceOf } from '../support/natural-bodies';
import { needsCompiler } from '../support/needs';
import { programCount, SEED } from '../support/programs';
import { idsOf, oraclesOf, projectWith, projectOf } from '../support/project';

async function expectAsInJavaScript(bodies: readonly string[], onEngines: boolean): Promise<void> {
  const project = projectWith(sourceOf(bodies));
  const oracles = await oraclesOf(project.folder);
  const ran = onEngines ? project.run(['-t', '^\\d$', '--stressor', 'hardware']).tests : {};
  // An outcome is a result, or the message of a failed assertion.
  const gist = (ids: Iterable<string>) => [...ids].map((id) => id.split(': ').at(-1));
  bodies.forEach((body, at) => {
    const expected = [runPlainly(body)];
    expect.soft(gist(oracles[at].ask('sc').outcomes.keys()), body).toEqual(expected);
    if (ran[at]) expect.soft(gist(idsOf(ran[at])), body).toEqual(expected);
  });
}

it('gives what JavaScript gives, on random bodies, under the models and on both engines', () =>
  expectAsInJavaScript(
    Array.from({ length: programCount(8) }, (_, number) => randomBody(new Random(SEED, 'natural', number))),
    true,
  ));

it('gives what JavaScript gives for each construct', () =>
  expectAsInJavaScript(bodiesOfEachConstruct(new Random(SEED, 'constructs'), programCount(2)), false));

it('fails an assertion exactly where node:assert does', () => {
  const values = [
    's.x.value',
    '5',
    's.x.value * 0',
    '-s.x.value * 0',
    's.x.value * NaN',
    'maybe(s.x.value - 2)',
    'maybe(s.x.value)',
  ];
  const records = [
    '[s.x.value, [1]]',
    '[5, [1]]',
    '[5]',
    '{ 0: 5 }',
    '{ n: s.x.value - 1 }',
    'TABLE[0]',
    '{ n: -0 }',
    '{ n: 0 }',
    'new Counter(4)',
    'null',
  ];
  const random = new Random(SEED, 'assertions');
  const bodies = (operands: string[], functions: string[]) =>
    operands
      .flatMap((left, at) => operands.slice(at, at + 2).map((right) => [left, right]))
      .flatMap((pair) =>
        functions.map(
          (name) =>
            `(s, r) => { assert.${random.pick([name, `not${name[0].toUpperCase()}${name.slice(1)}`])}(${pair.join()}, 'no'); r.n = 1; }`,
        ),
      );
  return expectAsInJavaScript(
    [...bodies(values, ['equal', 'strictEqual']), ...bodies(records, ['deepEqual', 'deepStrictEqual'])],
    false,
  );
});

it('counts a failed assertion with its line and message, and lets fix repair it', () => {
  const project = projectOf('natural/counts-failed-assertion-line');
  expect(project.run(['-t', 'always', '--stressor', 'hardware']).tests.always.reason).toMatch(
    /^assertion failed at stress\/a.stress.ts:5: is zero in ([\d,]+) of \1 samples/,
  );
  const model = () => project.weakmem(['model', '-t', 'weak', '--model', 'cpp20']).status;
  expect([model(), project.weakmem(['fix', '-t', 'weak', '--write']).status, model()]).toEqual([1, 0, 0]);
});

describe.each(['native', 'js'])('on %s', (engine) => {
  const project = projectOf('natural/shared');

  it('runs extremes, listed structs, waits on any type, mutexes and condition variables', (context) => {
    if (engine === 'native') needsCompiler(context);
    const { tests } = projectOf('natural/primitives').run([
      '--engine',
      engine,
      '--stressor',
      'hardware',
      '-t',
      '^(?!bad [og])',
    ]);
    const { 'bad unlock': unheld, ...correct } = tests;
    expect(unheld.reason).toContain('`lock` is unlocked, though nobody holds it');
    for (const test of Object.values(correct)) {
      expect(idsOf(test).length, test.name).toBeGreaterThan(0);
      expect(test.models!.sc.outcomes).toEqual(expect.arrayContaining(idsOf(test)));
    }
  });

  it('sleeps and wakes, says who waits for what, and reports an assertion that leaves another actor stuck', (context) => {
    if (engine === 'native') needsCompiler(context);
    const { tests } = project.run(['--engine', engine, '--stressor', 'hardware']);
    expect(idsOf(tests.handover)).toEqual(['1']);
    expect(tests.forgotten.reason).toContain(
      'actor 0 has ended; actor 1 waits for a notify on word (stress/a.stress.ts:18)',
    );
    expect(tests.forgotten.models!.sc.hang).toMatchObject([{ state: 'sleeps on word' }]);
    expect(idsOf(tests.asleep)).toEqual(['STALE']);
    for (const [name, id] of [
      ['deserted', 'assertion failed at stress/a.stress.ts:27: too soon'],
      ['ending', 'assertion failed at stress/a.stress.ts:35: not two'],
    ]) {
      expect([tests[name].status, idsOf(tests[name])]).toEqual(['failed', [id]]);
      expect(tests[name].models!.sc.outcomes).toEqual([id]);
    }
  });
});
