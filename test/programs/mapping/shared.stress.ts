import { i32, litmus } from 'weakmem';
export const tests = [
  litmus({
    name: 'acquire',
    state: { x: i32(), y: i32() },
    result: { x: i32(), y: i32() },
    actors: [
      (s, r) => {
        s.x.store(1, 'release');
        r.x = s.y.load('acquire');
      },
      (s, r) => {
        s.y.store(1, 'release');
        r.y = s.x.load('acquire');
      },
    ],
  }),
  litmus({
    name: 'exchange',
    state: { x: i32(), y: i32() },
    result: { x: i32(), y: i32() },
    actors: [
      (s, r) => {
        s.x.exchange(1, 'acq_rel');
        r.x = s.y.load('relaxed');
      },
      (s, r) => {
        s.y.exchange(1, 'acq_rel');
        r.y = s.x.load('relaxed');
      },
    ],
  }),
];
