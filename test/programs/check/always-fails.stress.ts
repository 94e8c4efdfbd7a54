import assert from 'node:assert';
import { stress } from 'weakmem';

export const t = stress({
  name: 't',
  state: () => new Int32Array(new SharedArrayBuffer(4)),
  actors: [(cells) => Atomics.store(cells, 0, 1), (cells) => Atomics.load(cells, 0)],
  arbiter: (cells) => assert.equal(cells[0], 2),
});
