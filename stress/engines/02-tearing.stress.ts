import { bool, stress } from 'weakmem';
import { shows } from '../support';

const common = { result: { torn: bool() }, outcomes: shows('true', 'A value that nobody wrote.') };
const memory = () => new SharedArrayBuffer(128);
const isTorn = (value: number) => value !== 0 && value !== -1;
const ones = new Int32Array(3).fill(-1);

export const set = stress({
  ...common,
  name: 'engines/tearing in set',
  description:
    'TypedArray.prototype.set copies bytes, in any size and order. A reader of one 32-bit element may find only some of its bytes written, although a plain store to that element is never torn.',
  state: () => new Int32Array(memory()),
  actors: [
    (cells) => cells.set(ones, 15),
    (cells, r) => {
      r.torn = isTorn(Atomics.load(cells, 15)) || isTorn(Atomics.load(cells, 16)) || isTorn(Atomics.load(cells, 17));
    },
  ],
});

export const dataView = stress({
  ...common,
  name: 'engines/tearing in DataView',
  description:
    'A DataView promises nothing about tearing, even where the access is aligned. An engine may move the four bytes one at a time, and may stop doing so once it has optimised the code.',
  state: () => new DataView(memory()),
  actors: [
    (view) => view.setInt32(0, -1, true),
    (view, r) => {
      r.torn = isTorn(view.getInt32(0, true));
    },
  ],
});

export const wide = stress({
  ...common,
  name: 'engines/tearing in 64-bit elements',
  description:
    'Plain access to a BigInt64Array or a Float64Array may be made in two halves, even on a 64-bit machine. Only Atomics on a BigInt64Array is sure to be whole.',
  state: () => new BigInt64Array(memory()),
  actors: [
    (cells) => {
      cells[0] = -1n;
    },
    (cells, r) => {
      const value = cells[0];
      r.torn = value !== 0n && value !== -1n;
    },
  ],
});

// What each engine showed is in docs/browsers.md.
