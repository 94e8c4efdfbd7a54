import { i32, litmus, stress, type OutcomeRule } from 'weakmem';

const weak = (id: string): OutcomeRule[] => [{ id, expect: 'interesting' }, { expect: 'acceptable' }];
const common = { state: { x: i32(), y: i32() }, result: { a: i32(), b: i32() }, outcomes: weak('0, 0') };

/** Store buffering on the first element of an array, and the element at `other`. */
const actorsOn = (other: number) => [
  (s: Int32Array, r: { a: number }) => {
    s[0] = 1;
    r.a = s[other];
  },
  (s: Int32Array, r: { b: number }) => {
    s[other] = 1;
    r.b = s[0];
  },
];

export const cases = [
  litmus({
    ...common,
    name: 'relaxed',
    actors: [
      (s, r) => {
        s.x.store(1, 'relaxed');
        r.a = s.y.load('relaxed');
      },
      (s, r) => {
        s.y.store(1, 'relaxed');
        r.b = s.x.load('relaxed');
      },
    ],
  }),
  litmus({
    ...common,
    name: 'plain',
    actors: [
      (s, r) => {
        s.x.value = 1;
        r.a = s.y.value;
      },
      (s, r) => {
        s.y.value = 1;
        r.b = s.x.value;
      },
    ],
  }),
  stress({
    ...common,
    name: 'stress',
    state: () => new Int32Array(new SharedArrayBuffer(8)),
    actors: [
      (s, r) => {
        s[0] = 1;
        r.a = s[1];
      },
      (s, r) => {
        s[1] = 1;
        r.b = s[0];
      },
    ],
  }),
  stress({
    ...common,
    name: 'attached',
    state: () => new SharedArrayBuffer(8),
    attach: (buffer) => new Int32Array(buffer),
    actors: actorsOn(1),
  }),
  stress({
    ...common,
    name: 'two lines',
    state: () => new Int32Array(new SharedArrayBuffer(256)),
    actors: actorsOn(32),
  }),
  litmus({
    ...common,
    name: 'lost update',
    actors: [
      (s, r) => {
        r.a = s.x.value++;
      },
      (s, r) => {
        r.b = s.x.value++;
      },
    ],
  }),
];
