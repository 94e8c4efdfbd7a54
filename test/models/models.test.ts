import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseLitmus } from '../../dist/compile/herd/load.js';
import { modelNames, usualModels, type ModelName } from '../../dist/define/models.js';
import { Oracle, outcomesOf, type ModelledTest } from '../../dist/subjects/litmus/oracle.js';
import { programPath } from '../support/checking';
import { oraclesOf, projectWith, root } from '../support/project';
import { generateRaces } from '../support/races';

const catalogue = await oraclesOf(join(root, 'stress'));

it.each([
  ['SB/relaxed', '0, 0', 'tso armv8 armv8-rcpc rc11 cpp20'],
  ['SB/plain', '0, 0', 'tso armv8 armv8-rcpc rc11 cpp20 js'],
  // LDAR waits for an earlier STLR, so here Arm is stronger than x86.
  ['SB/release-acquire', '0, 0', 'tso armv8-rcpc rc11 cpp20'],
  ['SB/fences', '0, 0', ''],
  ['MP/relaxed', '1, 0', 'armv8 armv8-rcpc rc11 cpp20'],
  ['LB/relaxed', '1, 1', 'armv8 armv8-rcpc cpp20'],
  ['LB/dependencies', '1, 1', ''],
  ['R/relaxed', '0, 2', 'tso armv8 armv8-rcpc rc11 cpp20'],
  ['2+2W/relaxed', '1, 1', 'armv8 armv8-rcpc rc11 cpp20'],
  ['CoRR/plain', '1, 0', 'js'],
  ['IRIW/release-acquire', '1, 0, 1, 0', 'rc11 cpp20'],
  ['publication/plain', '0, 0', 'rc11 cpp20 js armv8 armv8-rcpc'],
  ['spin lock/relaxed', '1', 'armv8 armv8-rcpc rc11 cpp20'],
  ['Peterson/release-acquire', '1', 'tso armv8-rcpc rc11 cpp20'],
  ['Peterson/seq_cst', '1', ''],
  ['torn snapshot/seqlock', '90', ''],
  ['stop flag/plain', 'STALE', 'rc11 cpp20 js'],
  ['rendezvous/relaxed leave', '0, 1', 'cpp20'],
])('%s: %s is allowed by [%s]', (name, id, allowing) => {
  expect(usualModels.filter((model) => catalogue[name].allows(model, id)).sort()).toEqual(
    allowing.split(' ').filter(Boolean).sort(),
  );
});

it('passes the whole catalogue, the rendezvous included, under every model', () => {
  expect(Object.keys(catalogue)).toContain('rendezvous/as written');
  for (const [name, oracle] of Object.entries(catalogue)) {
    for (const model of modelNames) {
      const { incomplete, faults, outcomes } = oracle.ask(model);
      const found = { incomplete, faults, hang: oracle.hang(model), violations: oracle.violations(model) };
      expect({ name, model, some: outcomes.size > 0, ...found }).toEqual({
        name,
        model,
        some: true,
        faults: [],
        violations: [],
      });
    }
  }
  expect(catalogue['rendezvous/as written'].ask('cpp20').races.size).toBe(0);
});

describe('the search', () => {
  const oracleOf = async (actors: string) =>
    (
      await oraclesOf(
        projectWith(
          `export const t = litmus({ name: 't', state: { x: i32(), y: i32(), a: array(i32(), 2) }, result: { a: i32(), b: i32() }, actors: [${actors}] });`,
        ).folder,
      )
    ).t;

  it('finds load buffering whose value is computed', async () => {
    const t = await oracleOf(
      "(s, r) => { r.a = s.x.load('relaxed'); s.y.store(7, 'relaxed'); }, (s, r) => { r.b = s.y.load('relaxed'); s.x.store(r.b * 6, 'relaxed'); }",
    );
    expect([t.allows('armv8', '42, 7'), t.allows('cpp20', '42, 7'), t.allows('rc11', '42, 7')]).toEqual([
      true,
      true,
      false,
    ]);
  });

  it('lets a compiler, but not Arm, move a store above an unrelated branch', async () => {
    const side = (from: string, to: string, field: string) =>
      `(s, r) => { if (s.${from}.load('relaxed')) r.${field} = 1; s.${to}.store(1, 'relaxed'); }`;
    const t = await oracleOf(`${side('x', 'y', 'a')}, ${side('y', 'x', 'b')}`);
    expect([t.allows('cpp20', '1, 1'), t.allows('armv8', '1, 1')]).toEqual([true, false]);
  });

  it('lets a weak compare-exchange fail for no reason', async () => {
    expect(outcomesOf((await oracleOf('(s, r) => { r.a = +s.x.compareExchangeWeak(0, 1); }')).ask('rc11'))).toEqual([
      '0, 0',
      '1, 0',
    ]);
  });

  it('answers in full for repeated retry loops', async () => {
    const actor =
      "(s) => { for (let i = 0; i < 3; i++) { let old; do old = s.x.load('relaxed'); while (!s.x.compareExchangeWeak(old, old + 1, 'relaxed')); } }";
    expect((await oracleOf(`${actor}, ${actor}`)).ask('armv8').incomplete).toBeUndefined();
  });

  it('sees a race that only a failed iteration has', async () => {
    const t = await oracleOf(
      "(s) => { s.x.value = 1; s.y.store(1, 'release'); }, (s, r) => { let done; do { done = s.y.load('acquire'); r.a = s.x.value; } while (!done); }",
    );
    expect([outcomesOf(t.ask('rc11')), t.ask('rc11').races.size]).toEqual([['1, 0'], 1]);
  });

  it('treats a result field that two actors write as shared', async () => {
    expect(outcomesOf((await oracleOf('(s, r) => { r.a++; }, (s, r) => { r.a++; }')).ask('sc'))).toEqual([
      '1, 0',
      '2, 0',
    ]);
  });

  it('reports an index that only a weak execution takes out of range', async () => {
    const t = await oracleOf(
      "(s) => { s.x.value = 5; s.y.store(1, 'relaxed'); }, (s) => { if (s.y.load('relaxed')) s.a[5 - s.x.value].value = 1; }",
    );
    expect([t.ask('tso').faults[0], t.ask('armv8').faults[0].message]).toEqual([
      undefined,
      expect.stringContaining('out of range'),
    ]);
  });
});

