// Store buffering around a seq_cst exchange. An LSE atomic orders the load after it, and an exclusive pair does not.
import { i32, litmus } from 'weakmem';

export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32() },
  result: { a: i32(), b: i32() },
  actors: [
    (s, r) => {
      s.x.exchange(1);
      r.a = s.y.load('relaxed');
    },
    (s, r) => {
      s.y.exchange(1);
      r.b = s.x.load('relaxed');
    },
  ],
  outcomes: [{ id: '0, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
