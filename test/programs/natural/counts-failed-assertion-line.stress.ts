import { i32, litmus } from 'weakmem';
export const always = litmus({
  name: 'always',
  state: { x: i32() },
  actors: [(s, r, t) => t.assert(s.x.value, 'is zero')],
});
export const weak = litmus({
  name: 'weak',
  state: { data: i32(), flag: i32() },
  actors: [
    (s) => {
      s.data.store(1, 'relaxed');
      s.flag.store(1, 'relaxed');
    },
    (s) => {
      if (s.flag.load('relaxed') && !s.data.load('relaxed')) throw new Error('stale');
    },
  ],
});
