import { i32, stress } from 'weakmem';
import { shows } from '../support';

const state = () => new Int32Array(new SharedArrayBuffer(8));

export const spin = stress({
  name: 'engines/spin on a plain read',
  description:
    'A worker loops until a plain element changes. An optimising compiler may read it once, before the loop. Some engines do and some do not, so code that works in one browser hangs in another. Use Atomics.load.',
  state,
  actors: [
    (cells) => {
      while (cells[0] === 0);
    },
  ],
  signal: (cells) => {
    cells[0] = 1;
  },
  outcomes: shows('STALE', 'The worker never noticed.'),
});

export const repeated = stress({
  name: 'engines/repeated plain reads',
  description:
    'Data is written, and then a flag, both plainly. The reader reads the data, the flag, and the data again. A compiler may use the first read for the second, which is then older than the flag, even on x86.',
  state,
  result: { first: i32(), flag: i32(), second: i32() },
  actors: [
    (cells) => {
      cells[0] = 1;
      cells[1] = 1;
    },
    (cells, r) => {
      const first = cells[0];
      const flag = cells[1];
      const second = cells[0];
      r.first = first;
      r.flag = flag;
      r.second = second;
    },
  ],
  outcomes: shows(/^[01], 1, 0$/, 'The second read is stale.'),
});

// What each engine showed is in docs/browsers.md.
