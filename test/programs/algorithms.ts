// Textbook algorithms on Atomics, as tests of any size. Each can be given one planted fault.
import assert from 'node:assert';
import { stress, type StressTest } from 'weakmem';

type Cells = Int32Array;
type Actor = (cells: Cells) => void;

interface Algorithm {
  readonly actors: readonly Actor[];
  readonly arbiter: Actor;
  readonly start?: Actor;
}

interface Size {
  readonly threads: number;
  readonly operations: number;
  readonly isBroken: boolean;
}

const times = <T>(count: number, make: (at: number) => T) => Array.from({ length: count }, (_, at) => make(at));
const repeated = (count: number, operation: (cells: Cells, turn: number) => void) => (cells: Cells) => {
  for (let turn = 0; turn < count; turn++) operation(cells, turn);
};

const LOCK = 0;

/** The third mutex of Drepper's "Futexes Are Tricky". */
function lock(cells: Cells, marksWaiters = true): void {
  if (Atomics.compareExchange(cells, LOCK, 0, 1) === 0) return;
  for (let mark = 2; Atomics.exchange(cells, LOCK, mark) !== 0; mark = marksWaiters ? 2 : 1)
    Atomics.wait(cells, LOCK, 2);
}

function unlock(cells: Cells): void {
  if (Atomics.exchange(cells, LOCK, 0) === 2) Atomics.notify(cells, LOCK, 1);
}

function mutex({ threads, operations, isBroken }: Size): Algorithm {
  const COUNT = 1;
  const add = repeated(operations, (cells) => (lock(cells, !isBroken), cells[COUNT]++, unlock(cells)));
  return { actors: times(threads, () => add), arbiter: (cells) => assert.equal(cells[COUNT], threads * operations) };
}

/** One producer hands items through one slot to all the other threads. */
function conditionVariable({ threads, operations, isBroken }: Size): Algorithm {
  const [CHANGED, SLOT, TAKEN] = [1, 2, 3];
  const setSlot = (cells: Cells, to: number) => {
    lock(cells);
    while (cells[SLOT] === to) {
      const seen = Atomics.load(cells, CHANGED);
      unlock(cells);
      Atomics.wait(cells, CHANGED, seen);
      lock(cells);
    }
    cells[SLOT] = to;
    cells[TAKEN] += 1 - to;
    Atomics.add(cells, CHANGED, 1);
    Atomics.notify(cells, CHANGED, isBroken ? 1 : Infinity);
    unlock(cells);
  };
  const items = (threads - 1) * operations;
  return {
    actors: [
      repeated(items, (cells) => setSlot(cells, 1)),
      ...times(threads - 1, () => repeated(operations, (cells) => setSlot(cells, 0))),
    ],
    arbiter: (cells) => assert.equal(cells[TAKEN], items),
  };
}

function barrier({ threads, operations, isBroken }: Size): Algorithm {
  const [WAITING, ROUND, ARRIVED] = [0, 1, 2];
  const pass = repeated(operations, (cells, turn) => {
    Atomics.add(cells, ARRIVED, 1);
    const round = Atomics.load(cells, ROUND);
    if (Atomics.add(cells, WAITING, 1) === threads - 1) {
      if (!isBroken) Atomics.store(cells, WAITING, 0);
      Atomics.add(cells, ROUND, 1);
      if (isBroken) Atomics.store(cells, WAITING, 0);
      Atomics.notify(cells, ROUND);
    }
    while (Atomics.load(cells, ROUND) === round) Atomics.wait(cells, ROUND, round);
    assert.ok(Atomics.load(cells, ARRIVED) >= (turn + 1) * threads);
  });
  return { actors: times(threads, () => pass), arbiter: (cells) => assert.equal(cells[ROUND], operations) };
}

/** Each thread writes and reads in turn. */
function readerWriterLock({ threads, operations, isBroken }: Size): Algorithm {
  const [HOLDERS, LEFT, RIGHT, WRITER] = [0, 1, 2, -1];
  const write = (cells: Cells) => {
    for (let seen; (seen = Atomics.compareExchange(cells, HOLDERS, 0, WRITER)) !== 0;)
      Atomics.wait(cells, HOLDERS, seen);
    cells[RIGHT] = ++cells[LEFT];
    Atomics.store(cells, HOLDERS, 0);
    Atomics.notify(cells, HOLDERS);
  };
  const read = (cells: Cells) => {
    for (;;) {
      const seen = Atomics.load(cells, HOLDERS);
      if (seen === WRITER) Atomics.wait(cells, HOLDERS, WRITER);
      else if (Atomics.compareExchange(cells, HOLDERS, seen, seen + 1) === seen) break;
    }
    assert.equal(cells[LEFT], cells[RIGHT]);
    if (Atomics.sub(cells, HOLDERS, 1) === (isBroken ? 2 : 1)) Atomics.notify(cells, HOLDERS);
  };
  const work = repeated(operations, (cells, turn) => (turn % 2 === 0 ? write : read)(cells));
  return {
    actors: times(threads, () => work),
    arbiter: (cells) => assert.equal(cells[LEFT], threads * Math.ceil(operations / 2)),
  };
}

