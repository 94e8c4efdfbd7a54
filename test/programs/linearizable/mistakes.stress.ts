// Each name is a part of the reason that the test must be refused with.
import { linearizable } from 'weakmem';

const test = (name: string, run: (cells: Int32Array) => unknown, spec?: () => object) =>
  linearizable({
    name,
    state: () => new Int32Array(new SharedArrayBuffer(4)),
    operations: { next: { run } },
    spec: spec as never,
  });
const next = (cells: Int32Array) => Atomics.add(cells, 0, 1);

export const tests = [
  test('has no method', next, () => ({})),
  test('disagree', next, () => ({ next: () => 0 })),
  test('cannot be compared', () => () => 1),
  test('differs from one sequential run', () => Math.random()),
  test('never works', (cells) => (cells as unknown as number[]).push(1)),
];
