// What the rewriting of assembly needs to know of an architecture.
import type { Effect } from './liveness';

/** As in native/search/abi.h. */
export const Hook = {
  read: 1,
  write: 2,
  update: 3,
  opaque: 4,
  written: 5,
  longLoop: 6,
  indirectCall: 8,
  unknown: 9,
  fence: 10,
  cycleCounter: 11,
  count: 12,
  return: 13,
} as const;

export const accessCode = (hook: number, size: number): number => hook | (size << 8);

export interface Instruction {
  readonly text: string;
  /** With its prefixes, such as `lock`. */
  readonly mnemonic: string;
  readonly operands: readonly string[];
  /** The position of the label that it may jump to. An earlier one closes a loop. */
  readonly jumpsTo?: number;
  readonly isBackward?: boolean;
}

export interface Surroundings {
  /** No pointer leads into the function's frame, so no other thread can reach it. */
  readonly isFramePrivate: boolean;
  /** The user wrote this instruction, so a plain access may be meant as an atomic one. */
  readonly isInline: boolean;
  readonly previous: string;
  /** The lines that end the search here. `what` says what the thread does. */
  unknown(what: string): string[];
  newLabel(): string;
}

export interface InstructionSet {
  readonly comment: RegExp;
  /** The symbol or label that an instruction calls or jumps to. */
  targetOf(instruction: Instruction): string | undefined;
  /** The lines of a function, with a frame added if the compiler has left it out. Its caller would be lost from traces. */
  withFrame(lines: readonly string[]): readonly string[];
  /** Unset where the bytes of frames are all kept. Undefined for an instruction that makes a function's flow unclear. */
  effectOf?(instruction: Instruction): Effect | undefined;
  clearRegisters?(bits: number): string[];
  exposesFrame(instruction: Instruction): boolean;
  /** The instruction, with its hooks around it. */
  instrument(instruction: Instruction, surroundings: Surroundings): string[];
  /** A call of a hook with the address of a label. */
  hookWithLabel(hook: number, label: string): string[];
  /** Hooks around a call, for the bytes that its first argument points to. */
  aroundCall(call: string, hook: number, size: number): string[];
  /** What goes before an instruction, if that is where a function gives up its frame. */
  beforeReturn(instruction: Instruction): string[];
  readonly loopHook: readonly string[];
}

/** Splits at the commas that no bracket encloses. */
export const operandsOf = (text: string): string[] =>
  Array.from(text.matchAll(/(?:[^,([{]|[([{][^)\]}]*[)\]}])+/g), ([operand]) => operand.trim());
