import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { isExplained, type Entry, type Sequence } from '../../lib/actors/linearizable/history';
import { Random } from '../../lib/random';
import { check, Project, projectWith, root } from '../support/project';

const operation = (name: string, args = '') =>
  `${name}: { ${args && `args: [[${args}]], `}run: (it, ...args) => it.${name}(...args) }`;
const structures = {
  Stack: ['stress/objects/stack.ts', 'stackMemory', operation('push', '1, 2, 3'), operation('pop')],
  Queue: ['stress/objects/queue.ts', 'queueMemory', operation('offer', '1, 2, 3'), operation('poll')],
  HashSet: ['stress/objects/hash-set.ts', 'setMemory', operation('add', '1, 5, 2'), operation('has', '1, 5, 2')],
  BlockingQueue: ['test/fixtures/structures.ts', 'memory', operation('put', '1, 2, 3'), operation('take')],
  Maximum: ['test/fixtures/structures.ts', 'memory', operation('raise', '1, 2, 3'), operation('get')],
};
type Plant = readonly [keyof typeof structures, string, string];

const faults: readonly Plant[] = [
  ['Stack', 'stamped = true', 'stamped = false'],
  ['Stack', 'if (this.swing(top, node)) return;', 'return void this.swing(top, node);'],
  ['Stack', 'node))) continue;', 'node))) return undefined;'],
  [
    'Stack',
    'Atomics.compareExchange(this.cells, USED + node, 0, 1) !== 0',
    'this.cells[USED + node] || !(this.cells[USED + node] = 1)',
  ],
  ['Queue', 'fillsFirst = true', 'fillsFirst = false'],
  ['Queue', 'Atomics.add(cells, MADE, 1) + 1', '++cells[MADE]'],
  ['Queue', 'linked = next === 0', 'linked = true'],
  ['Queue', 'Atomics.compareExchange(cells, HEAD, head, first) === head', 'Atomics.store(cells, HEAD, first)'],
  ['HashSet', 'claimsAtomically = true', 'claimsAtomically = false'],
  [
    'HashSet',
    'Atomics.compareExchange(this.slots, at, 0, key)',
    'Atomics.load(this.slots, at) || Atomics.exchange(this.slots, at, key)',
  ],
  ['BlockingQueue', 'if (result) Atomics.notify(cells, COUNT);', ''],
  ['BlockingQueue', 'Atomics.wait(cells, COUNT, count)', 'Atomics.wait(cells, COUNT, Atomics.load(cells, COUNT))'],
  ['BlockingQueue', 'while (Atomics.exchange(cells, LOCK, 1) === 1);', ''],
  ['BlockingQueue', 'Atomics.store(cells, LOCK, 0);', 'cells[LOCK] = 0;'],
  [
    'Maximum',
    'if (Atomics.compareExchange(this.cells, 0, now, to) === now) break;',
    'Atomics.store(this.cells, 0, to);',
  ],
  ['Maximum', 'to) === now) break;', 'to) >= 0) break;'],
];

function planted(plants: readonly Plant[], options = ''): Project {
  const files = plants.flatMap(([name, from, to], at) => {
    const [file, state, ...operations] = structures[name];
    const source = readFileSync(join(root, file), 'utf8');
    expect(source).toContain(from);
    const test = `import { linearizable } from 'weakmem'; import * as it from './${at}';
      export default linearizable({ name: '${at} ${name}', ${options} state: it.${state}, attach: (cells) => new it.${name}(cells), operations: { ${operations.join()} } });`;
    return [
      [`stress/${at}.ts`, source.replace(from, to)],
      [`stress/${at}.stress.ts`, test],
    ];
  });
  return new Project(Object.fromEntries(files));
}

it('finds each planted fault with the default options, and cuts it down to six calls', () => {
  for (const { name, status, check: found } of check(planted(faults), ['--time', '5m']).results.tests) {
    expect(status, name).toBe('failed');
    expect(found!.failure!.calls!.match(/\): /g)!.length, name).toBeLessThanOrEqual(6);
  }
});

it('passes the repaired twins', () => {
  const twins = Object.keys(structures).map((name) => [name, '', ''] as Plant);
  const { tests } = check(planted(twins, process.env.WEAKMEM_TEST_EFFORT ? '' : 'scenarios: 15, calls: 2,'), [
    '--time',
    '5m',
  ]).results;
  expect(tests.map(({ status }) => status)).toEqual(twins.map(() => 'passed'));
});

