import assert from 'node:assert';
import { linearizable, stress, string } from 'weakmem';

const state = () => new Int32Array(new SharedArrayBuffer(1024));
const add = (cells: Int32Array) => Atomics.store(cells, 0, Atomics.load(cells, 0) + 1);
const long = 'x'.repeat(1_000_000);

export const tests = [
  stress({
    name: 'a scan',
    state,
    actors: [
      (cells) => {
        let sum = 0;
        for (let at = 0; at < 128; at++) sum += cells[at];
        assert.equal(sum, 0);
      },
      add,
    ],
  }),
  stress({
    name: `six actors, ${'and a long name '.repeat(6)}`,
    state,
    actors: new Array(6).fill(add),
    arbiter: (cells) => assert.equal(cells[0], 6),
  }),
  stress({
    name: 'a long result',
    state,
    result: { text: string() },
    actors: [add, (cells, r) => (r.text = long + add(cells))],
    outcomes: [{ expect: 'forbidden' }],
  }),
  linearizable({ name: 'a long return value', state, operations: { add: { run: (cells) => long + add(cells) } } }),
];
