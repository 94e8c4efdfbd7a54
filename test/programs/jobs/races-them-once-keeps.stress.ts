import { i32, litmus } from 'weakmem';
export const tests = [
  litmus({
    name: 't0',
    state: { x: i32() },
    result: { x: i32() },
    actors: [
      (s, r) => {
        r.x = s.x.load();
      },
    ],
    outcomes: [{ expect: 'acceptable' }],
  }),
  litmus({
    name: 't1',
    state: { x: i32() },
    result: { x: i32() },
    actors: [
      (s, r) => {
        r.x = s.x.load();
      },
    ],
    outcomes: [{ expect: 'acceptable' }],
  }),
  litmus({
    name: 't2',
    state: { x: i32() },
    result: { x: i32() },
    actors: [
      (s, r) => {
        r.x = s.x.load();
      },
    ],
    outcomes: [{ expect: 'forbidden' }],
  }),
  litmus({
    name: 't3',
    state: { x: i32() },
    result: { x: i32() },
    actors: [
      (s, r) => {
        r.x = s.x.load();
      },
    ],
    outcomes: [{ expect: 'acceptable' }],
  }),
];