function semaphore({ threads, operations, isBroken }: Size): Algorithm {
  const [PERMITS, SLEEPERS, INSIDE, ROOM] = [0, 1, 2, 2];
  const use = repeated(operations, (cells) => {
    for (;;) {
      const free = Atomics.load(cells, PERMITS);
      if (free > 0 && isBroken) Atomics.sub(cells, PERMITS, 1);
      if (free > 0 && (isBroken || Atomics.compareExchange(cells, PERMITS, free, free - 1) === free)) break;
      if (free > 0) continue;
      Atomics.add(cells, SLEEPERS, 1);
      Atomics.wait(cells, PERMITS, 0);
      Atomics.sub(cells, SLEEPERS, 1);
    }
    assert.ok(Atomics.add(cells, INSIDE, 1) < ROOM);
    Atomics.sub(cells, INSIDE, 1);
    Atomics.add(cells, PERMITS, 1);
    if (Atomics.load(cells, SLEEPERS) > 0) Atomics.notify(cells, PERMITS, 1);
  });
  return {
    start: (cells) => (cells[PERMITS] = ROOM),
    actors: times(threads, () => use),
    arbiter: (cells) => assert.equal(cells[PERMITS], ROOM),
  };
}

/** Vyukov's bounded queue, with two slots and one consumer. Each producer's items must come out in their order. */
function boundedQueue({ threads, operations, isBroken }: Size): Algorithm {
  const [TAIL, TURNS, ITEMS, SLOTS] = [0, 2, 4, 2];
  const push = (cells: Cells, item: number) => {
    for (;;) {
      const tail = Atomics.load(cells, TAIL);
      const slot = tail % SLOTS;
      if (Atomics.load(cells, TURNS + slot) !== tail) continue;
      if (isBroken) Atomics.add(cells, TAIL, 1);
      else if (Atomics.compareExchange(cells, TAIL, tail, tail + 1) !== tail) continue;
      cells[ITEMS + slot] = item;
      return void Atomics.store(cells, TURNS + slot, tail + 1);
    }
  };
  const consume = (cells: Cells) => {
    const next = times(threads - 1, () => 0);
    for (let head = 0; head < (threads - 1) * operations; head++) {
      const slot = head % SLOTS;
      while (Atomics.load(cells, TURNS + slot) !== head + 1);
      const item = cells[ITEMS + slot];
      Atomics.store(cells, TURNS + slot, head + SLOTS);
      assert.equal(item % 100, next[Math.floor(item / 100)]++);
    }
  };
  return {
    start: (cells) => cells.set([0, 1], TURNS),
    actors: [
      consume,
      ...times(threads - 1, (at) => repeated(operations, (cells, turn) => push(cells, 100 * at + turn))),
    ],
    arbiter: (cells) => assert.equal(cells[TAIL], (threads - 1) * operations),
  };
}

/** Chase and Lev's deque. The owner pushes its items and takes as many; the other threads steal. */
function workStealingDeque({ threads, operations, isBroken }: Size): Algorithm {
  const [TOP, BOTTOM, DONE, ITEMS] = [0, 1, 2, 3];
  const finish = (cells: Cells, item: number) => assert.equal(Atomics.or(cells, DONE, item) & item, 0);
  const push = repeated(operations, (cells, turn) => {
    const bottom = Atomics.load(cells, BOTTOM);
    Atomics.store(cells, ITEMS + bottom, 1 << turn);
    Atomics.store(cells, BOTTOM, bottom + 1);
  });
  const take = repeated(operations, (cells) => {
    const bottom = Atomics.sub(cells, BOTTOM, 1) - 1;
    const top = Atomics.load(cells, TOP);
    const isWon =
      top < bottom || (top === bottom && (Atomics.compareExchange(cells, TOP, top, top + 1) === top || isBroken));
    if (isWon) finish(cells, Atomics.load(cells, ITEMS + bottom));
    if (top >= bottom) Atomics.store(cells, BOTTOM, bottom + 1);
  });
  const steal = repeated(operations, (cells) => {
    const top = Atomics.load(cells, TOP);
    if (top >= Atomics.load(cells, BOTTOM)) return;
    const item = Atomics.load(cells, ITEMS + top);
    if (Atomics.compareExchange(cells, TOP, top, top + 1) === top) finish(cells, item);
  });
  return {
    actors: [(cells) => (push(cells), take(cells)), ...times(threads - 1, () => steal)],
    arbiter: (cells) => assert.equal(cells[DONE], 2 ** operations - 1),
  };
}

const algorithms = {
  'futex mutex': mutex,
  'condition variable': conditionVariable,
  barrier,
  'reader-writer lock': readerWriterLock,
  semaphore,
  'bounded queue': boundedQueue,
  'work-stealing deque': workStealingDeque,
};

export const testsOfSize = (threads: number, operations: number, isBroken = false): StressTest[] =>
  Object.entries(algorithms).map(([name, algorithmOf]) => {
    const { start, actors, arbiter } = algorithmOf({ threads, operations, isBroken });
    function state() {
      const cells = new Int32Array(new SharedArrayBuffer(64));
      start?.(cells);
      return cells;
    }
    return stress({ name: `${isBroken ? 'bad' : 'good'} ${name} ${threads}x${operations}`, state, actors, arbiter });
  });
