import { i32, litmus } from 'weakmem';
export const tests = [
  litmus({
    name: 'handover',
    state: { word: i32() },
    result: { woke: i32() },
    actors: [
      (s, r) => {
        s.word.wait(0);
        r.woke = s.word.load();
      },
      (s) => {
        s.word.store(1);
        s.word.notify();
      },
    ],
  }),
  litmus({ name: 'forgotten', state: { word: i32() }, actors: [(s) => s.word.load(), (s) => s.word.wait(0)] }),
  litmus({
    name: 'deserted',
    state: { flag: i32() },
    actors: [
      (s) => {
        while (!s.flag.load());
      },
      (s, r, t) => {
        t.assert(s.flag.load(), 'too soon');
        s.flag.store(1);
      },
    ],
  }),
  litmus({
    name: 'ending',
    state: { flag: i32() },
    actors: [(s, r, t) => t.assert(s.flag.load() === 2, 'not two')],
    signal: (s) => s.flag.store(1),
  }),
  litmus({
    name: 'asleep',
    state: { word: i32() },
    actors: [(s) => s.word.wait(0)],
    signal: (s) => s.word.load(),
    outcomes: [{ id: 'STALE', expect: 'interesting' }],
  }),
];
