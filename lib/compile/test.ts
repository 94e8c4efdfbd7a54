import type { Condition, Grade, OutcomeRule } from '../define/outcomes';
import type { Protocol } from '../define/protocols';
import type { Value } from '../define/scalars';
import type { Probe } from '../define/survey';
import type { Timeouts } from '../define/timeouts';
import type { Place } from '../errors';
import type { Field, Program } from '../program/program';

/** A test in C or C++, as plain data. */
export interface CppTest {
  readonly file: string;
  /** The values of --cxxflags. */
  readonly flags: readonly string[];
  /** Which WEAKMEM_TEST of its file it is. Unset for a program with a `main()`. */
  readonly number?: number;
  /** What each actor is called. */
  readonly roles: readonly string[];
  readonly results: readonly Field[];
  /** The build for the search, or else why there is none. */
  readonly library?: string;
  readonly excuse?: string;
}

export interface Grading {
  /** How many fields `result` declares. */
  readonly fields: number;
  readonly rules?: readonly OutcomeRule[];
}

/** A test from any kind of file, ready to run or to model. */
export interface LoadedTest {
  /** A linearizable() test has no actors of its own, and its `threads` is the most that a scenario may have. */
  readonly kind: 'litmus' | 'stress' | 'linearizable' | 'program' | 'cpp';
  readonly name: string;
  readonly file: string;
  readonly place: Place;
  readonly description?: string;
  readonly refs?: readonly string[];
  /** Threads that race: the actors and, in a termination test, the signal. */
  readonly threads: number;
  readonly protocol: Protocol;
  readonly results: readonly Field[];
  /** A data race fails the test. */
  readonly forbidsRaces?: boolean;
  /** Of a program(). */
  readonly timeouts?: Timeouts;
  /** Absent for a stress() test, which workers import by `file` and `name`. Its first use may throw an InputError. */
  readonly program?: Program;
  readonly cpp?: CppTest;
  readonly condition?: Condition;
  /** It is meant to fail, as a lesson. */
  readonly isBroken?: boolean;
  /** Set where it stands for one scenario of such a test. */
  readonly scenario?: unknown;
  /** Set in a test that a survey generated. */
  readonly probes?: readonly Probe[];
  /** Its claim on a run's time, where 1 is usual. */
  readonly weight?: number;
  /** The hash of its `identity`, where that was worked out elsewhere. */
  readonly hash?: string;
  /** Of a test from a module: what `idOf` and `grade` are made from. */
  readonly grading?: Grading;
  /** The text that people read. */
  source(): string;
  /** All that decides what the test does and how it is graded, free of paths and line numbers. */
  identity(): string;
  /** The id of an outcome, or undefined where a `filter` drops it. */
  idOf(values: readonly (Value | string)[]): string | undefined;
  /** Absent where the models are to grade. */
  readonly grade?: (id: string) => Grade;
}

/** JSON for hashing: it keeps bigints, patterns and the sign of zero, and leaves out places. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (key, inner: unknown) => {
    if (key === 'at' || key === 'partOf' || key === 'hasGivenOrder') return undefined;
    // The ids of assertions are places too. What each one tests is in the statements.
    if (key === 'assertions' && Array.isArray(inner)) return inner.length;
    if (Object.is(inner, -0)) return '-0';
    const plain =
      typeof inner === 'number' ? Number.isFinite(inner) : typeof inner !== 'bigint' && !(inner instanceof RegExp);
    return plain ? inner : `${typeof inner} ${String(inner)}`;
  });
}
