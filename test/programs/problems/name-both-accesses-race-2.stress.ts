import { array, i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) },
  result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }],
  races: 'forbidden',
  actors: [
    (s) => {
      s.x.value = 1;
      s.y.store(1, 'relaxed');
    },
    (s, r) => {
      if (s.y.load('acquire')) r.a = s.x.value;
    },
  ],
});
