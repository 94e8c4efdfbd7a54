import { stress } from 'weakmem';
export const cached = stress({
  name: 'cached',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  actors: [
    (s) => {
      for (;;);
    },
  ],
  signal: (s) => {
    Atomics.store(s, 0, 1);
  },
  outcomes: [{ expect: 'acceptable' }],
});
export const asleep = stress({
  name: 'asleep',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  actors: [
    (s) => {
      Atomics.wait(s, 1, 0);
    },
  ],
  signal: (s) => {
    Atomics.store(s, 0, 1);
  },
  outcomes: [{ expect: 'acceptable' }],
});
export const polls = stress({
  name: 'polls',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  actors: [
    (s) => {
      while (!Atomics.load(s, 0));
    },
  ],
  signal: (s) => {
    Atomics.store(s, 0, 1);
  },
  outcomes: [{ expect: 'acceptable' }],
});
