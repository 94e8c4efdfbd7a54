import assert from 'node:assert';

let calls = 0;

export function once(cells) {
  assert.equal(++calls, 1);
  Atomics.load(cells, 0);
}
