import { bool, i32, i64, stress } from 'weakmem';
import {
  Arena,
  AtomicIntegerFieldUpdater,
  AtomicLongFieldUpdater,
  AtomicMarkableReference,
  AtomicReference,
  AtomicReferenceArray,
  AtomicReferenceFieldUpdater,
  AtomicStampedReference,
  SetOnceReference,
  struct,
  type StructOf,
} from 'weakmem/atomics';
import { only } from '../support';

const Point = struct('Point', { x: 'final i32', y: 'final i32' });
type Point = StructOf<typeof Point>;

export const finalFields = stress({
  name: 'Arena/final fields',
  description:
    'A struct with final fields is published by a plain store, and read by a plain load. It is seen whole or not at all.',
  state: () => {
    const arena = new Arena([Point], 1);
    return { arena, shared: new AtomicReference<Point>(arena) };
  },
  result: { x: i32(-1), y: i32(-1) },
  actors: [
    ({ arena, shared }) => shared.setPlain(arena.create(Point, { x: 1, y: 2 })),
    ({ shared }, r) => {
      const point = shared.getPlain();
      if (point) [r.x, r.y] = [point.x, point.y];
    },
  ],
  outcomes: only(['-1, -1', '1, 2']),
});

function setOnceState() {
  const arena = new Arena([Point], 2);
  return { arena, once: new SetOnceReference<Point>(arena) };
}

function offer({ arena, once }: ReturnType<typeof setOnceState>, x: number): number {
  once.trySet(arena.create(Point, { x }));
  return once.get()!.x;
}

export const setOnce = stress({
  name: 'SetOnceReference/one winner',
  description: 'Two actors each create a struct in one arena and offer it. Both end up with the same one.',
  state: setOnceState,
  result: { first: i32(), second: i32() },
  actors: [
    (state, r) => {
      r.first = offer(state, 1);
    },
    (state, r) => {
      r.second = offer(state, 2);
    },
  ],
  outcomes: only(['1, 1', '2, 2']),
});

export const stamped = stress({
  name: 'AtomicStampedReference/together',
  description: 'A reference and its stamp change as one, so neither is seen without the other.',
  state: () => {
    const arena = new Arena([Point], 1);
    return { arena, shared: new AtomicStampedReference<Point>(arena) };
  },
  result: { x: i32(), stamp: i32() },
  actors: [
    ({ arena, shared }) => shared.compareAndSet(null, arena.create(Point, { x: 7 }), 0, 1),
    ({ shared }, r) => {
      const stamp = [0];
      r.x = shared.get(stamp)?.x ?? 0;
      r.stamp = stamp[0];
    },
  ],
  outcomes: only(['0, 0', '7, 1']),
});

export const marked = stress({
  name: 'AtomicMarkableReference/mark or link',
  description: 'As in a lock-free list: a link is either marked as deleted or given a successor, never both.',
  state: () => {
    const arena = new Arena([Point], 1);
    return { arena, next: new AtomicMarkableReference<Point>(arena) };
  },
  result: { marked: bool(), linked: bool() },
  actors: [
    ({ next }, r) => {
      r.marked = next.attemptMark(null, true);
    },
    ({ arena, next }, r) => {
      r.linked = next.compareAndSet(null, arena.create(Point), false, false);
    },
  ],
  outcomes: only(['true, false', 'false, true']),
});

export const slots = stress({
  name: 'AtomicReferenceArray/exchange',
  description: 'Two actors swap a struct into one slot. The later one gets the struct of the earlier.',
  state: () => {
    const arena = new Arena([Point], 2);
    return { arena, points: new AtomicReferenceArray<Point>(arena, 2) };
  },
  result: { first: i32(), second: i32() },
  actors: [
    ({ arena, points }, r) => {
      r.first = points.getAndSet(1, arena.create(Point, { x: 1 }))?.x ?? 0;
    },
    ({ arena, points }, r) => {
      r.second = points.getAndSet(1, arena.create(Point, { x: 2 }))?.x ?? 0;
    },
  ],
  outcomes: only(['0, 1', '2, 0']),
});

const Account = struct('Account', { visits: 'i32', balance: 'i64', heir: 'self' });
const visits = AtomicIntegerFieldUpdater.newUpdater(Account, 'visits');
const balance = AtomicLongFieldUpdater.newUpdater(Account, 'balance');
const heir = AtomicReferenceFieldUpdater.newUpdater(Account, 'heir');

function deposit({ account }: { account: StructOf<typeof Account> }): boolean {
  visits.incrementAndGet(account);
  balance.addAndGet(account, 5n);
  return heir.compareAndSet(account, null, account);
}

export const updaters = stress({
  name: 'field updaters/one struct',
  description: 'Two actors update three neighbouring fields. No update is lost, and one compare-and-set wins.',
  state: () => ({ account: new Arena([Account], 1).create(Account) }),
  result: { first: bool(), second: bool(), visits: i32(), balance: i64() },
  actors: [
    (state, r) => {
      r.first = deposit(state);
    },
    (state, r) => {
      r.second = deposit(state);
    },
  ],
  arbiter: ({ account }, r) => {
    [r.visits, r.balance] = [account.visits, account.balance];
  },
  outcomes: only(['true, false, 2, 10', 'false, true, 2, 10']),
});
