import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32() },
  result: { a: i32(), b: i32() },
  actors: [
    (s, r) => {
      s.x.value = 1;
      r.a = s.y.value;
    },
    (s, r) => {
      s.y.value = 1;
      r.b = s.x.value;
    },
  ],
  outcomes: [{ id: '0, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
