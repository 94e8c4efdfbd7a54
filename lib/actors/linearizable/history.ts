// Whether some order of a history's calls explains their results (Herlihy and Wing, 1990).
import { BLOCKS } from './calls';
import type { Call } from './scenario';

/** The sequential object after some calls. */
export interface Sequence {
  /** The last call's result. */
  readonly result: string;
  after(call: Call): Sequence;
}

export interface Entry {
  readonly call: Call;
  /** Undefined if the call never ends. */
  readonly result: string | undefined;
  /** The entries that ended before it began, with one bit for each. */
  readonly follows: number;
}

/** A call that has not begun is undefined. One that never ends is rightly blocked if it would block after all those that ended. */
export function isExplained(history: readonly (Entry | undefined)[], sequence: Sequence, done = 0): boolean {
  const left = history.flatMap((entry, at) => (!entry || done & (1 << at) ? [] : [{ ...entry, bit: 1 << at }]));
  if (left.every(({ result }) => result === undefined))
    return left.every(({ call }) => sequence.after(call).result === BLOCKS);
  return left.some(
    ({ call, result, follows, bit }) =>
      result !== undefined &&
      (follows & ~done) === 0 &&
      sequence.after(call).result === result &&
      isExplained(history, sequence.after(call), done | bit),
  );
}
