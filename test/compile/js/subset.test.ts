import { describe, expect, it } from 'vitest';
import { loadTests } from '../../../dist/load/select.js';
import { IMPORTS, oraclesOf, Project, projectWith, storeBuffering, projectOf } from '../../support/project';

const withBody = (body: string, params = '{}') => `const limit: number = 3;
export const t = litmus({ name: 't', params: ${params}, state: { x: i32(5), big: i64(), a: array(i32(), 2), f: f32() }, result: { n: i32() }, actors: [(s, r, t) => {
${body}
}] });`;

describe('a body outside the subset', () => {
  // `§` marks the place that the message must name.
  it.each([
    ['r.n = §nowhere;', '`nowhere` is not known inside a litmus() actor'],
    ['r.n = §Math.random();', '`Math.random()` cannot be used'],
    ['r.n = §Math.sqrt(s.x.value);', 'takes only constants'],
    ['try { r.n = 1; } §catch {}', '`catch` cannot be used'],
    ['try { r.n = 1; } finally §{ return; }', 'A jump out of `finally`'],
    ['const a = [1]; §a.push(2);', 'has a fixed size'],
    ['r.n = §new Array(2).map(() => 1)[0];', 'may have holes'],
    ['const i = [1].keys(); for (const a of i); for (const b of §i);', 'not an array whose size is known'],
    ['r.n = Number(§[s.x.value] == 1);', '`==` would convert an object'],
    ['const a = §{ n: 1, get n() { return 2; } }; r.n = a.n;', 'both a value and an accessor'],
    ["r[§'n' + s.x.value] = 1;", 'A string can be made only of'],
    ['const a = { n: 1 }; const b = s.x.value ? a : { n: 2 }; §a.n = 3; r.n = b.n;', 'cannot itself be changed'],
    ["§s.x.load('release');", "'release' is not an order that load() can have"],
    ["§s.x.store(1, 'acquire');", "'acquire' is not an order that store() can have"],
    ["§s.x.compareExchange(0, 1, 'seq_cst', 'release');", 'a failed compareExchange()'],
    ["§s.x.load(s.x.value ? 'acquire' : 'relaxed');", 'known before the test runs'],
    ['§s.y.store(1);', '`state` has no `y`'],
    ['§r.m = 1;', '`result` has no `m`'],
    ['§s.a[2].store(1);', 'index out of range'],
    ['§s.f.fetchXor(1);', 'has no `fetchXor()`'],
    ['§s.big.store(1);', 'cannot take a number'],
    ['r.n = §s.big.value + 1;', 'mixes a bigint with a number'],
    ['r.n = §s.x;', 'A cell is used where its value is needed'],
    ['r.n = §v; let v = 1;', '`v` is read before it has a value'],
    ['let v = 1; §v = true;', '`v` holds a number'],
    ['r.n = +(§(s.x.value || false) === false);', 'sometimes a number and sometimes a boolean'],
  ])('%s is refused at its place', async (body, message) => {
    const project = projectWith(withBody(body.replace('§', '')));
    const error = await loadTests([project.folder]).catch((thrown: unknown) => thrown);
    expect(error).toMatchObject({
      what: expect.stringContaining(message),
      advice: expect.any(String),
      place: { file: project.path('stress/a.stress.ts'), line: 4 },
    });
    expect(Math.abs((error as { place: { column: number } }).place.column - 1 - body.indexOf('§'))).toBeLessThanOrEqual(
      1,
    );
  });

  it('is refused for recursion that does not end', async () => {
    const project = projectOf('js/refused-recursion-end');
    await expect(loadTests([project.folder])).rejects.toThrow('recursion');
  });
});

it.each([
  ['const { x, a: [, second] } = s; second.value = x.value; r.n = s.a[1].value + s.a.length;', '{}', '7'],
  ['outer: for (let i = 0; i < 3; i++) for (;;) { r.n++; if (i === 1) break outer; continue outer; }', '{}', '2'],
  ['let v; do v = s.x.fetchSub(1); while (v > 3); var w = v; r.n = w;', '{}', '3'],
  ['r.n = t.pick(s).load() + t.pick(s, 1).load();', '{ pick(s, at = 0) { return s.a[at]; } }', '0'],
  ['r.n = t.factorial(4);', '{ factorial(n) { if (n === 0) return 1; return n * this.factorial(n - 1); } }', '24'],
  ["if (t.mode === 'off') t.missing(); r.n = t.nested.value ?? 9;", "{ mode: 'on', nested: {} }", '9'],
  ['let i = 0; s.a[i].value = i = 1; r.n = s.a[0].value * 10 + s.a[1].value;', '{}', '10'],
  ['const before = r.n; r.n = 4; r.n += before;', '{}', '4'],
])('lowers %s', async (body, params, outcome) => {
  const { t } = await oraclesOf(projectWith(withBody(body, params)).folder);
  expect([...t.ask('sc').outcomes.keys()]).toEqual([outcome]);
});

describe('loading', () => {
  it('finds nested exports once each, in every kind of file', async () => {
    const common = "const { i32, litmus } = require('weakmem');";
    const project = new Project({
      'a.stress.ts': `${IMPORTS} import { shared } from './shared.js'; enum E { A } export const one = ${storeBuffering("'ts' + E.A")}; export default { deep: [[one, shared]] };`,
      'shared.ts': `${IMPORTS} export const shared = ${storeBuffering("'imported'")};`,
      'b.stress.mts': `${IMPORTS} await 0; export default ${storeBuffering("'mts'")};`,
      'c.stress.mjs': `${IMPORTS} export const t = ${storeBuffering("'mjs'")};`,
      'd.stress.cjs': `${common} module.exports = ${storeBuffering("'cjs'")};`,
      'e ü "q".stress.js': `\ufeff${common}\r\nexports.t = ${storeBuffering("'js'").replaceAll('\n', '\r\n')};`,
      'node_modules/x.stress.ts': 'throw 1',
    });
    const { tests } = await loadTests([project.folder]);
    expect(tests.map(({ name }) => name).sort()).toEqual(['cjs', 'imported', 'js', 'mjs', 'mts', 'ts0']);
    for (const test of tests) expect(test.source()).toContain('s.x.value = 1; r.a = s.y.value;');
  });
});
