import { i32, stress } from 'weakmem';
export const flag = stress({
  name: 'flag',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { a: i32(), b: i32() },
  actors: [
    (s) => {
      Atomics.store(s, 0, 1);
      Atomics.store(s, 1, 1);
    },
    (s, r) => {
      r.a = Atomics.load(s, 0);
      r.b = Atomics.load(s, 1);
    },
  ],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
export const dekker = stress({
  name: 'dekker',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { a: i32(), b: i32() },
  actors: [0, 1].map((me) => (s, r) => {
    r[me ? 'b' : 'a'] = ((s[me] = 1), s[1 - me]);
  }),
  outcomes: [{ id: '0, 0', expect: 'forbidden' }, { expect: 'acceptable' }],
});
export const refcount = stress({
  name: 'refcount',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { a: i32(), b: i32() },
  actors: [0, 1].map((me) => (s, r) => {
    r[me ? 'b' : 'a'] = (Atomics.sub(s, 0, 1), +(Atomics.load(s, 0) === -2));
  }),
  outcomes: [{ id: '1, 1', expect: 'forbidden' }, { expect: 'acceptable' }],
});
export const checkThenAct = stress({
  name: 'checkThenAct',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { a: i32(), b: i32() },
  actors: [0, 1].map((me) => (s, r) => {
    r[me ? 'b' : 'a'] = Atomics.load(s, 0) === 0 ? Atomics.store(s, 0, 1) : 0;
  }),
  outcomes: [{ id: '1, 1', expect: 'forbidden' }, { expect: 'acceptable' }],
});
export const lostUpdate = stress({
  name: 'lostUpdate',
  state: () => new Int32Array(new SharedArrayBuffer(16)),
  result: { a: i32(), b: i32() },
  actors: [0, 1].map((me) => (s, r) => {
    r[me ? 'b' : 'a'] = ++s[0];
  }),
  outcomes: [{ id: '1, 1', expect: 'forbidden' }, { expect: 'acceptable' }],
});
