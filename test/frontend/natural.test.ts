// Bodies with records, classes, closures and choices mean what JavaScript means by the same text.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadTests } from '../../dist/load/select.js';
import { Random } from '../../dist/random.js';
import { bodiesOfEachConstruct, randomBody, runPlainly, sourceOf } from '../support/natural-bodies';
import { needsCompiler } from '../support/needs';
import { programCount, SEED } from '../support/programs';
import { idsOf, IMPORTS, oraclesOf, Project, projectWith, root } from '../support/project';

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

it('releases a lock in `finally` when an assertion fails', async () => {
  const { t } = await oraclesOf(
    projectWith(`const actor = (s, r, t) => { while (s.lock.exchange(1)); try { t.assert(s.x.value++, 'first'); } finally { s.lock.store(0); } };
    export default litmus({ name: 't', state: { lock: i32(), x: i32() }, actors: [actor, actor] });`).folder,
  );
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

it('counts a failed assertion with its line and message, and lets fix repair it', () => {
  const project =
    projectWith(`export const always = litmus({ name: 'always', state: { x: i32() }, actors: [(s, r, t) => t.assert(s.x.value, 'is zero')] });
    export const weak = litmus({ name: 'weak', state: { data: i32(), flag: i32() }, actors: [(s) => { s.data.store(1, 'relaxed'); s.flag.store(1, 'relaxed'); },
      (s) => { if (s.flag.load('relaxed') && !s.data.load('relaxed')) throw new Error('stale'); }] });`);
  expect(project.run(['-t', 'always', '--stressor', 'hardware']).tests.always.reason).toMatch(
    /^assertion failed at stress\/a.stress.ts:2: is zero in ([\d,]+) of \1 samples/,
  );
  const model = () => project.weakmem(['model', '-t', 'weak', '--model', 'cpp20']).status;
  expect([model(), project.weakmem(['fix', '-t', 'weak', '--write']).status, model()]).toEqual([1, 0, 0]);
});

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
  const { folder } = projectWith(
    "export default litmus({ name: 't', state: { x: i32() }, actors: [(s, r, t) => t.assert(s.x.load(), 'set', 1)] });",
  );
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
  const test = (count: number) =>
    `litmus({ name: '${count}', state: { word: i32() }, actors: [(s) => s.word.wait(0), (s) => s.word.wait(0), (s) => { s.word.store(1); s.word.notify(${count}); }] })`;
  const oracles = await oraclesOf(projectWith(`export const tests = [${test(1)}, ${test(2)}];`).folder);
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
  const common = 'result: { a: i32(), b: i32() }';
  const { plain, natural } = await oraclesOf(
    projectWith(`function publish(mine, other) { mine.store(1, 'relaxed'); return other.load('relaxed'); }
    const cpu = (mine, other, field) => (s, r) => { r[field] = publish(s.pair[mine], s.pair[other]); };
    export const natural = litmus({ name: 'natural', state: { pair: { x: i32(), y: i32() } }, ${common}, actors: [cpu('x', 'y', 'a'), cpu('y', 'x', 'b')] });
    export const plain = litmus({ name: 'plain', state: { x: i32(), y: i32() }, ${common}, actors: [
      (s, r) => { s.x.store(1, 'relaxed'); r.a = s.y.load('relaxed'); }, (s, r) => { s.y.store(1, 'relaxed'); r.b = s.x.load('relaxed'); }] });`)
      .folder,
  );
  expect(natural.test.identity().replaceAll('pair.', '')).toBe(plain.test.identity());
});

describe.each(['native', 'js'])('on %s', (engine) => {
  const project = projectWith(`export const tests = [
    litmus({ name: 'handover', state: { word: i32() }, result: { woke: i32() }, actors: [
      (s, r) => { s.word.wait(0); r.woke = s.word.load(); }, (s) => { s.word.store(1); s.word.notify(); }] }),
    litmus({ name: 'forgotten', state: { word: i32() }, actors: [(s) => s.word.load(),
      (s) => s.word.wait(0)] }),
    litmus({ name: 'deserted', state: { flag: i32() }, actors: [(s) => { while (!s.flag.load()); },
      (s, r, t) => { t.assert(s.flag.load(), 'too soon'); s.flag.store(1); }] }),
    litmus({ name: 'ending', state: { flag: i32() }, actors: [(s, r, t) => t.assert(s.flag.load() === 2, 'not two')], signal: (s) => s.flag.store(1) }),
    litmus({ name: 'asleep', state: { word: i32() }, actors: [(s) => s.word.wait(0)], signal: (s) => s.word.load(),
      outcomes: [{ id: 'STALE', expect: 'interesting' }] })];`);

  it('sleeps and wakes, says who waits for what, and reports an assertion that leaves another actor stuck', (context) => {
    if (engine === 'native') needsCompiler(context);
    const { tests } = project.run(['--engine', engine, '--stressor', 'hardware']);
    expect(idsOf(tests.handover)).toEqual(['1']);
    expect(tests.forgotten.reason).toContain(
      'actor 0 has ended; actor 1 waits for a notify on word (stress/a.stress.ts:6)',
    );
    expect(tests.forgotten.models!.sc.hang).toMatchObject([{ state: 'sleeps on word' }]);
    expect(idsOf(tests.asleep)).toEqual(['STALE']);
    for (const [name, id] of [
      ['deserted', 'assertion failed at stress/a.stress.ts:8: too soon'],
      ['ending', 'assertion failed at stress/a.stress.ts:9: not two'],
    ]) {
      expect([tests[name].status, idsOf(tests[name])]).toEqual(['failed', [id]]);
      expect(tests[name].models!.sc.outcomes).toEqual([id]);
    }
  });
});
