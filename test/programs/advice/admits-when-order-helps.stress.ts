import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 'lost',
  state: { n: i32() },
  result: { n: i32() },
  actors: [
    (s) => {
      s.n.value++;
    },
    (s) => {
      s.n.value++;
    },
  ],
  arbiter: (s, r) => {
    r.n = s.n.value;
  },
  outcomes: [{ id: '2', expect: 'acceptable' }],
});
