// The hidden cells behind `wait` and `notify`, and the places where a program sleeps.
import type { Program, StatementOf } from './program';
import { routinesOf, statementsIn } from './walk';

export const hiddenPartOf = (cell: string, part: 'queue lock' | 'waits' | 'wake-ups'): string => `(${part} of ${cell})`;

/** The cell on which an actor waits, if it keeps reading this hidden one. */
export const cellWaitedOn = (hidden: string): string | undefined =>
  /^\(wake-ups of (.*)\)(.*)$/s.exec(hidden)?.slice(1).join('');

/** The user's name for a cell, or for the one that a hidden cell serves. */
export const ownerOf = (cell: string): string =>
  /^\((?:queue lock|waits|wake-ups) of (.*)\)(.*)$/s.exec(cell)?.slice(1).join('') ?? cell;

/** An engine names one of these by its position plus one. */
export const sleepsOf = (program: Program): StatementOf<'sleep'>[] =>
  routinesOf(program).flatMap(({ body }) => statementsIn(body).filter((statement) => statement.kind === 'sleep'));
