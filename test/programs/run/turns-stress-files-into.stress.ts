import { i32, litmus } from 'weakmem';
export const good = litmus({
  name: "good (it's)",
  state: {},
  result: { n: i32(1) },
  actors: [() => {}],
  outcomes: [{ expect: 'acceptable' }],
});
export const bad = litmus({
  name: "bad (it's)",
  state: {},
  result: { n: i32(1) },
  actors: [() => {}],
  outcomes: [{ expect: 'forbidden' }],
});
