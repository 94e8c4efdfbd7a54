import type { Plan } from '../trial';

/** A test as one worker sees it. Samples run and arbitrate in ranges, and a non-zero return is a failed check. */
export interface Runnable {
  /** The most samples in an epoch. */
  readonly capacity: number;
  /** Starts a trial. */
  adopt(plan: Plan): void;
  /** Does this thread's share, as one of `threads`, of making the first `samples` samples pristine. */
  reset(me: number, threads: number, samples: number): void;
  /** Makes this thread's views of freshly reset samples. It may arbitrate those from `begin` to `end`. */
  attach?(samples: number, begin: number, end: number): void;
  /** Reads the samples that other threads have reset, which are all but those from `begin` to `end`, into the cache. */
  preload?(samples: number, begin: number, end: number): void;
  run(begin: number, end: number): number | Promise<number>;
  arbitrate?(begin: number, end: number): number | Promise<number>;
  /** Which result fields this thread's actor has written. */
  written?(): boolean[];
  /** The sample that this thread is in. */
  position?(): { readonly sample: number; readonly isAwaiting: boolean; readonly memory: string } | undefined;
}

let scripts = 0;

/** Evaluates a script afresh: V8 would share what it has learnt, and its compiled code, between equal texts. */
export function instantiate<T>(script: string, scope: Record<string, unknown>): T {
  return new Function(...Object.keys(scope), `${script}\n// ${scripts++}`)(...Object.values(scope)) as T;
}

/** Needs V8's --allow-natives-syntax. */
export function neverOptimize(body: unknown): void {
  instantiate('%NeverOptimizeFunction(body);', { body });
}
