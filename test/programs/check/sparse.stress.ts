// Scans of a table whose cells mostly never change.
import assert from 'node:assert';
import { stress } from 'weakmem';

const [SIZE, FLAG] = [200, 200];
const state = () => new Int32Array(new SharedArrayBuffer(4 * SIZE + 4));

function total(cells: Int32Array): number {
  let sum = 0;
  for (let at = 0; at < SIZE; at++) sum += cells[at];
  return sum;
}

function clear(cells: Int32Array): void {
  for (let at = 0; at < SIZE; at++) cells[at] = 0;
}

export const tests = [
  stress({ name: 'good zeros over zeros', state, actors: [clear, clear, (cells) => assert.equal(total(cells), 0)] }),
  stress({
    name: 'bad race of zeros over zeros',
    races: 'forbidden',
    state,
    actors: [clear, (cells) => void total(cells)],
  }),
  stress({
    name: 'bad cell that changes only in a late schedule',
    state,
    actors: [
      (cells) => (Atomics.store(cells, FLAG, 1), Atomics.store(cells, FLAG, 2), assert.equal(total(cells), 0)),
      (cells) => {
        clear(cells);
        if (Atomics.load(cells, FLAG) === 1) [cells[150], cells[150]] = [1, 0];
      },
    ],
  }),
];
