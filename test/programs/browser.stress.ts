import assert from 'node:assert/strict';
import { i32, linearizable, litmus, program, stress } from 'weakmem';

const state = () => new Int32Array(new SharedArrayBuffer(8));
const result = { a: i32(), b: i32() };
const buffering = (expect: 'interesting' | 'forbidden') => [{ id: '0, 0', expect }, { expect: 'acceptable' as const }];

const counter = (name: string, add: (cells: Int32Array) => number) =>
  linearizable({
    name,
    state,
    operations: {
      add: { run: (cells) => ({ was: [add(cells)], text: "it's" }) },
      get: { run: (cells) => Atomics.load(cells, 0) },
    },
  });

export const tests = [
  stress({
    name: 'spins for ever',
    state,
    actors: [
      (cells) => {
        while (Atomics.load(cells, 0) === 0);
      },
      (cells) => Atomics.load(cells, 0),
    ],
  }),
  stress({ name: 'needs a global', state, actors: [(cells) => (cells[0] = process.pid), (cells) => cells[0]] }),
  program({ name: 'whole program', main: () => undefined }),
  stress({
    name: 'asserts',
    state,
    actors: [(cells) => Atomics.add(cells, 0, 1), (cells) => Atomics.add(cells, 0, 1)],
    arbiter: (cells) => {
      assert.deepEqual([cells[0]], [1]);
    },
  }),
  litmus({
    name: 'plain',
    state: { x: i32(), y: i32() },
    result,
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
    outcomes: buffering('interesting'),
  }),
  stress({
    name: 'atomic',
    state,
    result,
    actors: [
      (cells, r) => {
        Atomics.store(cells, 0, 1);
        r.a = Atomics.load(cells, 1);
      },
      (cells, r) => {
        Atomics.store(cells, 1, 1);
        r.b = Atomics.load(cells, 0);
      },
    ],
    outcomes: buffering('forbidden'),
  }),
  counter('good counter', (cells) => Atomics.add(cells, 0, 1)),
  counter('bad counter', (cells) => Atomics.store(cells, 0, Atomics.load(cells, 0) + 1)),
];
