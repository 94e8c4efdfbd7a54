import { i32, litmus } from 'weakmem';
export const a = litmus({
  name: "a (it's)",
  state: {},
  result: { n: i32(1) },
  actors: [() => {}],
  outcomes: [{ id: '1', expect: 'acceptable' }],
});
export const b = litmus({
  name: "b (it's)",
  state: {},
  result: { n: i32(1) },
  actors: [() => {}],
  outcomes: [{ id: '2', expect: 'acceptable' }],
});
export const c = litmus({
  name: "c (it's)",
  state: {},
  result: { n: i32(1) },
  actors: [() => {}],
  outcomes: [{ expect: 'forbidden' }],
});