it('respects which calls ended before others began, and prints a test that fails the same way', () => {
  const project = projectWith(`import { linearizable } from 'weakmem';
    export const original = linearizable({ name: 'cached', state: () => new Int32Array(new SharedArrayBuffer(4)), after: 0, before: 0,
      attach: (cells) => ({ cells, mine: 0 }),
      operations: { set: { run: (it) => void (it.mine = Atomics.store(it.cells, 0, 1)) }, get: { run: (it) => it.mine } } });`);
  const failure = check(project).tests.cached.check!.failure!;
  expect(failure.calls).toMatch(/get\(\): 0/);
  expect(check(project, ['--replay', failure.replay]).tests.cached.check!.failure!.calls).toBe(failure.calls);
  project.write('stress/kept.stress.ts', `import { original } from './a.stress';\n${failure.asStress}`);
  expect(check(project, ['-t', 'kept']).results.tests[0].status).toBe('failed');
});

it('names the operation and the cause of bad input', () => {
  const test = (name: string, rest: string) =>
    `linearizable({ name: '${name}', state: () => new Int32Array(new SharedArrayBuffer(4)), ${rest} })`;
  const next = 'operations: { next: { run: (v) => Atomics.add(v, 0, 1) } }';
  const project = projectWith(`import { linearizable } from 'weakmem'; export const tests = [
    ${test('lacks', `${next}, spec: () => ({})`)}, ${test('disagrees', `${next}, spec: () => ({ next: () => 0 })`)},
    ${test('function', 'operations: { next: { run: () => () => 1 } }')}, ${test('random', 'operations: { next: { run: () => Math.random() } }')},
    ${test('typo', 'operations: { next: { run: (v) => v.psuh() } }')}];`);
  const empty = new Project({
    'stress/b.stress.ts': `import { linearizable } from 'weakmem'; export default ${test('empty', 'operations: { next: { args: [[]], run() {} } }')};`,
  });
  expect(empty.weakmem(['check']).stderr).toContain('`next` has an empty list');
  const causes = ['has no method', 'disagree', 'cannot be compared', 'differs from one sequential run', 'never works'];
  check(project).results.tests.forEach(({ status, reason }, at) => {
    expect([status, reason]).toEqual(['error', expect.stringContaining(causes[at])]);
    expect(reason).toContain('`next`');
  });
});

it('judges random histories as a search over all orders does', () => {
  const register = (value: number, result = ''): Sequence => ({
    result,
    after: ({ picks: [to] }) => (to === 0 && value === 0 ? register(0, 'blocks') : register(to, String(value))),
  });
  const ordersOf = (left: Entry[]): Entry[][] =>
    left.length === 0
      ? [[]]
      : left.flatMap((entry) => ordersOf(left.filter((other) => other !== entry)).map((rest) => [entry, ...rest]));
  let explained = 0;
  for (let seed = 0; seed < 1500; seed++) {
    const random = new Random(seed);
    const spans = Array.from({ length: 2 + random.below(4) }, () => random.next()).map((begin) => [
      begin,
      random.chance(0.1) ? Infinity : begin + random.next(),
    ]);
    const history = spans.map(([begin, end]): Entry => ({
      call: { operation: 'swap', picks: [random.below(3)], actor: 0 },
      result: end < Infinity ? String(random.below(2) && random.below(3)) : undefined,
      follows: spans.reduce((set, other, at) => (other[1] < begin ? set | (1 << at) : set), 0),
    }));
    const spanOf = (entry: Entry) => spans[history.indexOf(entry)];
    const expected = ordersOf(history.filter(({ result }) => result)).some((order) => {
      let state = register(0);
      const fits = order.every(
        (entry, at) =>
          (state = state.after(entry.call)).result === entry.result &&
          order.slice(at).every((later) => spanOf(later)[1] >= spanOf(entry)[0]),
      );
      return fits && history.every(({ result, call }) => result ?? state.after(call).result === 'blocks');
    });
    expect(isExplained(history, register(0)), `seed ${seed}`).toBe(expected);
    explained += Number(expected);
  }
  expect(explained).toBeGreaterThan(50);
});

it('holds the library to its specs, and shows each lesson', () => {
  const { tests } = check(new Project(), [
    join(root, 'stress/library'),
    join(root, 'stress/objects'),
    ...['--time', '10m'],
    ...(process.env.WEAKMEM_TEST_EFFORT ? [] : ['-t', '^(Arena|CountDownLatch|hash set)/']),
  ]).results;
  expect(tests.filter(({ status }) => status !== 'passed').map(({ name, reason }) => [name, reason])).toEqual([
    ['Arena/final fields', expect.any(String)],
  ]);
});
