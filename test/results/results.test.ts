import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeStrength } from '../../lib/report/text';
import { readResults } from '../../lib/results/read';
import { matrixOf } from '../../lib/report/matrix';
import { compareResults } from '../../lib/results/compare';
import { mergeResults } from '../../lib/results/merge';
import { hostOf, type Results } from '../../lib/results/schema';
import { selectShard } from '../../lib/results/shard';
import { gradeRuns } from '../../lib/results/grade-runs';
import { worded } from '../../lib/results/wording';
import { hashOf } from '../../dist/hash.js';
import { loadTests } from '../../dist/load/select.js';
import { Assessor } from '../../dist/runner/racing/assess.js';
import { oraclesOf, root, projectOf } from '../support/project';
import { arm64, fileWith, runWith, testWith, x64 } from '../support/results';

const seeded = { seed: 1, numRuns: 300 };
const counts = fc.dictionary(fc.constantFrom('0', '1', '2'), fc.integer({ min: 1, max: 1e12 }), { minKeys: 1 });

describe('grading', () => {
  it('passes exactly the tests that raced and saw nothing wrong', () => {
    const grades = fc.array(fc.constantFrom('acceptable', 'interesting', 'forbidden', 'unknown', 'ungraded'), {
      minLength: 3,
      maxLength: 3,
    });
    fc.assert(
      fc.property(counts, grades, fc.integer({ min: 1, max: 3 }), fc.boolean(), (seen, expects, cpus, overlapped) => {
        const run = runWith(seen, (id) => expects[Number(id)]);
        const { status } = gradeRuns({ runs: [overlapped ? run : { ...run, overlapped: 0 }], threads: 2, cpus });
        const saw = (...kinds: string[]) => run.outcomes.some((outcome) => kinds.includes(outcome.expect));
        expect(status).toBe(
          saw('forbidden', 'unknown')
            ? 'failed'
            : cpus < 2 || !overlapped || saw('ungraded')
              ? 'inconclusive'
              : 'passed',
        );
      }),
      seeded,
    );
  });

  it('passes on no fewer than 300 overlapping samples, says what those could miss, and names a large state as the cause', () => {
    const runs = (overlapped: number) => [{ ...runWith({ 0: 10_000 }), overlapped }];
    const causeOf = (overlapped: number, stateBytes = 0) =>
      gradeRuns({ runs: runs(overlapped), threads: 2, cpus: 2, stateBytes }).cause?.kind;
    expect([causeOf(299), causeOf(300), causeOf(299, 64 << 20), causeOf(300, 64 << 20)]).toEqual([
      'too-few-samples',
      undefined,
      'large-state',
      undefined,
    ]);
    expect(describeStrength({ runs: runs(6000), status: 'passed' })).toContain(
      'fewer than about 1 in 2,000 overlapping samples',
    );
  });

  it('fails an outcome outside the governing model by name, however the test grades it', async () => {
    const { t } = await oraclesOf(projectOf('results/fails-outcome-outside-governing').folder);
    const assessor = new Assessor(t.test);
    const reasonUnder = (model: 'tso' | 'js' | 'cpp20') =>
      worded(
        gradeRuns({
          runs: [
            {
              ...runWith({ '5, 5': 1000 }),
              outcomes: assessor.grade(model, { outcomes: new Map([['5, 5', 1000]]), assertions: new Map() }),
            },
          ],
          threads: 2,
          cpus: 2,
        }),
      ).reason;
    expect(reasonUnder('tso')).toContain('outside the tso model');
    expect(reasonUnder('js')).toContain('outside the js model');
    // The test is racy, so C++ promises nothing.
    expect(reasonUnder('cpp20')).toBeUndefined();
  });

  it('lets the models grade a test that has no outcomes', async () => {
    const { t } = await oraclesOf(projectOf('results/lets-models-grade-test').folder);
    expect(['1, 1', '0, 0', '2, 0'].map((id) => t.grade(id, 'tso').expect)).toEqual([
      'acceptable',
      'interesting',
      'forbidden',
    ]);
  });
});

