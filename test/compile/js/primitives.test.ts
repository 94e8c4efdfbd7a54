// The operations of litmus() that are written out in other atomics, or that not every engine has.
import { describe, expect, it } from 'vitest';
import { modelNames } from '../../../dist/define/models.js';
import { explainProblems } from '../../../dist/explain/explain.js';
import { shownOf, stepsOf } from '../../../dist/explain/steps.js';
import { orderedIn } from '../../../dist/explain/repair/sites.js';
import { modelsFor } from '../../../dist/models/index.js';
import { outcomesOf } from '../../../dist/subjects/litmus/oracle.js';
import { judge } from '../../../dist/subjects/litmus/results.js';
import { programPath } from '../../support/checking';
import { oraclesOf, projectWith } from '../../support/project';

const loading = oraclesOf(programPath('natural/primitives.stress.ts'));

describe.each(modelNames)('under %s', (model) => {
  it('gives each test its outcomes, and only the bad ones a hang or a fault', async () => {
    const oracles = Object.entries(await loading).filter(([, { test }]) => modelsFor(test.program).includes(model));
    for (const [, oracle] of oracles) oracle.ask(model);
    const statuses = Object.fromEntries(
      oracles.map(([name, oracle]) => [name, judge(oracle, [model], false).verdict.status]),
    );
    expect(statuses).toEqual({
      ...Object.fromEntries(['extremes', 'listed', 'waits', 'locks', 'gate'].map((name) => [name, 'passed'])),
      'bad gate': 'failed',
      'bad order of locks': 'failed',
      'bad unlock': 'error',
    });
    expect(
      ['extremes', 'locks'].map((name) => outcomesOf(Object.fromEntries(oracles)[name].ask(model)).length),
    ).toEqual([2, 2]);
  });
});

it('explains each call as one step, and names no hidden cell', async () => {
  const oracles = await loading;
  const textsOf = (name: string) => {
    const [{ shown }] = explainProblems(oracles[name], 'cpp20');
    const texts = shownOf(stepsOf(shown.trace)).map(({ text }) => text);
    expect(shown.diagram.nodes.map(({ label }) => label)).toEqual(texts);
    return texts.filter((text) => !text.startsWith('initial'));
  };
  expect(textsOf('bad order of locks')).toEqual([
    'lock locks[0]',
    'lock locks[1]: it is locked',
    'lock locks[1]',
    'lock locks[0]: it is locked',
  ]);
  const gate = textsOf('bad gate');
  expect(gate).toEqual(
    expect.arrayContaining(['notifyOne opened: wakes 1', 'wait opened', 'wakes from opened', 'sleeps on opened']),
  );
  expect(gate.join()).not.toContain(' of ');
});

it('lets fix change only the orders that the test has written', async () => {
  const { waits, gate } = await loading;
  expect(orderedIn(waits.test.program).map(({ order }) => order)).toEqual([
    'plain',
    'release',
    'seq_cst',
    'acquire',
    'plain',
  ]);
  expect(orderedIn(gate.test.program).filter(({ order }) => order !== 'plain')).toEqual([]);
});

it.each([
  ['{ a: [i32(), u8()] }', '0', '`state.a[1]` is u8, but `state.a[0]` is i32'],
  ['{ a: [] }', '0', '`state.a` cannot have length 0'],
  ['{ a: mutex() }', 's.a.value', '`a` is a mutex, and has no value'],
  ['{ a: mutex() }', 's.a.load()', 'A mutex has no `load()`'],
  ['{ a: condition(), b: i32() }', 's.a.wait(s.b)', 'waits with the mutex'],
  ['{ a: condition(), b: mutex() }', 's.a.wait(s.b, () => true)', 'takes no predicate'],
  ['{ a: i32() }', "s.a.wait(0, 'release')", "'release' is not an order that wait() can have"],
  ['{ a: f32() }', 's.a.fetchMax(1)', 'has no `fetchMax()`'],
])('refuses %s with %s', (state, body, message) => {
  const project = projectWith(
    `export const t = litmus({ name: 't', state: ${state}, result: { n: i32() }, actors: [(s) => { ${body}; }] });`,
  );
  const { stdout, stderr } = project.weakmem(['model']);
  expect(stdout + stderr).toContain(message);
});
