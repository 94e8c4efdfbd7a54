import { array, f32, i32, i64, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  params: {
    down: (s, t) => {
      if (s.x.value) t.down(s, t);
    },
  },
  state: { x: i32(5), big: i64(), a: array(i32(), 2), f: f32() },
  result: { n: i32() },
  actors: [
    (s, r, t) => {
      t.down(s, t);
    },
  ],
});
