// `set` returns before its value can be read, if another `set` is under way. Each thread alone sees nothing wrong.
import { linearizable } from 'weakmem';

export const original = linearizable({
  name: 'late',
  state: () => new Int32Array(new SharedArrayBuffer(8)),
  before: 0,
  after: 0,
  operations: {
    set: { run: (cells) => void (Atomics.exchange(cells, 0, 1) || Atomics.store(cells, 1, 1)) },
    get: { run: (cells) => Atomics.load(cells, 1) },
  },
});
