// What a search cannot see never passes. The rest of each name is a part of the reason.
const assert = require('node:assert');
const crypto = require('node:crypto');
const { readFile } = require('node:fs/promises');
const vm = require('node:vm');
const { Worker } = require('node:worker_threads');
const { raise, test } = require('./support');

const beside = (name, actor) => test(name, [raise, (cells) => (Atomics.load(cells, 0), actor(cells))]);

exports.tests = [
  beside('inconclusive a message port', () => new MessageChannel().port1.postMessage(1)),
  beside('inconclusive a nested worker', () => new Worker('', { eval: true })),
  beside('inconclusive outside JavaScript', () => readFile(__filename)),
  beside('inconclusive a direct eval(), which a search cannot see (test/programs/check/unseen.stress.cjs:', () =>
    eval('1'),
  ),
  beside('inconclusive runInThisContext()', () => vm.runInThisContext('1')),
  beside('inconclusive randomFillSync() on shared memory', (cells) => crypto.randomFillSync(cells.buffer)),
  beside('inconclusive left work running', (cells) => void setTimeout(() => raise(cells), 1)),
  beside(
    'inconclusive left a wait behind',
    (cells) => void Atomics.waitAsync(cells, 1, 0).value.then(() => assert.fail()),
  ),
  test('inconclusive memory that grows', [() => {}, (memory) => memory.grow(1)], {
    state: () => new WebAssembly.Memory({ initial: 1, maximum: 2, shared: true }),
  }),
  test('inconclusive never touch the same bytes', [raise, (cells) => (cells[1] = 1)]),
  beside('error called process.exit()', () => process.exit(0)),
  beside('error threw Error: is not a typed array', () => {
    throw new Error('is not a typed array');
  }),
];
