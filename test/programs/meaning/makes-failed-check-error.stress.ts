import { array, i32, i64, litmus } from 'weakmem';
export const past = litmus({
  name: 'past',
  state: { n: i32(4), a: array(i32(), 4), big: i64() },
  result: { x: i32() },
  actors: [
    (s, r) => {
      r.x = s.a[s.n.value].value;
    },
  ],
});
export const negative = litmus({
  name: 'negative',
  state: { n: i32(4), a: array(i32(), 4), big: i64() },
  result: { x: i32() },
  actors: [
    (s, r) => {
      s.a[-s.n.value].store(1);
    },
  ],
});
export const fraction = litmus({
  name: 'fraction',
  state: { n: i32(4), a: array(i32(), 4), big: i64() },
  result: { x: i32() },
  actors: [
    (s, r) => {
      s.a[s.n.value / 8].store(1);
    },
  ],
});
export const zero = litmus({
  name: 'zero',
  state: { n: i32(4), a: array(i32(), 4), big: i64() },
  result: { x: i32() },
  actors: [
    (s, r) => {
      r.x = Number(1n / s.big.value);
    },
  ],
});
export const whole = litmus({
  name: 'whole',
  state: { n: i32(4), a: array(i32(), 4), big: i64() },
  result: { x: i32() },
  actors: [
    (s, r) => {
      s.big.store(BigInt(s.n.value / 8));
    },
  ],
});
