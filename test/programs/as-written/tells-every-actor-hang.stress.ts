import { stress } from 'weakmem';
export const tests = [
  stress({
    name: 't',
    state: () => new Int32Array(new SharedArrayBuffer(16)),
    actors: [
      (s) => Atomics.wait(s, 1, 0),
      (s) => {
        while (!Atomics.load(s, 2));
      },
    ],
  }),
];
