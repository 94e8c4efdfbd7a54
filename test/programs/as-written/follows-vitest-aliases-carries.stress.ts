import { stress } from 'weakmem';
import assert from 'node:assert';
import { bump } from '~/bump';
export const tests = [
  stress({
    name: 't',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [bump, bump],
    arbiter: (s) => assert.equal(s[0], 2),
  }),
];
