// One actor's long history. The reader sees what the writer has filled, or leaves at once.
import { stress } from 'weakmem';

export const tests = [4, 4000, 40_000, 400_000].map((accesses) =>
  stress({
    name: String(accesses),
    state: () => new Int32Array(new SharedArrayBuffer(4 * accesses + 4)),
    actors: [
      (cells) => Atomics.store(cells, 0, 1),
      (cells) => {
        let total = 0;
        if (Atomics.load(cells, 0)) for (let at = 1; at <= accesses; at++) total += cells[at];
        return total;
      },
    ],
  }),
);
