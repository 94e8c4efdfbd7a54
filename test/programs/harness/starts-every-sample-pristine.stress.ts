import { array, f64, i8, i32, i64, litmus } from 'weakmem';
export const t = litmus({
  name: 'counting',
  state: { a: i32(10), b: i8(20), both: i64(30n), wide: array(f64(0.5), 9) },
  result: { a: i32(), b: i32(), both: i64(), wide: f64(), untouched: i32(7) },
  actors: [
    (s, r) => {
      r.a = s.a.value++;
      s.both.fetchAdd(1n);
    },
    (s, r) => {
      r.b = s.b.value++;
      s.both.fetchAdd(1n);
      s.wide[8].value *= 3;
    },
  ],
  arbiter: (s, r) => {
    r.a += s.a.value;
    r.b += s.b.value;
    r.both = s.both.value++;
    r.wide = s.wide[8].value + s.wide[0].value;
  },
});
