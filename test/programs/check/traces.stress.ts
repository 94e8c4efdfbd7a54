// Failures whose traces are kept in test/golden.
import assert from 'node:assert';
import { i32, linearizable, litmus } from 'weakmem';
import { raise, test } from './support';

function tryLock(cells: Int32Array) {
  for (let turn = 0; turn < 100_000; turn++) if (Atomics.compareExchange(cells, 0, 0, 1) === 0) return true;
  return false;
}

function increment(cells: Int32Array) {
  const view = new DataView(cells.buffer);
  view.setFloat64(8, view.getFloat64(8) + 1.5);
}

export const tests = [
  test('big-endian', [increment, increment], {
    arbiter: (cells) => assert.equal(new DataView(cells.buffer).getFloat64(8), 3),
  }),
  test(
    'store-buffering',
    [0, 1].map((me) => (cells) => {
      cells[me] = 1;
      cells[2 + me] = cells[1 - me];
    }),
    { arbiter: (cells) => assert.ok(cells[2] + cells[3], 'both missed') },
  ),
  test('plain-flag', [
    (cells) => {
      cells[1] = 42;
      cells[0] = 1;
    },
    (cells) => assert.ok(!cells[0] || cells[1], 'no data'),
  ]),
  test('lost-wake-up', [(cells) => Atomics.notify(cells, 0), (cells) => Atomics.wait(cells, 0, 0)]),
  test('long-spin', [tryLock, (cells) => assert.ok(tryLock(cells) || Atomics.load(cells, 0) === 0, 'gave up')]),
  test('livelock', [
    raise,
    (cells) => {
      while (Atomics.load(cells, 0) + Atomics.load(cells, 1) < 2);
    },
  ]),
  test('time-out', [raise, (cells) => assert.notEqual(Atomics.wait(cells, 0, 0, 2.5), 'timed-out', 'too late')]),
  linearizable({
    name: 'linearizable',
    state: () => new Int32Array(new SharedArrayBuffer(4)),
    operations: { next: { run: (cells) => Atomics.store(cells, 0, Atomics.load(cells, 0) + 1) } },
  }),
  litmus({
    name: 'litmus',
    state: { data: i32(), flag: i32() },
    actors: [
      (s) => {
        s.data.store(1, 'relaxed');
        s.flag.store(1, 'relaxed');
      },
      (s) => assert.ok(!s.flag.load('acquire') || s.data.load('relaxed')),
    ],
  }),
];
