// Faults planted in the catalogue's objects, which `linearizable()` must find with its default options.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checked } from '../support/checking';
import { Project, root } from '../support/project';

const operation = (name: string, args = '') =>
  `${name}: { ${args && `args: [[${args}]], `}run: (it, ...args) => it.${name}(...args) }`;
const structures = {
  Stack: ['stress/objects/stack.ts', 'stackMemory', operation('push', '1, 2, 3'), operation('pop')],
  Queue: ['stress/objects/queue.ts', 'queueMemory', operation('offer', '1, 2, 3'), operation('poll')],
  HashSet: ['stress/objects/hash-set.ts', 'setMemory', operation('add', '1, 5, 2'), operation('has', '1, 5, 2')],
  BlockingQueue: ['test/programs/structures.ts', 'memory', operation('put', '1, 2, 3'), operation('take')],
  Maximum: ['test/programs/structures.ts', 'memory', operation('raise', '1, 2, 3'), operation('get')],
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

it('finds each planted fault with the default options, and cuts it down to six calls', async () => {
  for (const { name, status, check: found } of Object.values(await checked(planted(faults).folder))) {
    expect(status, name).toBe('failed');
    expect(found!.failure!.calls!.match(/\): /g)!.length, name).toBeLessThanOrEqual(6);
  }
});

it('passes the repaired twins', async () => {
  const twins = Object.keys(structures).map((name) => [name, '', ''] as Plant);
  const tests = await checked(planted(twins, process.env.WEAKMEM_TEST_EFFORT ? '' : 'scenarios: 15, calls: 2,').folder);
  expect(Object.values(tests).map(({ status }) => status)).toEqual(twins.map(() => 'passed'));
});
