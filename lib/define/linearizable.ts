// The definition of a linearizable() test.
import type { Timeouts } from './timeouts';

/** What a method of a `spec` returns where the operation should block. */
export const blocked: unique symbol = Symbol.for('weakmem.blocked');

type Lists = readonly (readonly unknown[])[];
type ArgumentsOf<L> = L extends Lists
  ? { -readonly [At in keyof L]: L[At] extends readonly (infer Value)[] ? Value : never }
  : [];

/** An operation's name, and then its arguments. */
export type WrittenCall = readonly [operation: string, ...args: unknown[]];

export interface WrittenScenario {
  readonly before?: readonly WrittenCall[];
  /** The calls of each racing thread. */
  readonly actors: readonly (readonly WrittenCall[])[];
  readonly after?: readonly WrittenCall[];
}

export interface ScenarioSizes {
  /** How many scenarios to make. */
  readonly scenarios?: number;
  /** The most actors, the most calls of each, and the most calls before and after the race. */
  readonly actors?: number;
  readonly calls?: number;
  readonly before?: number;
  readonly after?: number;
}

export interface LinearizableDefinition<Shared = unknown, View = Shared, Args = Record<string, Lists>> extends Omit<
  ScenarioSizes,
  'scenarios'
> {
  /** How many scenarios to make at random, or the very ones to try. */
  readonly scenarios?: number | readonly WrittenScenario[];
  /** Asserts what must hold of the object after each scenario. */
  invariant?(object: View): unknown;
  readonly name: string;
  readonly description?: string;
  readonly refs?: readonly string[];
  readonly state: () => Shared;
  readonly attach?: (state: Shared) => View;
  readonly operations: {
    readonly [Name in keyof Args]: {
      /** One list of values for each parameter, the simplest first. */
      readonly args?: Args[Name];
      readonly run: (view: View, ...args: ArgumentsOf<Args[Name]>) => unknown;
      /** Operations of one group never run at the same time. */
      readonly group?: string;
      /** With `false`, a call that never returns is a failure. With `true`, it may be on purpose. */
      readonly blocks?: boolean;
    };
  };
  /** Makes a sequential model, with a method for each operation. Without one, the object is held against itself. */
  readonly spec?: () => { readonly [Name in keyof Args]: (...args: ArgumentsOf<Args[Name]>) => unknown };
  /** For a lesson: the object is known to be broken. The test passes by showing that, and fails if a full search cannot. */
  readonly broken?: boolean;
  readonly races?: 'allowed' | 'forbidden';
  /** As in stress(). */
  readonly timeouts?: Timeouts;
}

export const DEFAULT_SIZES: Required<ScenarioSizes> = { scenarios: 250, actors: 3, calls: 3, before: 3, after: 2 };

/** In one scenario. */
export const MOST_CALLS = 30;

export const writtenScenariosIn = ({ scenarios }: LinearizableDefinition): readonly WrittenScenario[] =>
  typeof scenarios === 'object' ? scenarios : [];

/** Every call of the scenarios that a test lists, in reading order. */
export const writtenCallsOf = (test: LinearizableDefinition): WrittenCall[] =>
  writtenScenariosIn(test).flatMap(({ before = [], actors, after = [] }) => [...before, ...actors.flat(), ...after]);
