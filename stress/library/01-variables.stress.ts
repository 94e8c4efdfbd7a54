import { bool, i32, i64, stress } from 'weakmem';
import { AtomicInteger, AtomicIntegerArray, AtomicLong, fence, LongAdder } from 'weakmem/atomics';
import { never, only } from '../support';

const pair = { first: i32(), second: i32() };

export const increments = stress({
  name: 'AtomicInteger/increment',
  description: 'Two increments get different numbers. Objects of weakmem/atomics can stand in `state` as they are.',
  state: () => new AtomicInteger(),
  result: pair,
  actors: [
    (count, r) => {
      r.first = count.incrementAndGet();
    },
    (count, r) => {
      r.second = count.updateAndGet((value) => value + 1);
    },
  ],
  outcomes: only(['1, 2', '2, 1']),
});

export const oneWinner = stress({
  name: 'AtomicLong/compareAndSet',
  description:
    "Of two compare-and-sets from the same value, one wins. One goes through the addon and one through JavaScript's Atomics.",
  state: () => new AtomicLong(),
  result: { first: bool(), second: bool() },
  actors: [
    (cell, r) => {
      r.first = cell.compareAndSet(0n, 1n << 40n);
    },
    (cell, r) => {
      r.second = cell.compareAndExchangeAcquire(0n, -1n) === 0n;
    },
  ],
  outcomes: only(['true, false', 'false, true']),
});

export const fenced = stress({
  name: 'fence/store buffering',
  description:
    'A real fence between a plain store and a plain load rules out store buffering. JavaScript alone has no fence.',
  state: () => new AtomicIntegerArray(2),
  result: pair,
  actors: [
    (flags, r) => {
      flags.setPlain(0, 1);
      fence();
      r.first = flags.getPlain(1);
    },
    (flags, r) => {
      flags.setPlain(1, 1);
      fence();
      r.second = flags.getPlain(0);
    },
  ],
  outcomes: never('0, 0', 'A load overtook the fence.'),
});

export const adder = stress({
  name: 'LongAdder/sumThenReset',
  description: 'An addition that races with a reset is counted exactly once: before it or after it.',
  state: () => new LongAdder(),
  result: { taken: i64(), left: i64() },
  actors: [
    (total) => total.add(5n),
    (total, r) => {
      total.increment();
      r.taken = total.sumThenReset();
    },
  ],
  arbiter: (total, r) => {
    r.left = total.sum();
  },
  outcomes: only(['1, 5', '6, 0']),
});
