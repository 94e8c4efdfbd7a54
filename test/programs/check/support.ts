// For the programs in this folder. The first word of a test's name is the verdict that it must get.
import { stress, type StressDefinition } from 'weakmem';

type Definition = StressDefinition<Int32Array>;
export type Actor = (cells: Int32Array) => unknown;

export const test = (name: string, actors: Actor[], more: Partial<Definition> = {}) =>
  stress({ name, state: () => new Int32Array(new SharedArrayBuffer(4096)), actors, ...more });

export const raise = (cells: Int32Array) => void Atomics.store(cells, 0, 1);
export const nap = (milliseconds: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** Shows 2 for a while, and ends at 1. */
export function flicker(cells: Int32Array) {
  Atomics.store(cells, 0, 2);
  Atomics.store(cells, 0, 0);
  Atomics.store(cells, 0, 1);
}
