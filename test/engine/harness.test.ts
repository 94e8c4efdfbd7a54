import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { placeActors } from '../../lib/engine/layout';
import { stressTiers } from '../../lib/engine/js/tiers';
import { Tuner } from '../../lib/engine/tuner';
import { trimFolder } from '../../lib/host/cache';
import { Random } from '../../lib/random';
import { needsCompiler, needsRace } from '../support/needs';
import { exitOf, idsOf, Project, projectWith, root, storeBuffering } from '../support/project';

it('starts every sample pristine, and runs each actor on it exactly once', (context) => {
  needsCompiler(context);
  const { results } = projectWith(`export const t = litmus({ name: 'counting',
    state: { a: i32(10), b: i8(20), both: i64(30n), wide: array(f64(0.5), 9) }, result: { a: i32(), b: i32(), both: i64(), wide: f64(), untouched: i32(7) },
    actors: [(s, r) => { r.a = s.a.value++; s.both.fetchAdd(1n); }, (s, r) => { r.b = s.b.value++; s.both.fetchAdd(1n); s.wide[8].value *= 3; }],
    arbiter: (s, r) => { r.a += s.a.value; r.b += s.b.value; r.both = s.both.value++; r.wide = s.wide[8].value + s.wide[0].value; } });`).run(
    ['-m', 'quick', '--time', '2s'],
  );
  expect(new Set(results.tests[0].runs.map(({ engine }) => engine)).size).toBe(2);
  for (const { samples, outcomes } of results.tests[0].runs)
    expect(outcomes).toEqual([{ id: '21, 41, 32, 2, 7', count: samples, expect: 'acceptable' }]);
});

it('never mixes the results of different samples', (context) => {
  needsCompiler(context);
  const { tests } = projectWith(`export const t = litmus({ name: 'tickets', state: { a: i32(), b: i32(), next: i32() },
    result: { a: i8(), wide: i64(), b: f32() }, outcomes: [{ id: ['0, 4294967297, 1.5', '1, 8589934594, 0.5'], expect: 'acceptable' }],
    actors: [(s, r) => { s.a.value = 1; r.a = s.next.fetchAdd(1); r.wide = BigInt(r.a + 1) * 0x100000001n; },
      (s, r) => { s.b.value = 1; r.b = s.next.fetchAdd(1) + 0.5; }] });`).run([
    '--stressor',
    'hardware',
    '--time',
    '1s',
  ]);
  expect(
    tests.tickets.runs.flatMap(({ outcomes }) => outcomes).filter(({ expect }) => expect !== 'acceptable'),
  ).toEqual([]);
  expect(tests.tickets.runs.map(({ samples }) => samples > 0)).toEqual([true, true]);
});

it('counts every execution of a stress() actor exactly once', () => {
  // The actor numbers its own executions, so the counts of the residues must differ by at most one.
  const { tests } = projectWith(`let calls = 0;
    export const t = stress({ name: 'counting', state: () => ({ cells: new Int32Array(new SharedArrayBuffer(8)).fill(5), local: [0] }), result: { residue: i32(), cell: i32(), local: i32() },
      actors: [({ cells, local }, r) => { r.residue = calls++ % 7; r.cell = cells[0]++; r.local = local[0]++; }, ({ cells }) => { cells[1]++; }], outcomes: [{ expect: 'acceptable' }] });`).run(
    ['--stressor', 'hardware', '--time', '1s'],
  );
  const [{ samples, outcomes }] = tests.counting.runs;
  expect(outcomes.map(({ id, count }) => [id, count])).toEqual(
    [0, 1, 2, 3, 4, 5, 6].map((residue) => [`${residue}, 5, 0`, Math.ceil((samples - residue) / 7)]),
  );
});

it('sees store buffering on both engines, and never with seq_cst', (context) => {
  needsRace(context);
  needsCompiler(context);
  const { tests } = new Project().run([
    join(root, 'stress/hardware'),
    '-t',
    '^SB/(plain|seq_cst)$',
    '--stressor',
    'hardware',
    '--time',
    '4s',
  ]);
  expect(tests['SB/plain'].runs.map((run) => idsOf({ runs: [run] }).includes('0, 0'))).toEqual([true, true]);
  expect(tests['SB/seq_cst'].status).toBe('passed');
  expect(idsOf(tests['SB/seq_cst'])).not.toContain('0, 0');
});

// On a busy machine the signal can precede the actor's first read, so each run needs time for many samples.
it('finds a hoisted stop flag STALE, and goes on', (context) => {
  needsCompiler(context);
  const { status, tests } = new Project().run([
    join(root, 'stress/patterns'),
    '-t',
    '^stop flag',
    '--engine',
    'native',
    '--time',
    '4s',
  ]);
  const stale = tests['stop flag/plain'].runs.filter((run) => idsOf({ runs: [run] }).includes('STALE'));
  expect(stale.map(({ stressor }) => stressor)).toEqual(['compiler', 'shuffle']);
  expect(idsOf(tests['stop flag/relaxed'])).toEqual(['TERMINATED']);
  expect(status).toBe(0);
});

it('makes a native actor that spins for ever an error', (context) => {
  needsCompiler(context);
  const { tests } =
    projectWith(`export const a = litmus({ name: 'spins', state: { x: i32() }, result: { n: i32() }, actors: [() => {}, () => { for (;;); }] });
    export const b = ${storeBuffering("'next'")};`).run(['--engine', 'native', '--stressor', 'compiler']);
  expect(tests.spins).toMatchObject({ status: 'error', reason: expect.stringContaining('actor 1 never finished') });
  expect(tests.next.runs).toHaveLength(1);
});

