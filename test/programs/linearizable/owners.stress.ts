// A re-entrant lock. On one thread every `tryLock` succeeds, so that alone would excuse two owners.
import { threadId } from 'node:worker_threads';
import { linearizable } from 'weakmem';

const lock = (name: string, take: (owner: Int32Array) => number) =>
  linearizable({
    name,
    scenarios: 20,
    state: () => new Int32Array(new SharedArrayBuffer(4)),
    operations: {
      tryLock: { run: (owner) => [0, threadId].includes(take(owner)) },
      unlock: { run: (owner) => Atomics.compareExchange(owner, 0, threadId, 0) === threadId },
    },
  });

export const tests = [
  lock('exclusive', (owner) => Atomics.compareExchange(owner, 0, 0, threadId)),
  lock('shared', (owner) => Atomics.load(owner, 0) || Atomics.store(owner, 0, threadId)),
];
