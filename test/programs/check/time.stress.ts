// One clock for all threads, and time-outs on either side of `timeouts`.
import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { nap, raise, test } from './support';

const signal = (cells: Int32Array) => (raise(cells), Atomics.notify(cells, 0));
const after = (milliseconds: number) => (cells: Int32Array) => (nap(milliseconds), signal(cells));
const expects = (milliseconds: number) => (cells: Int32Array) =>
  assert.notEqual(Atomics.wait(cells, 0, 0, milliseconds), 'timed-out');

export const tests = [
  test('bad a short wait times out at any moment', [signal, expects(99)]),
  test('timeouts a long wait does not', [signal, expects(100)]),
  test('bad unless the test says so', [signal, expects(100)], { timeouts: '1s' }),
  test('timeouts nor does a short one if the test says so', [signal, expects(1)], { timeouts: 'last' }),
  test('timeouts long timers fire in order', [after(500), expects(600)]),
  test('bad the earlier of two long timers fires first', [after(600), expects(500)]),
  test('bad many short naps outlast a long wait', [
    (cells) => ([1, 2, 3].forEach(() => nap(90)), signal(cells)),
    expects(200),
  ]),
  test('timeouts a spinner does not hold up a long timer for ever', [
    after(5000),
    (cells) => {
      while (!Atomics.load(cells, 0));
    },
  ]),
  test('timeouts a poll ends at its long watchdog', [
    raise,
    async (cells) => {
      let isLate = false;
      setTimeout(() => (isLate = true), 60_000);
      while (Atomics.load(cells, 0) !== 2 && !isLate) await sleep(1);
    },
  ]),
  test('clock a spin ends at its deadline', [
    raise,
    (cells) => {
      for (const end = Date.now() + 3000; Atomics.load(cells, 0) !== 2 && Date.now() < end;);
    },
  ]),
  test('bad a spin that reads the clock and has no deadline', [
    raise,
    (cells) => {
      while (Atomics.load(cells, 0) !== 2) performance.now();
    },
  ]),
  test('clock time passes for a thread that sleeps', [
    after(20),
    (cells) => {
      const start = performance.now();
      if (Atomics.wait(cells, 0, 0, 30) === 'timed-out') assert.ok(performance.now() - start >= 30);
    },
  ]),
  test('bad a thread is held up between two readings', [
    raise,
    (cells) => {
      const start = Date.now();
      Atomics.load(cells, 0);
      assert.ok(Date.now() - start < 50);
    },
  ]),
  test('clock a random number is one of many', [raise, (cells) => Atomics.add(cells, 0, Math.random())]),
];
