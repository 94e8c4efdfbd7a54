// What a piece of syntax can stand for while a body is lowered, and the variables and calls that hold such things.
import type { Function as FunctionNode } from 'acorn';
import type { StateType } from '../../define/types';
import { constant } from '../../program/expressions';
import type { Address, Expression } from '../../program/program';
import type { ParsedFunction } from './functions';

export interface Computed {
  readonly is: 'value';
  readonly value: Expression;
  /** Held as a number, though on some path JavaScript would have a boolean. */
  readonly loose?: boolean;
}

/** The state, or a struct or array in it. `index` counts the elements of the arrays around it. */
export interface SharedPart {
  readonly is: 'shared';
  readonly type: StateType;
  readonly path: string;
  readonly index: Expression;
}

export interface LocalRecord {
  readonly is: 'record';
  /** Names the place that makes it, the same each time that the body is lowered. */
  readonly key: string;
  readonly prototype: object;
  readonly fields: Map<string, Variable>;
  /** How many loops, and how many loops and branches, are around that place. */
  readonly loops: number;
  readonly branches: number;
  /** How many jumps had been lowered by then. */
  readonly jumps: number;
  isUnderConstruction?: boolean;
  /** What `super(…)` does in the constructor that is being inlined. */
  callSuper?: (args: readonly Meaning[]) => void;
  /** It is an array that was made with holes, which most methods skip. */
  isSparse?: boolean;
  hasChanged?: boolean;
  /** It has been copied into a choice, or is such a copy. */
  isShared?: boolean;
  readonly isCopy?: boolean;
}

export interface Choice {
  readonly is: 'choice';
  readonly selector: Expression;
  readonly options: readonly Meaning[];
}

/** A function that is written inside a body. */
export interface Closure {
  readonly is: 'closure';
  readonly node: FunctionNode;
  readonly outer: Pick<CallFrame, 'source' | 'scopes' | 'receiver'>;
}

/** What earlier lowerings of a body have found out. */
export class LoweringFacts {
  /** The options of each variable that holds more than numbers. */
  readonly options = new Map<string, Meaning[]>();
  /** The fields that something assigns to. */
  readonly changing = new Set<string>();
  readonly ids = new Map<unknown, number>();
  /** A getter or setter is called, so that reading a property may assign to something. */
  hasAccessors = false;
  /** Each variable that may be read while it is still `undefined` has been found. */
  areBlanksKnown = false;
  count = 0;
}

/** Thrown to lower a body again, with a new fact. */
export class LowerAgain extends Error {}

/** What a piece of syntax stands for. All but values are resolved before anything runs. */
export type Meaning =
  | Computed
  | { readonly is: 'static'; readonly value: unknown }
  | { readonly is: 'result' | 'tools' }
  | SharedPart
  | LocalRecord
  | Choice
  | Closure
  | { readonly is: 'cell'; readonly address: Address }
  | { readonly is: 'tool'; readonly name: 'fence' | 'compilerFence' | 'pause' | 'assert' };

export const computed = (value: Expression): Computed => ({ is: 'value', value });

export function meaningOf(value: unknown): Meaning {
  const isValue = typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
  return isValue ? computed(constant(value)) : { is: 'static', value };
}

export const nothing = meaningOf(undefined);
export const isText = (meaning: Meaning): meaning is { is: 'static'; value: string } =>
  meaning.is === 'static' && typeof meaning.value === 'string';
export const isNothing = (meaning: Meaning): boolean => meaning.is === 'static' && meaning.value === undefined;

export interface Variable {
  readonly name: string;
  /** The same each time that the body is lowered. */
  readonly key: string;
  /** It may hold more than numbers. */
  isChoice?: boolean;
  /** It was declared with no value. */
  isBlank?: boolean;
  /** False from the top of its block until its declaration. */
  declared: boolean;
  readonly mutable: boolean;
  /** Unset until the first assignment. */
  meaning?: Meaning;
}

export interface JumpTarget {
  readonly names: readonly string[];
  readonly exit: number;
  /** A bare `break` leaves it, though it is no loop. */
  readonly isSwitch?: boolean;
  /** Where `continue` goes; only loops have one. */
  readonly next?: number;
}

/** One call of a function: a body, or a helper being inlined. */
export interface CallFrame {
  readonly key: string;
  readonly source: ParsedFunction;
  readonly scopes: Map<string, Variable>[];
  readonly targets: JumpTarget[];
  readonly exit: number;
  readonly returned: Variable;
  readonly receiver?: Meaning;
}