// Each answer was confirmed with herd7 7.57.
it.each([
  ['LDR W0,[X1]; DMB LD', false],
  ['LDAPR W0,[X1]', false],
  ['LDR W0,[X1]; CBNZ W0,L; L:', true],
  ['LDR W0,[X1]; CMP W0,#0; B.GT L; L:; ISB', false],
  ['LDR W0,[X1]; AND W4,W0,#128; ADD X3,X3,W4,SXTW', false],
  ['LDADDA W4,W0,[X1]', false],
  ['LDADD W4,W0,[X1]; DMB ST', true],
  ['MOV W0,#1; CAS W0,W4,[X1]; EOR W5,W0,W0; ADD X3,X3,W5,SXTW', true],
  ['LDAXR W0,[X1]; STXR W5,W0,[X1]', false],
])('armv8: message passing read by %s can be stale: %s', (reader, stale) => {
  const columns = [
    ['MOV W0,#1', 'STR W0,[X3]', 'STLR W0,[X1]'],
    [...reader.split('; '), 'LDR W2,[X3]'],
  ];
  const rows = Array.from({ length: 6 }, (_, row) => `${columns[0][row] ?? ''} | ${columns[1][row] ?? ''};`);
  const test = parseLitmus(
    't.litmus',
    `AArch64 T\n{ 0:X1=y; 0:X3=x; 1:X1=y; 1:X3=x; }\nP0 | P1;\n${rows.join('\n')}\nexists (1:X0=1 /\\ 1:X2=0)`,
  );
  expect(new Oracle(test as ModelledTest).allows('armv8', '1:X0=1; 1:X2=0;')).toBe(stale);
});

describe('seeded random programs', () => {
  const seed = Number(process.env.WEAKMEM_TEST_SEED ?? 1);
  async function expectInside(source: string, pairs: [ModelName, ModelName][]) {
    for (const [name, oracle] of Object.entries(await oraclesOf(projectWith(source).folder))) {
      for (const [inner, outer] of pairs)
        expect(
          outcomesOf(oracle.ask(inner)).filter((id) => !oracle.allows(outer, id)),
          `${name}: ${inner} in ${outer}`,
        ).toEqual([]);
    }
  }

  it('keep each model inside the weaker ones', () =>
    expectInside(generateRaces(seed, 200), [
      ['sc', 'tso'],
      ['sc', 'armv8'],
      ['sc', 'js'],
      ['sc', 'rc11'],
      ['rc11', 'cpp20'],
      ['tso', 'cpp20'],
      ['armv8', 'armv8-rcpc'],
      ['armv8', 'armv8-exclusive'],
      ['armv8-rcpc', 'armv8-rcpc-exclusive'],
      ['armv8-exclusive', 'armv8-rcpc-exclusive'],
      ['armv8-rcpc-exclusive', 'cpp20'],
    ]));

  // With an acquire load it is not so: see SB/release-acquire above. Nor with a release fence, which is a DMB.
  it('keep tso inside armv8 where no load acquires', () =>
    expectInside(generateRaces(seed, 200, ['relaxed']).replace(/t\.fence\('(release|acq_rel)'\);/g, ''), [
      ['tso', 'armv8'],
    ]));
});

it('orders a second read of some bytes as a whole access, under armv8', async () => {
  const { reread } = await oraclesOf(programPath('models/reread.litmus'));
  expect([reread.allows('armv8', '1:X2=3; 1:X3=2308;'), reread.allows('armv8', '1:X2=3; 1:X3=2304;')]).toEqual([
    true,
    false,
  ]);
});
