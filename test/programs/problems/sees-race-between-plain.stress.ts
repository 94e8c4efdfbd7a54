import { array, i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) },
  result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }],
  actors: [
    (s) => {
      while (s.x.exchange(1, 'acquire'));
      s.x.store(0, 'release');
    },
    (s, r) => {
      while (s.x.exchange(1, 'acquire'));
      r.a = s.x.value;
      s.x.store(0, 'release');
    },
  ],
});
