// Makes the states of a stress() test pristine, by the quickest means that suits them.
import { bufferOf, holdersIn, PristineBytes, type Holder } from '../../actors/states';

export interface Restorer {
  restore(begin: number, end: number): void;
  /** Reads states into this core's cache. It is only a hint. */
  preload(begin: number, end: number): void;
}

/** Takes the present bytes of some buffers as pristine. The result counts in buffers. */
export type MakeRestorer = (buffers: readonly Uint8Array[]) => Restorer;

/** Anything larger is mostly left alone by a sample, and is quicker compared than copied. */
const MOST_COPIED_BYTES = 1 << 12;
const MOST_LOOPED_BYTES = 64;

const isFixed = (holder: Holder, mostBytes: number) =>
  !('buffer' in holder) && !holder.growable && holder.byteLength <= mostBytes;

function generalRestorer(holders: readonly (readonly Holder[])[]): Restorer {
  const snapshots = holders.map((own) => own.map((holder) => new PristineBytes(holder)));
  return {
    restore(begin, end) {
      for (let sample = begin; sample < end; sample++) for (const snapshot of snapshots[sample]) snapshot.restore();
    },
    preload() {},
  };
}

/** For a few words, going from object to object costs more than the sample does. So each state has just one. */
function loopRestorer(lives: readonly Int32Array[]): Restorer {
  const words = lives[0].length;
  const pristine = Int32Array.from(lives.flatMap((live) => [...live]));
  const sink = new Int32Array(1);
  return {
    restore(begin, end) {
      for (let sample = begin; sample < end; sample++) {
        const live = lives[sample];
        for (let at = 0; at < words; at++) live[at] = pristine[sample * words + at];
      }
    },
    preload(begin, end) {
      let sum = 0;
      for (let sample = begin; sample < end; sample++) sum |= lives[sample][0];
      sink[0] = sum;
    },
  };
}

/** Native code has many more cache misses under way at once than JavaScript has, so it is used where there is any. */
export function restorerOf(states: readonly unknown[], makeNative?: MakeRestorer): Restorer {
  const holders = states.map((state) => holdersIn(state));
  const each = holders[0].length;
  const areAll = (test: (holder: Holder) => boolean) => holders.every((own) => own.length === each && own.every(test));
  if (makeNative && areAll((holder) => isFixed(holder, MOST_COPIED_BYTES))) {
    const native = makeNative(holders.flat().map((holder) => new Uint8Array(bufferOf(holder))));
    return {
      restore: (begin, end) => native.restore(each * begin, each * end),
      preload: (begin, end) => native.preload(each * begin, each * end),
    };
  }
  const bytes = each === 1 ? bufferOf(holders[0][0]).byteLength : 0;
  const isLooped = (holder: Holder) => isFixed(holder, MOST_LOOPED_BYTES) && bufferOf(holder).byteLength === bytes;
  if (bytes === 0 || bytes % 4 !== 0 || !areAll(isLooped)) return generalRestorer(holders);
  return loopRestorer(
    states.map((state, at) =>
      state instanceof Int32Array && state.byteLength === bytes ? state : new Int32Array(bufferOf(holders[at][0])),
    ),
  );
}
