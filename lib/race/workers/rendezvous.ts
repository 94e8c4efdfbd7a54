// The rendezvous of native/harness/rendezvous.h, for workers.
import { PROGRESS, slotOf } from './shared-map';

const PATIENT_SPINS = 1 << 16;
const NAP_MS = 0.02;

/** Taken before the worker wraps them, to watch or delay the user's calls. */
export const { add, load, store, notify, wait } = Atomics;

export const nap = (words: Int32Array, index: number, seen: number, milliseconds: number): void =>
  void wait(words, index, seen, milliseconds);

/** Waits until a word has reached `wanted`. JavaScript cannot yield, so a long wait naps. */
export function awaitWord(words: Int32Array, index: number, wanted: number, crowded: boolean): void {
  for (let spins = crowded ? PATIENT_SPINS - 64 : 0; ; spins++) {
    const seen = load(words, index);
    if (seen >= wanted) return;
    if (spins > PATIENT_SPINS) nap(words, index, seen, NAP_MS);
  }
}

/** Waits for all. Returns whether all had left the previous rendezvous by the time this thread arrived. */
export function meet(words: Int32Array, me: number, threads: number, crowded: boolean): boolean {
  const mine = slotOf(me) + PROGRESS;
  const turn = (words[mine] | 1) + 1;
  store(words, mine, turn);
  if (crowded) notify(words, mine);
  let allHadLeft = true;
  for (let other = 0; other < threads; other++)
    if (load(words, slotOf(other) + PROGRESS) < turn - 1) allHadLeft = false;
  for (let other = 0; other < threads; other++) awaitWord(words, slotOf(other) + PROGRESS, turn, crowded);
  store(words, mine, turn + 1);
  return allHadLeft;
}

/** Burns time in a way that V8 cannot remove. */
export function idle(words: Int32Array, turns: number): void {
  for (let turn = 0; turn < turns; turn++) if (words[words.length - 1] !== 0) return;
}
