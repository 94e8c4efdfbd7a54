import { i32, stress } from 'weakmem';
export const t = stress({
  name: 't',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [() => console.log('hello')],
  outcomes: [{ expect: 'acceptable' }],
});
