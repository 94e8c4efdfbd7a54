import { i32, litmus } from 'weakmem';
function publish(mine, other) {
  mine.store(1, 'relaxed');
  return other.load('relaxed');
}
const cpu = (mine, other, field) => (s, r) => {
  r[field] = publish(s.pair[mine], s.pair[other]);
};
export const natural = litmus({
  name: 'natural',
  state: { pair: { x: i32(), y: i32() } },
  result: { a: i32(), b: i32() },
  actors: [cpu('x', 'y', 'a'), cpu('y', 'x', 'b')],
});
export const plain = litmus({
  name: 'plain',
  state: { x: i32(), y: i32() },
  result: { a: i32(), b: i32() },
  actors: [
    (s, r) => {
      s.x.store(1, 'relaxed');
      r.a = s.y.load('relaxed');
    },
    (s, r) => {
      s.y.store(1, 'relaxed');
      r.b = s.x.load('relaxed');
    },
  ],
});
