// Bodies with records, classes, closures and choices mean what JavaScript means by the same text.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadTests } from '../../../dist/load/select.js';
import { IMPORTS, oraclesOf, Project, projectWith, root, projectOf } from '../../support/project';

it('releases a lock in `finally` when an assertion fails', async () => {
  const { t } = await oraclesOf(projectOf('natural/releases-lock-finally-when').folder);
  expect(t.hang('sc')).toBeUndefined();
  expect([...t.ask('sc').outcomes.keys()].join()).toContain('first');
});

it.each(['ts', 'mjs'])(
  'refuses an imported variable that its module assigns to, from a .%s file',
  async (extension) => {
    const load = (name: string) =>
      loadTests([
        new Project({
          [`limits.${extension}`]: 'export let fixed = 1, moving = 1; export function move() { moving++; }',
          'a.stress.ts': `${IMPORTS} import { ${name} as limit } from './limits.${extension}';
          export default litmus({ name: 't', state: { x: i32() }, actors: [(s) => s.x.store(limit)] });`,
        }).folder,
      ]);
    await expect(load('moving')).rejects.toThrow('`moving` is assigned to somewhere');
    expect((await load('fixed')).tests).toHaveLength(1);
  },
);

it.each([
  ['let limit = 1; limit++;', 'i32()', '`limit` is assigned to somewhere'],
  ['let limit = 1; for (limit of [2]);', 'i32()', '`limit` is assigned to somewhere'],
  ['let limit = 1; [...limit] = [];', 'i32()', '`limit` is assigned to somewhere'],
  ['const limit = 1;', 'array(i32(), 2, [5, 6])', 'takes two arguments'],
])('refuses %s with %s', async (preamble, type, message) => {
  const project = projectWith(
    `${preamble} export default litmus({ name: 't', state: { x: ${type} }, actors: [(s) => s.x.store(limit)] });`,
  );
  await expect(loadTests([project.folder])).rejects.toThrow(message);
});

it.each([
  ['let calls = 0; const o = { get n() { return calls++; } };', 'o.n', '`calls` is assigned to somewhere'],
  ['class C { #n = 0; get n() { return this.#n++; } } const o = new C();', 'o.n', 'cannot be assigned to'],
  ['class C { constructor(early) { if (early) return; this.n = 1; } }', 'new C(s.x.value).n', 'has no `n`'],
  ['class C { constructor() { return { n: 1 }; } }', 'new C().n', 'returns another object'],
  ['const o = new Int32Array(new SharedArrayBuffer(4));', 'o[0]', 'cannot be read here'],
])('does not take %s for a constant', async (preamble, value, message) => {
  const project = projectWith(
    `${preamble} export default litmus({ name: 't', state: { x: i32() }, actors: [(s) => s.x.store(${value})] });`,
  );
  await expect(loadTests([project.folder])).rejects.toThrow(message);
});

it('refuses a surplus argument of t.assert', async () => {
  const { folder } = projectOf('natural/refuses-surplus-argument-t');
  await expect(loadTests([folder])).rejects.toThrow('takes 1 value(s) and a message');
});

it('gives a test with assertions the same identity in any folder and on any line', async () => {
  const identityOf = async (gap: string, wanted: number) => {
    const { folder } = projectWith(
      `${gap}export default litmus({ name: 't', state: { x: i32() }, actors: [(s, r, t) => t.assert(s.x.load() === ${wanted})] });`,
    );
    return (await loadTests([folder])).tests[0].identity();
  };
  expect(await identityOf('\n\n', 0)).toBe(await identityOf('', 0));
  expect(await identityOf('', 1)).not.toBe(await identityOf('', 0));
});

it('wakes as many waiters as notify says, and names the one that sleeps on', async () => {
  const oracles = await oraclesOf(projectOf('natural/wakes-many-waiters-notify').folder);
  expect([oracles[1].hang('sc')?.stuck.length, oracles[2].hang('sc')]).toEqual([1, undefined]);
});

it("shows each algorithm's bug under cpp20", async () => {
  for (const [name, oracle] of Object.entries(await oraclesOf(join(root, 'stress/algorithms')))) {
    const grades = [...oracle.ask('cpp20').outcomes.keys()].map((id) => oracle.grade(id, 'cpp20').expect);
    expect(grades.includes('interesting'), name).toBe(
      /release swap|acquire swap|relaxed|recheck|acq_rel fence/.test(name),
    );
  }
});

it('gives a closure, a helper and a struct the very instructions of the plain form', async () => {
  const { plain, natural } = await oraclesOf(projectOf('natural/gives-closure-helper-struct').folder);
  expect(natural.test.identity().replaceAll('pair.', '')).toBe(plain.test.identity());
});
