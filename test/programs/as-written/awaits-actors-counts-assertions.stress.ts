import { i32, stress } from 'weakmem';
import assert from 'node:assert';
import { string } from 'weakmem';
const mine = new Int32Array(new SharedArrayBuffer(4));
let said;
class Slot {
  v = new SharedArrayBuffer(4);
  get size() {
    return 1;
  }
}
export const tests = [
  stress({
    name: 'awaited',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    result: { n: string() },
    outcomes: [{ expect: 'acceptable' }],
    actors: [
      (s) => Atomics.add(s, 0, 1),
      async (s, r) => {
        await null;
        r.n = 'late ' + typeof s[0];
      },
    ],
  }),
  stress({
    name: 'asserts',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [(s) => Atomics.add(s, 0, 1), (s) => assert(s[0] > 1, 'too small')],
  }),
  stress({
    name: 'forgotten',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    result: { n: i32() },
    outcomes: [{ expect: 'acceptable' }],
    actors: [
      (s) => Atomics.add(s, 0, 1),
      (s, r) => {
        Promise.resolve().then(() => (r.n = 1));
      },
    ],
  }),
  stress({
    name: 'nan',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    result: { n: i32() },
    outcomes: [{ expect: 'acceptable' }],
    actors: [
      (s, r) => {
        r.n = s[0] / 0;
      },
    ],
  }),
  stress({ name: 'getter', state: () => new Slot(), actors: [(s) => s.size] }),
  stress({ name: 'port', state: () => [new SharedArrayBuffer(4), new MessageChannel().port1], actors: [() => {}] }),
  stress({
    name: 'apart',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [(s) => Atomics.add(s, 0, 1), () => Atomics.add(mine, 0, 1)],
  }),
  stress({
    name: 'twoWriters',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    result: { n: i32() },
    actors: [
      (s, r) => {
        r.n = 1;
      },
      (s, r) => {
        r.n = 1;
      },
    ],
    outcomes: [{ id: '2', expect: 'acceptable' }],
  }),
  stress({
    name: 'prints',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [
      (s) => {
        if (!said) console.log('hello', (said = true));
      },
    ],
  }),
];
