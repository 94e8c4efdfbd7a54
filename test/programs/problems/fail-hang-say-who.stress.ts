import { array, i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) },
  result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }],
  actors: [
    (s) => {
      s.x.store(1, 'release');
      if (!s.y.load('seq_cst')) while (!s.z.load());
    },
    (s) => {
      s.y.store(1);
      if (s.x.load()) s.z.store(1);
    },
  ],
});
