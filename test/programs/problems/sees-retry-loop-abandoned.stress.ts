import { array, i32, litmus } from 'weakmem';
export const t = litmus({
  name: 't',
  state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) },
  result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }],
  actors: [
    (s) => {
      for (;;) {
        const v = s.x.load();
        s.y.store(v + 1);
        if (s.x.compareExchange(v, 5) === v) break;
      }
    },
    (s) => s.x.store(1),
    (s, r) => {
      r.a = s.y.load();
      r.b = s.y.load();
    },
  ],
});
