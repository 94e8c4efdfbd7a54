// How workers wait for each other, and for a moment.
import { HANDSHAKES, LEFT, PROGRESS, slotOf } from './shared-map';

const PATIENT_SPINS = 1 << 16;
const CROWDED_SPINS = 64;
const NAP_MS = 0.02;

/** Taken before the worker wraps them, to watch or delay the user's calls. */
export const { add, load, store, notify, wait } = Atomics;

export const nap = (words: Int32Array, index: number, seen: number, milliseconds: number): void =>
  void wait(words, index, seen, milliseconds);

/** Waits until a word has reached `wanted`. JavaScript cannot yield, so a long wait naps. */
export function awaitWord(words: Int32Array, index: number, wanted: number, crowded: boolean): void {
  for (let spins = 0; ; spins++) {
    const seen = load(words, index);
    if (seen >= wanted) return;
    if (spins > (crowded ? CROWDED_SPINS : PATIENT_SPINS)) nap(words, index, seen, NAP_MS);
  }
}

/**
 * Waits for all. Returns whether all had left the previous rendezvous by the time this thread arrived.
 * The last to arrive must be the first to leave, so nothing holds it up, and the closing store is a plain one. It is
 * usually the thread on the slower core: a faster one catches up with it, but would run away if it started first.
 */
export function meet(words: Int32Array, me: number, threads: number, crowded: boolean): boolean {
  const mine = slotOf(me);
  const turn = words[mine + PROGRESS] + 1;
  store(words, mine + PROGRESS, turn);
  if (crowded) notify(words, mine + PROGRESS);
  let isLast = true;
  let allHadLeft = true;
  for (let other = 0; other < threads; other++) {
    if (other === me || load(words, slotOf(other) + PROGRESS) >= turn) continue;
    isLast = false;
    if (words[slotOf(other) + LEFT] < turn - 1) allHadLeft = false;
  }
  for (let other = 0; !isLast && other < threads; other++)
    if (other !== me) awaitWord(words, slotOf(other) + PROGRESS, turn, crowded);
  words[mine + LEFT] = turn;
  return allHadLeft;
}

/** Some tens of microseconds. A thread that takes longer has lost its CPU or is stuck, and the next rendezvous sees to it. */
const HANDSHAKE_SPINS = 30_000;

/**
 * Makes the threads start a burst at the same moment. It is far cheaper than a rendezvous, and orders no memory.
 * The last to arrive idles for `turns`, which should be as long as the others take to see that it has arrived.
 * The accesses are plain, since each call of `Atomics` would fill the CPU's store buffer with its own stack.
 */
export function handshake(words: Int32Array, me: number, threads: number, count: number, turns: number): void {
  words[slotOf(me) + HANDSHAKES] = count;
  let spins = 0;
  // `spins >>> 30` is 0. It keeps a compiler from moving the load out of the loop.
  for (let other = 0; other < threads; other++)
    if (other !== me) while (words[slotOf(other) + HANDSHAKES + (spins >>> 30)] < count && ++spins < HANDSHAKE_SPINS);
  if (spins === 0) idle(turns);
}

/** Written to only so that V8 cannot remove the loop below. */
const sink = new Int32Array(1);

/**
 * Burns about four cycles a turn. Each multiplication waits for the last, so the loop keeps its speed when another
 * program shares the core.
 */
export function idle(turns: number): void {
  let product = turns | 0;
  for (let turn = 0; turn < turns; turn++) product = (Math.imul(product, product) + turn) | 0;
  if (product === -1) sink[0]++;
}
