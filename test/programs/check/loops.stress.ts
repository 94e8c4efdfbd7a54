// Loops that count, spin, give up or never end.
import assert from 'node:assert';
import { setImmediate as turnOver, setTimeout as sleep } from 'node:timers/promises';
import { flicker, nap, raise, test, type Actor } from './support';

const isDown = (cells: Int32Array) => Atomics.load(cells, 0) === 0;
const beside = (name: string, actor: Actor) => test(name, [raise, actor]);
const patience = { turns: 300_000 };

export const tests = [
  beside('bad parks after a long spin, with nobody to wake it', (cells) => {
    for (let turn = 0; turn < patience.turns; turn++) if (!isDown(cells)) return;
    Atomics.wait(cells, 0, 0);
  }),
  beside('bad counts down to its last turn', (cells) => {
    let left = 5000;
    while (isDown(cells) && --left);
    assert.notEqual(left === 1, true);
  }),
  beside('bad a count that matters only once', (cells) => {
    let turns = 0;
    while (isDown(cells)) turns++;
    assert.notEqual(turns, 7);
  }),
  beside('bad a remainder that matters', (cells) => {
    let turns = 0;
    while (isDown(cells)) turns += 1;
    assert.ok((turns & 31) !== 29);
  }),
  beside('good a count that nobody reads', (cells) => {
    for (let turns = 0; isDown(cells); turns++);
  }),
  beside('good backs off, up to a limit', (cells) => {
    for (let turns = 0; isDown(cells); turns++) nap(2 ** Math.min(turns, 4));
  }),
  beside('good backs off exponentially', (cells) => {
    for (let attempt = 0, delay = 1; isDown(cells); attempt = attempt + 1, delay *= 2)
      nap(Math.min(0.01 * 2 ** attempt, 9) + Math.min(delay, 50));
  }),
  beside('bad backs off for too long', (cells) => {
    for (let attempt = 0; isDown(cells); attempt++) assert.ok(Math.min(3 * attempt, 500) < 400);
  }),
  beside('bad backs off until its shift overflows', (cells) => {
    for (let attempt = 0; isDown(cells); attempt++) assert.ok(Math.min(1 << attempt, 64) > 0);
  }),
  beside('good counts in a closure, by twos and in two places', (cells) => {
    let turns = 0;
    const isWaiting = () => ((turns += 2), isDown(cells));
    while (isWaiting()) if (turns > 20) turns++;
  }),
  beside('bad counts in a closure to a number that matters', (cells) => {
    let turns = 0;
    const isWaiting = () => ((turns += 2), isDown(cells));
    while (isWaiting());
    assert.ok(turns !== 60);
  }),
  beside('good keeps a statistic that nobody reads', (cells) => {
    const stats = { spins: 0 };
    while (isDown(cells)) stats.spins++;
  }),
  beside('bad keeps a statistic that is read by way of a copy', (cells) => {
    const stats = { spins: 0 };
    while (isDown(cells)) stats.spins += 1;
    assert.notEqual(JSON.stringify({ ...stats }), '{"spins":20}');
  }),
  beside('good backs off at random', (cells) => {
    while (isDown(cells)) nap(Math.random() * 3);
  }),
  beside('good draws until it is lucky', (cells) => {
    while (Atomics.load(cells, 0) < 2 && Math.random() < 0.8);
  }),
  beside('good two counters that go together', (cells) => {
    let tries = 0;
    for (let turn = 0; turn < 200 && isDown(cells); turn++) tries++;
    assert.ok(tries <= 200);
  }),
  test('good retries no more often than others write', [
    (cells) => [1, 2, 3].forEach(() => Atomics.add(cells, 0, 1)),
    (cells) => {
      for (let tries = 0; tries < 1000; tries++) {
        const seen = Atomics.load(cells, 0);
        if (Atomics.compareExchange(cells, 0, seen, seen + 1) === seen) return;
      }
      assert.fail('gave up');
    },
  ]),
  test('bad misses a value that comes and goes', [
    flicker,
    (cells) => {
      while (Atomics.load(cells, 0) !== 2);
    },
  ]),
  test(
    'bad each gives way to the other for ever',
    [0, 1].map((me) => (cells) => {
      Atomics.store(cells, me, 1);
      while (Atomics.load(cells, 1 - me)) Atomics.xor(cells, 2 + me, 1);
      Atomics.store(cells, me, 0);
    }),
  ),
  beside('bad spins on a plain read', (cells) => {
    while (cells[0] === 0);
  }),
  beside('good polls by promise', async (cells) => {
    while (isDown(cells)) await sleep(1);
  }),
  beside('good polls by a promise of its own', async (cells) => {
    while (isDown(cells)) await new Promise((resolve) => setTimeout(resolve, 1));
  }),
  beside('good polls with a signal', async (cells) => {
    const { signal } = new AbortController();
    while (isDown(cells)) await sleep(1, null, { signal });
  }),
  beside('good polls by immediate', async (cells) => {
    do await turnOver();
    while (isDown(cells));
  }),
  beside(
    'good polls by interval',
    (cells) =>
      new Promise<void>((resolve) => {
        const timer = setInterval(() => isDown(cells) || resolve(clearInterval(timer)), 1);
      }),
  ),
  beside(
    'good polls by a timer that sets itself',
    (cells) =>
      new Promise<void>((resolve) => {
        const poll = () => (isDown(cells) ? setTimeout(poll, 1) : resolve());
        poll();
      }),
  ),
  beside('good no handler sees that a run is stopped', (cells) => {
    for (let attempts = 0; ;) {
      try {
        if (!isDown(cells)) return;
      } catch {
        attempts = 1;
      } finally {
        assert.equal(attempts, 0);
      }
    }
  }),
  beside('error never ends on its own', (cells) => {
    for (isDown(cells); ;);
  }),
];
