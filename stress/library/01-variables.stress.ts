import { bool, f64, i32, i64, stress } from 'weakmem';
import {
  AtomicBoolean,
  AtomicInteger,
  AtomicIntegerArray,
  AtomicLong,
  AtomicLongArray,
  DoubleAccumulator,
  DoubleAdder,
  fence,
  LongAccumulator,
  LongAdder,
} from 'weakmem/atomics';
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

export const flip = stress({
  name: 'AtomicBoolean/getAndSet',
  description: 'Of two actors that raise a flag, exactly one finds it lowered.',
  state: () => new AtomicBoolean(),
  result: { first: bool(), second: bool() },
  actors: [
    (flag, r) => {
      r.first = flag.getAndSet(true);
    },
    (flag, r) => {
      r.second = flag.compareAndExchangeRelease(false, true);
    },
  ],
  outcomes: only(['false, true', 'true, false']),
});

export const wholeLongs = stress({
  name: 'AtomicLongArray/no tearing',
  description: 'Even an opaque read of a 64-bit element sees all of a write, or none of it.',
  state: () => new AtomicLongArray(2),
  result: { seen: i64(), neighbour: i64() },
  actors: [
    (longs) => longs.setOpaque(0, -1n),
    (longs, r) => {
      r.neighbour = longs.incrementAndGet(1);
      r.seen = longs.getOpaque(0);
    },
  ],
  outcomes: only(['0, 1', '-1, 1']),
});

export const doubleAdder = stress({
  name: 'DoubleAdder/sumThenReset',
  description: 'As for LongAdder, although here each addition is a compare-and-set loop.',
  state: () => new DoubleAdder(),
  result: { taken: f64(), left: f64() },
  actors: [
    (total) => total.add(0.5),
    (total, r) => {
      total.add(0.25);
      r.taken = total.sumThenReset();
    },
  ],
  arbiter: (total, r) => {
    r.left = total.sum();
  },
  outcomes: only(['0.25, 0.5', '0.75, 0']),
});

export const accumulators = stress({
  name: 'accumulators/extremes',
  description: 'Each actor offers one of the extremes, and neither is lost.',
  state: () => ({ most: new LongAccumulator('max', -1n), least: new DoubleAccumulator('min', Infinity) }),
  result: { most: i64(), least: f64() },
  actors: [
    ({ most, least }) => {
      most.accumulate(2n);
      least.accumulate(1.5);
    },
    ({ most, least }) => {
      most.accumulate(1n);
      least.accumulate(0.5);
    },
  ],
  arbiter: ({ most, least }, r) => {
    [r.most, r.least] = [most.get(), least.get()];
  },
  outcomes: only('2, 0.5'),
});
