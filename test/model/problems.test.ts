// Hangs, races and faults, from the search to the command line.
import { XMLValidator } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { modelNames } from '../../dist/define/models.js';
import { outcomesOf } from '../../dist/subjects/litmus/oracle.js';
import type { ModelResults } from '../../lib/results/schema';
import { oraclesOf, projectWith } from '../support/project';

const testOf = (actors: string, rest = '') =>
  projectWith(`export const t = litmus({ name: 't', state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) }, result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }], ${rest} actors: [
  ${actors}] });`);

const modelOf = (project: ReturnType<typeof testOf>, ...args: string[]) => {
  const { stdout, status } = project.weakmem(['model', '--format', 'json', ...args]);
  return { exit: status, ...(JSON.parse(stdout) as ModelResults).tests[0] };
};

const lock = (cell: string) => `while (s.${cell}.exchange(1, 'acquire'));`;
const twice = (actor: string) => `${actor}, ${actor}`;

describe.each(modelNames)('under %s', (model) => {
  const answerTo = async (actors: string) => (await oraclesOf(testOf(actors).folder)).t.ask(model);

  it.each([
    [
      'locks taken in a ring',
      ['xy', 'yz', 'zx'].map(([a, b]) => `(s) => { ${lock(a)} ${lock(b)} s.${b}.store(0); s.${a}.store(0); }`).join(),
    ],
    ['an overwritten hand-over', '(s) => { s.x.store(1); s.x.store(2); }, (s) => { while (s.x.load() !== 1); }'],
    ['a loop that reads nothing', '(s) => s.x.store(1), (s) => { const seen = s.x.load(); while (!seen); }'],
    [
      'a spin that keeps announcing itself',
      '(s) => { if (!s.y.load()) s.x.store(1); }, (s) => { while (!s.x.load()) s.y.store(1); }',
    ],
  ])('finds the hang in %s', async (_, actors) => {
    const { hang, incomplete, outcomes } = await answerTo(actors);
    expect([hang !== undefined, incomplete, outcomes.size]).toEqual([true, undefined, 1]);
  });

  it.each([
    ['a weak compare-exchange', 'while (!s.x.compareExchangeWeak(0, 1));'],
    ['doubling back-off', 'for (let d = 1; s.x.exchange(1); d *= 2) for (let i = 0; i < d; i++) t.pause();'],
    ['a countdown', 'for (let d = 1; s.x.exchange(1); d++) { let left = d; while (left-- > 0) t.pause(); }'],
    ['a count of attempts', 'for (let n = 0; ; ) { if (!s.x.exchange(1)) break; if (++n < 9) continue; t.pause(); }'],
    [
      'a store that each retry makes afresh',
      'let v; do { v = s.z.load(); s.y.store(v); } while (!s.x.compareExchangeWeak(0, 1));',
    ],
  ])('gives a full answer, with no hang, for %s', async (_, acquire) => {
    const { hang, incomplete, executions } = await answerTo(
      `(s, r, t) => { ${acquire} s.x.store(0); }, (s) => { ${lock('x')} s.x.store(0); }`,
    );
    expect({ hang, incomplete, executions }).toEqual({ executions: 2 });
  });

  it('loses no fault, and no long loop, behind an actor that waits for it', async () => {
    const waiter = (n: number) => `(s, r) => { s.x.store(${n}); while (!s.y.load()); r.a = s.z.load(); }`;
    const { faults, hang } = await answerTo(`(s) => { s.c[s.x.load()].store(1); s.y.store(1); }, ${waiter(5)}`);
    expect([faults.length, hang]).toEqual([1, undefined]);
    const counter = '(s) => { for (let n = s.x.load(); n > 0; n--) s.z.fetchAdd(1); s.y.store(1); }';
    expect(outcomesOf(await answerTo(`${counter}, ${waiter(70)}`))).toEqual(['0, 0', '70, 0']);
    expect((await answerTo(`${counter}, ${waiter(5000)}`)).incomplete?.kind).toBe('long-loop');
  });
});

it("sees what a retry loop's abandoned store can show to another actor", async () => {
  const retry =
    '(s) => { for (;;) { const v = s.x.load(); s.y.store(v + 1); if (s.x.compareExchange(v, 5) === v) break; } }';
  const { t } = await oraclesOf(
    testOf(`${retry}, (s) => s.x.store(1), (s, r) => { r.a = s.y.load(); r.b = s.y.load(); }`).folder,
  );
  expect(t.allows('sc', '1, 2')).toBe(true);
});

it('sees a race between a plain read and an attempt that fails', async () => {
  const { t } = await oraclesOf(
    testOf(
      `(s) => { ${lock('x')} s.x.store(0, 'release'); }, (s, r) => { ${lock('x')} r.a = s.x.value; s.x.store(0, 'release'); }`,
    ).folder,
  );
  expect(t.ask('rc11').races.size).toBe(1);
});

