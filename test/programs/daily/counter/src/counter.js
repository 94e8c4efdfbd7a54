export const TOTAL = 1;

export function increment(cells) {
  Atomics.add(cells, TOTAL, 1);
}
