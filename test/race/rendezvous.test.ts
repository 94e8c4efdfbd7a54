import { expect, it } from 'vitest';
import { packagePath } from '../../lib/paths';
import { handshake, meet } from '../../lib/race/workers/rendezvous';
import { HANDSHAKES, LEFT, PROGRESS, slotOf } from '../../lib/race/workers/shared-map';
import { inWorkers } from '../support/workers';

const newWords = () => new Int32Array(new SharedArrayBuffer(4096));
const inWorker = `const { meet } = require(${JSON.stringify(packagePath('dist/race/workers/rendezvous.js'))});`;

it('lets no thread past a rendezvous before all have reached it', async () => {
  const body = `${inWorker}
    const [words, turns] = data;
    let early = 0;
    for (let turn = 1; turn <= 500; turn++) {
      turns[me] = turn;
      meet(words, me, 3, true);
      early += turns.some((theirs) => theirs < turn);
    }
    return early;`;
  expect(await inWorkers(3, body, [newWords(), newWords().subarray(0, 3)])).toEqual([0, 0, 0]);
});

it.each([
  [1, true],
  [0, false],
])('counts as overlap only a stride that the other had begun (it has left %d rendezvous)', async (left, isOverlap) => {
  const words = newWords();
  words[slotOf(0) + PROGRESS] = words[slotOf(1) + PROGRESS] = 1;
  words[slotOf(1) + LEFT] = left;
  // The other arrives only once this thread is asleep in its wait, and so has looked.
  const body = `const mine = ${slotOf(1) + PROGRESS};
    while (Atomics.notify(data, mine) === 0);
    Atomics.store(data, mine, 2);`;
  const other = inWorkers(1, body, words);
  expect(meet(words, 0, 2, false)).toBe(isOverlap);
  await other;
});

it('goes on from a handshake that the other thread never reaches', () => {
  const words = newWords();
  expect(handshake(words, 0, 2, 1, 30)).toBeUndefined();
  expect([0, 1].map((thread) => words[slotOf(thread) + HANDSHAKES])).toEqual([1, 0]);
});
