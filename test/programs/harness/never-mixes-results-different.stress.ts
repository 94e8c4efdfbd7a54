import { f32, i8, i32, i64, litmus } from 'weakmem';
export const t = litmus({
  name: 'tickets',
  state: { a: i32(), b: i32(), next: i32() },
  result: { a: i8(), wide: i64(), b: f32() },
  outcomes: [{ id: ['0, 4294967297, 1.5', '1, 8589934594, 0.5'], expect: 'acceptable' }],
  actors: [
    (s, r) => {
      s.a.value = 1;
      r.a = s.next.fetchAdd(1);
      r.wide = BigInt(r.a + 1) * 0x100000001n;
    },
    (s, r) => {
      s.b.value = 1;
      r.b = s.next.fetchAdd(1) + 0.5;
    },
  ],
});
