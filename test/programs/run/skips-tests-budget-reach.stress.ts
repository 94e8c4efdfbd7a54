import { i32, litmus } from 'weakmem';
export const all = Array.from({ length: 3000 }, (_, at) =>
  litmus({
    name: `t${at}`,
    state: { x: i32(), y: i32() },
    result: { a: i32(), b: i32() },
    actors: [
      (s, r) => {
        s.x.value = 1;
        r.a = s.y.value;
      },
      (s, r) => {
        s.y.value = 1;
        r.b = s.x.value;
      },
    ],
    outcomes: [{ id: '0, 0', expect: 'interesting' }, { expect: 'acceptable' }],
  }),
);