it('shards are disjoint, whole, balanced, and blind to order and to where the checkout is', () => {
  const tests = fc.uniqueArray(fc.record({ name: fc.string(), threads: fc.integer({ min: 1, max: 4 }) }), {
    selector: ({ name }) => name,
  });
  fc.assert(
    fc.property(tests, fc.integer({ min: 1, max: 9 }), (all, count) => {
      const shardsAt = (folder: string, listed: typeof all) =>
        Array.from({ length: count }, (_, at) =>
          selectShard(
            listed.map((test) => ({ ...test, file: `${folder}/a.ts` })),
            { index: at + 1, count },
          )
            .map(({ name }) => name)
            .sort(),
        );
      const shards = shardsAt('/one', all);
      expect(shards.flat().sort()).toEqual(all.map(({ name }) => name).sort());
      expect(
        Math.max(...shards.map(({ length }) => length)) - Math.min(...shards.map(({ length }) => length)),
      ).toBeLessThanOrEqual(1);
      expect(shardsAt('/else/where', all.toReversed())).toEqual(shards);
    }),
    seeded,
  );
});

describe('merging', () => {
  function totalsOf(...all: Results[]): Record<string, number> {
    const totals: Record<string, number> = {};
    for (const results of all) {
      for (const test of results.tests)
        for (const { id, count } of test.runs.flatMap(({ outcomes }) => outcomes)) {
          const key = [hostOf(results, test).arch, test.name, id].join();
          totals[key] = (totals[key] ?? 0) + count;
        }
    }
    return totals;
  }

  it('sums counts for each host and test, in any grouping', () => {
    const file = fc.tuple(fc.constantFrom(x64, arm64), fc.dictionary(fc.constantFrom('a', 'b', 'c'), counts));
    fc.assert(
      fc.property(fc.array(file, { minLength: 2, maxLength: 5 }), (drawn) => {
        const files = drawn.map(([host, tests], at) =>
          fileWith(
            `f${at}`,
            host,
            Object.entries(tests).map(([name, seen]) => testWith(name, seen)),
          ),
        );
        const merged = mergeResults(files);
        expect(totalsOf(merged)).toEqual(totalsOf(...files.map(({ results }) => results)));
        expect(
          merged.tests.every(
            ({ runs }) =>
              runs.length === 1 && runs[0].samples === runs[0].outcomes.reduce((total, { count }) => total + count, 0),
          ),
        ).toBe(true);
        expect(totalsOf(mergeResults([{ file: 'm', results: mergeResults(files.slice(1)) }, files[0]]))).toEqual(
          totalsOf(merged),
        );
        expect(() => mergeResults([{ file: 'm', results: merged }, files[1]])).toThrow('counted twice');
      }),
      seeded,
    );
  });

  it('names missing shards for each architecture, and keeps versions of a test apart', () => {
    const shard = (index: number) => ({ shard: { index, count: 2 } });
    const merged = mergeResults([
      fileWith('a', x64, [testWith('t', { 0: 1 })], shard(1)),
      fileWith('b', x64, [testWith('t', { 0: 1 }, { hash: 'edited' })], shard(2)),
      fileWith('c', arm64, [], shard(2)),
    ]);
    expect([merged.missingShards, merged.complete, merged.tests.length]).toEqual([['1/2 on arm64'], false, 2]);
  });
});

describe('comparing', () => {
  const models = { tso: { outcomes: ['0', '1'], racy: false }, armv8: { outcomes: ['0', '1', '2'], racy: false } };
  const onX64 = fileWith('x', x64, [testWith('t', { 0: 5000 }, { models })]);

  it('says which differences the models explain', () => {
    const { differences } = compareResults([
      onX64,
      fileWith('a', arm64, [testWith('t', { 0: 1, 1: 1, 2: 1 }, { file: 'elsewhere.ts' })]),
    ]);
    expect(differences).toMatchObject([
      {
        outcome: '2',
        explained: true,
        summary: expect.stringContaining('seen on arm64, never on x64 in 5,000 samples'),
      },
      { outcome: '1', explained: false, explanation: expect.stringContaining('only be rare') },
    ]);
  });

  it('sets one x86 file against the prediction, labelled so', () => {
    const { columns, differences } = compareResults([onX64]);
    expect([columns[1].label, differences[0]]).toMatchObject([
      'armv8 (predicted)',
      { outcome: '2', explained: true, summary: expect.stringMatching(/^predicted by armv8/) },
    ]);
  });

  it("never takes emulation for ARM's behaviour", () => {
    const { differences } = compareResults([
      onX64,
      fileWith('e', { ...arm64, emulated: true }, [testWith('t', { 0: 1, 2: 1 })]),
    ]);
    expect(differences).toMatchObject([
      { explained: false, summary: expect.stringContaining('seen on emulated arm64') },
    ]);
  });

  it('flags a test whose source differs, and does not compare it', () => {
    const comparison = compareResults([onX64, fileWith('a', arm64, [testWith('t', { 2: 1 }, { hash: 'edited' })])]);
    expect(comparison).toMatchObject({
      differences: [],
      rows: [],
      notCompared: [{ test: 't', reason: expect.stringContaining('source differs') }],
    });
  });
});