it('lets a failed compareExchange order nothing under js', async () => {
  const side = (mine: string, theirs: string, field: string) =>
    `(s, r) => { s.${mine}.value = 1; s.z.compareExchange(7, 7); r.${field} = s.${theirs}.value; }`;
  const { t } = await oraclesOf(testOf(`${side('x', 'y', 'a')}, ${side('y', 'x', 'b')}`).folder);
  expect([t.allows('js', '0, 0'), t.allows('tso', '0, 0')]).toEqual([true, false]);
});

const RACY =
  "(s) => { s.x.value = 1; s.y.store(1, 'relaxed'); },\n(s, r) => { if (s.y.load('acquire')) r.a = s.x.value; }";
const SLEEPY = `(s) => { s.x.store(1, 'release');\nif (!s.y.load('seq_cst')) while (!s.z.load()); },\n(s) => { s.y.store(1); if (s.x.load()) s.z.store(1); }`;
const HUGE = Array.from(
  { length: 8 },
  () => "(s) => { for (let i = 0; i < 8; i++) s.x.fetchAdd(1, 'relaxed'); }",
).join();

describe('the commands', () => {
  it('name both accesses of a race, never say a bare "passed", and fail on request', () => {
    const project = testOf(RACY);
    expect(modelOf(project)).toMatchObject({
      exit: 0,
      models: {
        cpp20: {
          races: [
            {
              cell: 'x',
              accesses: [
                { kind: 'write', line: 4 },
                { kind: 'read', line: 5 },
              ],
            },
          ],
        },
      },
    });
    const { stdout } = project.weakmem(['model']);
    expect(stdout.match(/passed.{0,22}/g)).toEqual([
      expect.stringContaining('with a data race'),
      expect.stringContaining('with a data race'),
    ]);
    expect(modelOf(project, '--fail-racy')).toMatchObject({
      exit: 1,
      status: 'failed',
      reason: expect.stringMatching(/:4\) races with .*:5\)/),
    });
    const forbidding = testOf(RACY, "races: 'forbidden',");
    expect(modelOf(forbidding).status).toBe('failed');
    expect(modelOf(forbidding, '--model', 'tso').notes).toEqual([expect.stringContaining('not looked for')]);
    expect(forbidding.run(['--engine', 'js', '--stressor', 'hardware']).tests.t.reason).toContain(
      'predicted, not seen',
    );
  });

  it('fail a hang, and say who waits for what', () => {
    expect(modelOf(testOf(SLEEPY))).toMatchObject({
      exit: 1,
      reason: expect.stringMatching(/^tso, rc11, cpp20 allow a hang: actor 0 spins on z = 0 \(.*:5\)$/),
    });
  });

  it.each([
    ['hang', SLEEPY, /write x = 1\) +is 'release', and needs 'seq_cst' +line 4/],
    ['data race', RACY, /write y = 1\) +is 'relaxed', and needs 'release' +line 4/],
    [
      'fault',
      RACY.replace('r.a = s.x.value', 's.c[3 - s.x.value].load()'),
      /is 'relaxed', and needs 'release' +line 4/,
    ],
    [
      'hang',
      '(s) => { s.x.value = 1; }, (s) => { while (!s.x.value); }',
      /read x = 0\) +is plain, and needs 'relaxed'/,
    ],
    ['hang', '(s) => { while (!s.x.load()); }', /No order is to blame/],
  ])('explain a %s, and the order to blame', (kind, actors, blame) => {
    const project = testOf(actors);
    const { stdout } = project.weakmem(['explain', '--svg', 'graph.svg']);
    expect(stdout.split('\n\n')[0]).toContain(`t: cpp20 allows a ${kind} (predicted)`);
    expect(stdout.split('\n\n')[0]).toMatch(blame);
    expect(XMLValidator.validate(project.read('graph.svg'))).toBe(true);
  });

  it('stop at --time, and pass nothing that they have not searched in full', () => {
    const project = testOf(HUGE);
    expect(modelOf(project, '--time', '1s')).toMatchObject({
      exit: 1,
      status: 'inconclusive',
      reason: expect.stringMatching(/after [\d,]+ complete executions: the search ran out of time/),
    });
    expect(project.weakmem(['fix', '--time', '1s'])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('no full answer'),
    });
    expect(project.weakmem(['explain', '--time', '1s', '--outcome', '1, 1']).status).toBe(1);
  });

  it('do not let --fail-predicted pass a search that was cut short', () => {
    const project = testOf(twice("(s) => { for (let i = 0; i < 40; i++) s.x.fetchAdd(1, 'relaxed'); }"));
    const { status, tests } = project.run([
      '--engine',
      'js',
      '--stressor',
      'hardware',
      '--fail-predicted',
      '--time',
      '1s',
    ]);
    expect([status, tests.t.status, tests.t.reason]).toEqual([
      1,
      'inconclusive',
      expect.stringContaining('under armv8 is incomplete'),
    ]);
  });

  it('count the executions of a large test exactly, on all cores', () => {
    const project = testOf(Array.from({ length: 9 }, () => "(s) => s.x.fetchAdd(1, 'relaxed')").join());
    const { models } = modelOf(project, '--model', 'sc,cpp20');
    expect([models.sc.executions, models.cpp20.executions]).toEqual([362_880, 362_880]);
  });
});
