import { i32, litmus } from 'weakmem';
export const t = litmus({
  name: 'MP',
  params: { order: 'relaxed' },
  state: { data: i32(), flag: i32() },
  result: { flag: i32(), data: i32() },
  actors: [
    (s, r, t) => {
      s.data.store(1, 'relaxed');
      s.flag.store(1, t.order);
    },
    (s, r, t) => {
      r.flag = s.flag.load(t.order);
      r.data = s.data.load('relaxed');
    },
  ],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
