import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 'MP',
  state: { data: i32(), flag: i32() },
  result: { flag: i32(), data: i32() },
  actors: [
    (s) => {
      s.data.store(1, 'relaxed');
      s.flag.store(1, 'relaxed');
    },
    (s, r) => {
      r.flag = s.flag.load('relaxed');
      r.data = s.data.load('relaxed');
    },
  ],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
