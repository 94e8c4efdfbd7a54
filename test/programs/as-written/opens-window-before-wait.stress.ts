import { stress } from 'weakmem';
import assert from 'node:assert';
const { load, store, wait, notify } = Atomics;
export const tests = [
  stress({
    name: 't',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [
      (s) => {
        store(s, 0, 1);
        notify(s, 0);
      },
      (s) => {
        if (!load(s, 0)) assert.notEqual(wait(s, 0, 0), 'not-equal');
      },
    ],
  }),
];
