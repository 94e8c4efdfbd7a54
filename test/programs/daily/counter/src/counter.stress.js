import assert from 'node:assert';
import { stress } from 'weakmem';
import { increment, TOTAL } from './counter.js';

export const counter = stress({
  name: 'counter',
  state: () => new Int32Array(new SharedArrayBuffer(8)),
  actors: [increment, increment],
  arbiter: (cells) => assert.equal(cells[TOTAL], 2),
});
