import { i32, litmus } from 'weakmem';
const params = {
  publish(s) {
    s.data.store(1, 'relaxed');
    s.flag.store(1, 'release');
  },
};
export const a = litmus({
  name: 'alone',
  params: params,
  state: { data: i32(), flag: i32() },
  result: { flag: i32(), data: i32() },
  actors: [(s, r, t) => t.publish(s)],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
export const b = litmus({
  name: 'MP',
  params: params,
  state: { data: i32(), flag: i32() },
  result: { flag: i32(), data: i32() },
  actors: [
    (s, r, t) => t.publish(s),
    (s, r) => {
      r.flag = s.flag.load('acquire');
      r.data = s.data.load('relaxed');
    },
  ],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
