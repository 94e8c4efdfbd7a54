import type { ArchitectureName } from '../../architectures';
import type { AssemblyRoutine, Routine } from '../../program/program';
import type { Scanner } from './scanner';
import type { Storage } from './storage';
import type { RegisterNames, Symbols, LitmusVariable } from './symbols';

/** A register whose final value is wanted, and the result field that takes it. */
export interface Output {
  readonly variable: LitmusVariable;
  readonly field: number;
}

/** A parsed thread. It is finished once the condition has said which registers to report. */
export interface ParsedThread {
  /** It reports registers whole, whatever they are shown as. */
  finish(outputs: readonly Output[]): { routine: Routine; assembly?: AssemblyRoutine };
}

/** The file being read. */
export interface Source {
  readonly scanner: Scanner;
  readonly symbols: Symbols;
  readonly storage: Storage;
}

/** One of the languages in which .litmus files are written. */
export interface Dialect {
  readonly arch?: ArchitectureName;
  readonly registers: RegisterNames;
  parseThreads(source: Source): ParsedThread[];
}
