import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32() },
  result: { n: i32() },
  actors: [
    (s) => s.x.store(1),
    (s, r) => {
      while (!s.x.load()) r.n++;
    },
  ],
});
