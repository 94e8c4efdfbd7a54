import { i32, stress } from 'weakmem';
import { Box } from '@lib/box';
export const tests = [
  stress({
    name: 't',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    result: { n: i32() },
    outcomes: [{ expect: 'acceptable' }],
    actors: [
      new Proxy(
        ((s, r) => {
          r.n = new Box().get();
        }).bind(null),
        {},
      ),
    ],
  }),
];
