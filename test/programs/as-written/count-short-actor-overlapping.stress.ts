import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32() },
  result: { n: i32() },
  actors: [
    (s, r, t) => {
      s.x.store(1);
      for (let i = 0; i < 200; i++) t.pause();
      s.x.store(0);
    },
    (s, r) => {
      r.n = s.x.load();
    },
  ],
});
