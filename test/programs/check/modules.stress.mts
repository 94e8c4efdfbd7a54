// Each thread has its own instance of every kind of module, and the search sees into all of them.
import assert from 'node:assert';
import { createRequire } from 'node:module';
import { threadId } from 'node:worker_threads';
import { raise, test } from './support';

const modules = {
  'an ES module': await import('./modules/spinner.mjs'),
  'a CommonJS module': createRequire(import.meta.url)('./modules/spinner.cjs'),
};

export const tests = Object.entries(modules).flatMap(([name, { owner, spin }]) => [
  test(
    `good ${name} knows its thread`,
    [0, 1].map(() => (cells) => (raise(cells), assert.equal(owner, threadId))),
  ),
  test(`good ${name} spins`, [raise, (cells) => spin(cells, Infinity)]),
  test(`bad ${name} gives up`, [raise, (cells) => assert.ok(spin(cells, 50_000))]),
]);

export const late = test('good a module that an actor imports', [
  raise,
  async (cells) => (await import('./modules/late.mjs')).once(cells),
]);
export const generated = test('good a function made from text', [
  raise,
  new Function('cells', 'while (!Atomics.load(cells, 0));') as never,
]);
