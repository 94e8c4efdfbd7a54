import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { n: i32() },
  result: { n: i32() },
  actors: [
    (s) => {
      for (let i = 0; i < 40; i++) s.n.value++;
    },
    (s) => {
      for (let i = 0; i < 40; i++) s.n.value++;
    },
  ],
  arbiter: (s, r) => {
    r.n = s.n.value;
  },
  outcomes: [{ expect: 'acceptable' }],
});
