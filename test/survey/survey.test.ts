import { expect, it } from 'vitest';
import { parseLitmus } from '../../dist/compile/herd/load.js';
import { Oracle, outcomesOf, type ModelledTest } from '../../dist/subjects/litmus/oracle.js';
import { generateSurvey } from '../../dist/survey/generate.js';
import { shapesOf } from '../../dist/survey/shapes.js';

it('makes the known shapes, each with a condition that only a reordering can meet', () => {
  expect(
    shapesOf(2)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['2+2W', 'LB', 'MP', 'R', 'S', 'SB']);
  expect(shapesOf(3)).toHaveLength(17);
  const tests = generateSurvey(4);
  expect(tests.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['IRIW+addrs', 'WRC+relacqs', 'MP+relacq+addr']),
  );
  for (const { name, text } of tests) {
    const oracle = new Oracle(parseLitmus(name, text) as ModelledTest);
    const shows = (model: 'sc' | 'armv8') => outcomesOf(oracle.ask(model)).some(oracle.test.condition!.holdsFor);
    expect(shows('sc'), text).toBe(false);
    if (/^[^.]*\+rlxs$/.test(name)) expect(shows('armv8'), text).toBe(true);
    if (name.endsWith('scs')) expect(shows('armv8'), text).toBe(false);
  }
});
