// Each test lists all its outcomes, which are the same under every model. Those named `bad` hang or fault as well.
import { array, bool, condition, i8, i32, i64, litmus, mutex, u16, u64, type OutcomeRule } from 'weakmem';

const only = (...id: string[]): OutcomeRule[] => [{ id, expect: 'acceptable' }];

export const extremes = litmus({
  name: 'extremes',
  state: { small: i8(120), wide: u64(5n) },
  result: { small: i8(), wide: u64() },
  actors: [
    (s) => (s.small.fetchAdd(10, 'relaxed'), s.wide.fetchMax(2n ** 63n, 'release')),
    (s) => (s.small.fetchMin(-3, 'relaxed'), s.wide.fetchMin(2n ** 64n - 1n)),
  ],
  arbiter: (s, r) => ((r.small = s.small.value), (r.wide = s.wide.value)),
  outcomes: only('-126, 9223372036854775808', '7, 9223372036854775808'),
});

export const listed = litmus({
  name: 'listed',
  state: {
    rows: [1, 2].map((row) => ({ head: i32(row), cells: [i32(10 * row), i32(11 * row)], spare: array(u16(7), 2) })),
  },
  result: { sum: i32() },
  actors: [
    (s, r) => {
      for (const row of s.rows) r.sum += row.cells[row.head.load() - 1].load() + row.spare[1].load();
    },
  ],
  outcomes: only('46'),
});

export const waits = litmus({
  name: 'waits',
  races: 'forbidden',
  state: { data: i32(), flag: bool(), wide: i64(2n ** 40n) },
  result: { data: i32() },
  actors: [
    (s) => {
      s.data.value = 1;
      s.flag.store(true, 'release');
      s.flag.notify();
      s.wide.store(2n ** 41n);
      s.wide.notify();
    },
    (s, r) => {
      s.flag.wait(false, 'acquire');
      r.data = s.data.value;
      s.wide.wait(2n ** 40n);
    },
  ],
  outcomes: only('1'),
});

export const locks = litmus({
  name: 'locks',
  races: 'forbidden',
  state: { lock: mutex(), count: i32() },
  result: { count: i32() },
  actors: [
    (s) => (s.lock.lock(), s.count.value++, s.lock.unlock()),
    (s) => s.lock.tryLock() && ((s.count.value += 2), s.lock.unlock()),
  ],
  arbiter: (s, r) => (r.count = s.count.value),
  outcomes: only('1', '3'),
});

const gate = (name: string, wakesAll: boolean) =>
  litmus({
    name,
    races: 'forbidden',
    state: { lock: mutex(), opened: condition(), isOpen: bool(), passed: i32() },
    result: { passed: i32() },
    actors: [0, 1, 2].map((actor) => (s) => {
      s.lock.lock();
      if (actor === 0) s.isOpen.value = true;
      while (!s.isOpen.value) s.opened.wait(s.lock);
      s.passed.value++;
      s.lock.unlock();
      if (actor > 0) return;
      if (wakesAll) s.opened.notifyAll();
      else s.opened.notifyOne();
    }),
    arbiter: (s, r) => (r.passed = s.passed.value),
    outcomes: only('3'),
  });

export const gates = [gate('gate', true), gate('bad gate', false)];

export const deadlock = litmus({
  name: 'bad order of locks',
  state: { locks: array(mutex(), 2) },
  result: { done: bool(true) },
  actors: [0, 1].map((own) => (s) => {
    s.locks[own].lock();
    s.locks[1 - own].lock();
    for (const lock of s.locks) lock.unlock();
  }),
  outcomes: only('true'),
});

export const unheld = litmus({
  name: 'bad unlock',
  state: { lock: mutex() },
  result: { done: bool(true) },
  actors: [(s) => s.lock.unlock()],
  outcomes: only('true'),
});
