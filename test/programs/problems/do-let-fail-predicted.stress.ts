import { array, i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) },
  result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }],
  actors: [
    (s) => {
      for (let i = 0; i < 40; i++) s.x.fetchAdd(1, 'relaxed');
    },
    (s) => {
      for (let i = 0; i < 40; i++) s.x.fetchAdd(1, 'relaxed');
    },
  ],
});
