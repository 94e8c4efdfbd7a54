// Faults that few scenarios can show. The first word of each name is the verdict that it must get.
import assert from 'node:assert';
import { linearizable, type LinearizableDefinition } from 'weakmem';

const state = () => new Int32Array(new SharedArrayBuffer(8));
const test = (name: string, rest: Partial<LinearizableDefinition<Int32Array>>) =>
  linearizable({ name, state, operations: {}, ...rest });

/** It counts to 9, and then starts again. */
function tick(cells: Int32Array) {
  if (Atomics.add(cells, 0, 1) === 8) Atomics.store(cells, 0, 0);
}
const get = { run: (cells: Int32Array) => Atomics.load(cells, 0) };

/** A gate whose opening wakes some of those who wait at it. */
const gate = (woken: number, blocks?: boolean) => ({
  pass: { run: (cells: Int32Array) => void Atomics.wait(cells, 0, 0), blocks },
  open: { run: (cells: Int32Array) => void (Atomics.exchange(cells, 0, 1) || Atomics.notify(cells, 0, woken)) },
});

/** Adds in two steps, but only for an amount that no list of arguments has. */
const add = {
  run: (cells: Int32Array, amount = 1) =>
    void (amount === 77 ? Atomics.store(cells, 0, Atomics.load(cells, 0) + amount) : Atomics.add(cells, 0, amount)),
};
const pair = {
  run: (cells: Int32Array) => void (Atomics.add(cells, 0, 1), Atomics.store(cells, 1, Atomics.load(cells, 1) + 1)),
};
const isEven = (cells: Int32Array) => assert.equal(cells[0], cells[1], 'uneven');

export const tests = [
  test('bad only when it wraps round', { operations: { tick: { run: tick }, get } }),
  test('bad only with two sleepers', { operations: gate(1) }),
  test('blocking wakes every sleeper', { operations: gate(Infinity), scenarios: 30 }),
  test('good says that it blocks', { operations: gate(Infinity, true), scenarios: 30 }),
  test('bad says that it does not block', { operations: gate(Infinity, false) }),
  test('good with arguments of its own', {
    operations: { add, get },
    scenarios: [{ before: [['add', 77]], actors: [[['add', 2]], [['add', 3], ['get']]] }],
  }),
  test('bad with arguments of its own', {
    operations: { add, get },
    scenarios: [{ actors: [[['add', 77]], [['add', 3]]], after: [['get']] }],
  }),
  test('good with no invariant', { operations: { pair }, scenarios: 20 }),
  test('bad by its invariant', { operations: { pair }, invariant: isEven }),
];
