import { i32, stress } from 'weakmem';
export const throws = stress({
  name: 'throws',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      throw new RangeError('boom');
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const waits = stress({
  name: 'waits',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      Atomics.wait(s, 0, 0);
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const spins = stress({
  name: 'spins',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      for (;;);
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const exits = stress({
  name: 'exits',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      try {
        process.exit(0);
      } catch {}
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const floods = stress({
  name: 'floods',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      for (;;) console.log('hello');
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const crashes = stress({
  name: 'crashes',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      process.kill(process.pid, 'SIGKILL');
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const reportsNothing = stress({
  name: 'reportsNothing',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      r.n = undefined;
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const misspells = stress({
  name: 'misspells',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32() },
  actors: [
    () => {},
    (s, r) => {
      r.m = 1;
    },
  ],
  outcomes: [{ expect: 'acceptable' }],
});
export const unshared = stress({
  name: 'unshared',
  state: () => new Int32Array(4),
  result: { n: i32() },
  actors: [() => {}],
  outcomes: [{ expect: 'acceptable' }],
});
export const fine = stress({
  name: 'fine',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { n: i32(3) },
  actors: [(s) => s[0], (s) => s[0]],
  outcomes: [{ expect: 'acceptable' }],
});