describe('reading', () => {
  const fixture = join(root, 'test/fixtures/results-1.json');
  const text = readFileSync(fixture, 'utf8');

  it('still gives a test the hash that the file holds, so that old and new results compare', async () => {
    const recorded = (JSON.parse(text) as Results).tests.map(({ name, hash }) => [name, hash]);
    const { tests } = await loadTests([join(root, 'stress')]);
    expect(tests.map((test) => [test.name, hashOf(test.identity())])).toEqual(expect.arrayContaining(recorded));
  });
});

it('judges a difference by the mapping that each run used', () => {
  const models = { tso: { outcomes: ['0', '1'], racy: false }, armv8: { outcomes: ['1'], racy: false } };
  const side = (host: typeof x64, counts: Record<string, number>, model: string) =>
    fileWith(host.arch, host, [
      testWith('SB', counts, {
        runs: [{ ...runWith(counts), model }],
        models: { ...models, 'armv8-rcpc': models.tso },
      }),
    ]);
  const explanationFor = (model: string) =>
    compareResults([side(x64, { 0: 5, 1: 5 }, 'tso'), side(arm64, { 1: 9 }, model)]).differences[0].explanation;
  expect(explanationFor('armv8')).toContain('armv8 forbids it');
  expect(explanationFor('armv8-rcpc')).toContain('armv8-rcpc allows it there too');
});

it('opens a real file of `check`, of schema 1, whole', () => {
  const file = join(root, 'test/fixtures/results-1-check.json');
  expect(readResults(file).results).toEqual(JSON.parse(readFileSync(file, 'utf8')));
});

describe('runtimes', () => {
  const firefox = { ...x64, runtime: { name: 'firefox', version: '140.0' } };
  const models = { tso: { outcomes: ['0', '1'], racy: false }, armv8: { outcomes: ['0', '1', '2'], racy: false } };
  const on = (id: string, host: typeof x64, counts: Record<string, number>, more = {}) =>
    fileWith(id, host, [testWith('t', counts, { models, ...more })]);

  it('are never summed, and a file that names none is of Node', () => {
    const hosts = [{ ...x64, node: '20.1.0' }, { ...x64, runtime: { name: 'node', version: '20.1.0' } }, firefox];
    const { tests } = mergeResults(hosts.map((host, at) => on(String(at), host, { 0: 5 })));
    expect(tests.map(({ runs }) => runs[0].samples)).toEqual([10, 5]);
  });

  it('each get a column, whose cells say seen, not seen or forbidden', () => {
    const { rows } = matrixOf(
      compareResults([on('a', arm64, { 0: 6000, 1: 3000, 2: 1000 }), on('b', firefox, { 0: 3000 })]),
    );
    expect(rows.map((cells) => cells.map(({ text }) => text).toSpliced(2, 1))).toEqual([
      ['test', 'outcome', 'arm64 node', 'x64 firefox', 'tso', 'armv8'],
      ['t', '2', 'seen 10.0%', 'forbidden', 'forbids', 'allows'],
      ['t', '1', 'seen 30.0%', 'not seen, <1 in 1,000', 'allows', 'allows'],
    ]);
  });

  it('do not differ by what an inconclusive test missed', () => {
    const inputs = [on('a', x64, { 0: 500, 1: 500 }), on('b', firefox, { 0: 500 }, { status: 'inconclusive' })];
    expect(compareResults(inputs)).toMatchObject({ differences: [], notCompared: [{ test: 't' }] });
  });
});
