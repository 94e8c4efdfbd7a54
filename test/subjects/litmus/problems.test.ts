// Hangs, races and faults, from the search to the command line.
import { describe, expect, it } from 'vitest';
import { modelNames } from '../../../dist/define/models.js';
import { outcomesOf } from '../../../dist/subjects/litmus/oracle.js';
import { oraclesOf, projectWith, projectOf } from '../../support/project';

const testOf = (actors: string, rest = '') =>
  projectWith(`export const t = litmus({ name: 't', state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) }, result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }], ${rest} actors: [
  ${actors}] });`);

const lock = (cell: string) => `while (s.${cell}.exchange(1, 'acquire'));`;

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
  const { t } = await oraclesOf(projectOf('problems/sees-retry-loop-abandoned').folder);
  expect(t.allows('sc', '1, 2')).toBe(true);
});

it('sees a race between a plain read and an attempt that fails', async () => {
  const { t } = await oraclesOf(projectOf('problems/sees-race-between-plain').folder);
  expect(t.ask('rc11').races.size).toBe(1);
});

it('lets a failed compareExchange order nothing under js', async () => {
  const { t } = await oraclesOf(projectOf('problems/lets-failed-compareexchange-order').folder);
  expect([t.allows('js', '0, 0'), t.allows('tso', '0, 0')]).toEqual([true, false]);
});