it('keeps results apart for each compiler and tier, and shows machine code', (context) => {
  needsCompiler(context);
  const { tests } = projectWith(`export const t = ${storeBuffering("'t'")};`).run([
    '-m',
    'quick',
    '--stressor',
    'compiler',
    '--asm',
  ]);
  expect(new Set(tests.t.runs.map(({ config }) => config)).size).toBe(4);
  for (const engine of ['native', 'js'])
    expect(tests.t.runs.find((run) => run.engine === engine)?.machineCode).toMatch(
      /actor 0:\n[^]*\b(mov|str)\w* [^]*actor 1:\n[^]*\b(mov|str)/,
    );
});

it('uses only the V8 flags that this Node lists', () => {
  expect(stressTiers(1, '  --allow-natives-syntax (allow natives syntax)\n').map(({ name }) => name)).toEqual([
    'V8 mixed tiers',
  ]);
});

it('places actors on separate cores or on siblings, whatever their ids', () => {
  const cores = [
    [3, 11],
    [6, 14],
  ];
  expect([placeActors(cores, 0, 2), placeActors(cores, 1, 2), placeActors([[5]], 4, 3)]).toEqual([
    [3, 6],
    [3, 11],
    [5, 5, 5],
  ]);
});

it('moves time to the settings that yield the weak outcome', () => {
  const tuner = new Tuner(new Random(1), (id) => id === 'weak', JSON.stringify);
  let [best, total] = [0, 0];
  while (total < 4000) {
    const { setting, milliseconds, record } = tuner.next();
    const rate = (setting.stall === 'contended' ? 10 : 1) * (setting.epoch === 512 ? 10 : 1);
    record(
      new Map([
        ['weak', 100 * rate * milliseconds],
        ['other', 1e6],
      ]),
      milliseconds,
    );
    [best, total] = [best + (rate === 100 ? milliseconds : 0), total + milliseconds];
  }
  expect(best / total).toBeGreaterThan(0.5);
});

describe('the compile cache', () => {
  const args = ['--engine', 'native', '--stressor', 'hardware'];

  /** A project whose compiler notes each call, under a path with spaces, quotes and accents. */
  function cachedProject() {
    const project = projectWith(`export const t = ${storeBuffering("'t'")};`);
    chmodSync(project.write("tools 'é'/cxx", '#!/bin/sh\necho >> calls\nexec c++ "$@"\n'), 0o755);
    project.write('calls', '');
    const cache = project.path(`cache "ü" $x'`);
    const launch = { env: { CXX: project.path("tools 'é'/cxx"), WEAKMEM_CACHE: cache } };
    const compiles = () => (
      expect(project.run(args, launch).tests.t.runs).toHaveLength(1),
      project.read('calls').length
    );
    const files = (ending: string) =>
      readdirSync(join(cache, 'native'))
        .filter((name) => name.endsWith(ending))
        .map((name) => join(cache, 'native', name));
    return { project, launch, cache, compiles, files };
  }

  it('is reused, and rebuilt where it is damaged or another user could have written it', (context) => {
    needsCompiler(context);
    const { cache, compiles, files } = cachedProject();
    expect([compiles(), compiles()]).toEqual([1, 1]);
    expect(statSync(cache).mode & 0o077).toBe(0);
    truncateSync(files('.so')[0], 4000);
    expect(compiles()).toBe(2);
    writeFileSync(files('.key')[0], '../../etc/passwd');
    expect(compiles()).toBe(3);
    for (const library of files('.so')) chmodSync(library, 0o777);
    expect([compiles(), compiles()]).toEqual([4, 4]);
    chmodSync(cache, 0o777);
    expect([compiles(), compiles()]).toEqual([5, 6]);
  });

  it('may be shared by two runs, or be unusable', async (context) => {
    needsCompiler(context);
    const { project, launch } = cachedProject();
    const runs = ['a', 'b'].map((out) => project.start(['run', '-m', 'sanity', '--out', out, ...args], launch));
    await Promise.all(runs.map((child) => once(child, 'spawn')));
    expect(await Promise.all(runs.map(exitOf))).toEqual([0, 0]);
    expect(project.run(args, { env: { WEAKMEM_CACHE: project.path('calls/below-a-file') } }).tests.t.runs).toHaveLength(
      1,
    );
  });

  it('stays within its bound, also where nothing is compiled', (context) => {
    needsCompiler(context);
    const { project, launch, cache, compiles } = cachedProject();
    const planted = ['modules', 'native'].map((name) => join(cache, name, 'old'));
    for (const file of planted) {
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writeFileSync(file, '');
      truncateSync(file, 300 << 20);
      utimesSync(file, 1, 1);
    }
    project.weakmem(['model'], launch);
    expect(planted.map(existsSync)).toEqual([false, true]);
    compiles();
    expect(planted.map(existsSync)).toEqual([false, false]);
  });

  it('drops the least recently used files past its bound', () => {
    const project = new Project({ old: 'x'.repeat(9000), recent: 'x'.repeat(9000) });
    utimesSync(project.path('old'), 1, 1);
    trimFolder(project.folder, 10_000);
    expect(readdirSync(project.folder)).toEqual(['recent']);
  });
});
