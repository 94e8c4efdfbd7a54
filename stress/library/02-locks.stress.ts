import { i32, stress } from 'weakmem';
import { AtomicInteger, CountDownLatch, Mutex, SpinLock } from 'weakmem/atomics';
import { only } from '../support';

function guardedIncrements(name: string, makeLock: () => Mutex | SpinLock) {
  const state = () => ({ lock: makeLock(), count: new AtomicInteger() });
  const increment = ({ lock, count }: ReturnType<typeof state>) => {
    lock.lock();
    count.setPlain(count.getPlain() + 1);
    lock.unlock();
  };
  return stress({
    name,
    description: 'Two plain increments under the lock both count.',
    state,
    result: { count: i32() },
    actors: [increment, increment],
    arbiter: ({ count }, r) => {
      r.count = count.get();
    },
    outcomes: only('2'),
  });
}

export const locks = [
  guardedIncrements('Mutex/increment', () => new Mutex()),
  guardedIncrements('SpinLock/increment', () => new SpinLock()),
];

export const latch = stress({
  name: 'CountDownLatch/hand-off',
  description: 'A plain write before the count-down is seen after the wait, and the waiter is always woken.',
  state: () => ({ ready: new CountDownLatch(1), data: new AtomicInteger() }),
  result: { data: i32() },
  actors: [
    ({ ready, data }) => {
      data.setPlain(42);
      ready.countDown();
    },
    ({ ready, data }, r) => {
      ready.await();
      r.data = data.getPlain();
    },
  ],
  outcomes: only('42'),
});
