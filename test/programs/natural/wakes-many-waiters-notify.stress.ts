import { i32, litmus } from 'weakmem';
export const tests = [
  litmus({
    name: '1',
    state: { word: i32() },
    actors: [
      (s) => s.word.wait(0),
      (s) => s.word.wait(0),
      (s) => {
        s.word.store(1);
        s.word.notify(1);
      },
    ],
  }),
  litmus({
    name: '2',
    state: { word: i32() },
    actors: [
      (s) => s.word.wait(0),
      (s) => s.word.wait(0),
      (s) => {
        s.word.store(1);
        s.word.notify(2);
      },
    ],
  }),
];
