import type { State, Tools } from './cells';
import type { LinearizableDefinition } from './linearizable';
import type { OutcomeRule } from './outcomes';
import type { Timeouts } from './timeouts';
import type { Result, ResultShape, StateShape } from './types';

/** Its name is what the compiler's error shows, for a field of `r` in a test that has no `result`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type NoResultIsDeclared = {};

interface Common<Body, R> {
  readonly name: string;
  readonly description?: string;
  /** Links for further reading. */
  readonly refs?: readonly string[];
  /** What the actors report. A termination test has none. */
  readonly result?: R;
  /** Each actor runs on a thread of its own, once for each sample. */
  readonly actors: readonly Body[];
  /** Runs after every actor has finished. */
  readonly arbiter?: Body;
  /** Makes this a termination test: it runs while the one actor does, and should make that actor return. */
  readonly signal?: Body;
  readonly outcomes?: readonly OutcomeRule[];
  /** With `'forbidden'`, a data race that a model finds fails the test. By default it is only reported. */
  readonly races?: 'allowed' | 'forbidden';
}

export type LitmusBody<S extends StateShape, R extends ResultShape, P> = (
  s: State<S>,
  r: Result<R>,
  t: Tools & P,
) => unknown;

export interface LitmusDefinition<
  S extends StateShape = StateShape,
  R extends ResultShape = ResultShape,
  P = object,
> extends Common<LitmusBody<S, R, P>, R> {
  readonly state: S;
  /** Constants and helper functions, which bodies read from `t`. */
  readonly params?: P;
}

export interface StressDefinition<Shared = unknown, View = Shared, R extends ResultShape = ResultShape> extends Common<
  (view: View, r: Result<R>) => unknown,
  R
> {
  /** Makes one sample's state: anything cloneable that holds shared memory. */
  readonly state: () => Shared;
  /** Makes one thread's own view of a sample. */
  readonly attach?: (state: Shared) => View;
  /** For `check`: a shorter time-out may fire at any moment, and a longer one only when nothing else can move. Default: `'100ms'`. */
  readonly timeouts?: Timeouts;
}

export interface ProgramDefinition extends Pick<
  StressDefinition,
  'name' | 'description' | 'refs' | 'races' | 'timeouts'
> {
  /** The main thread of a Node program, which may start Workers. The test fails if it rejects, or if Node would crash or never exit. */
  readonly main: () => unknown;
}

interface Defined<Kind, Definition> {
  readonly kind: Kind;
  readonly definition: Definition;
  /** The stack at the defining call, from which messages get their place. */
  readonly origin: { readonly stack?: string };
}

export type LitmusTest = Defined<'litmus', LitmusDefinition>;
export type StressTest = Defined<'stress', StressDefinition>;
export type LinearizableTest = Defined<'linearizable', LinearizableDefinition>;
export type ProgramTest = Defined<'program', ProgramDefinition>;
export type Test = LitmusTest | StressTest | LinearizableTest | ProgramTest;

// A registered symbol, so that a test is recognised across two installed copies of the package.
const brand = Symbol.for('weakmem.test');

export const isTest = (value: unknown): value is Test => typeof value === 'object' && value !== null && brand in value;

interface Collection {
  tests?: Test[];
  /** The bodies of `describe` that have yet to finish. */
  pending?: unknown[];
}

/** Set while a file of vitest's is being loaded for its tests. vitest may have a copy of this module of its own. */
export const collectedTests = ((globalThis as Record<symbol, Collection>)[Symbol.for('weakmem.collected')] ??= {});

function define(kind: Test['kind'], definition: unknown, caller: (definition: never) => unknown): unknown {
  const origin = {};
  // Older browsers lack it.
  Error.captureStackTrace?.(origin, caller);
  const test = { [brand]: true, kind, definition, origin } as Test;
  collectedTests.tests?.push(test);
  return test;
}

/** Defines a portable test, which runs as C++ and as JavaScript and is checked against the memory models. */
export function litmus<
  S extends StateShape,
  R extends ResultShape = NoResultIsDeclared,
  const P extends object = object,
>(definition: LitmusDefinition<S, R, P>): LitmusTest {
  return define('litmus', definition, litmus) as LitmusTest;
}

/** Defines a test of arbitrary JavaScript over shared memory. */
export function stress<Shared, View = Shared, R extends ResultShape = NoResultIsDeclared>(
  definition: StressDefinition<Shared, View, R>,
): StressTest {
  return define('stress', definition, stress) as StressTest;
}

/** Defines a test of a concurrent object by its operations. Every result must be one that some order of the calls gives. */
export function linearizable<Shared, const Args, View = Shared>(
  definition: LinearizableDefinition<Shared, View, Args>,
): LinearizableTest {
  return define('linearizable', definition, linearizable) as LinearizableTest;
}

/** Defines a test of a whole program: its Workers, their messages and their shared memory. */
export function program(definition: ProgramDefinition): ProgramTest {
  return define('program', definition, program) as ProgramTest;
}
