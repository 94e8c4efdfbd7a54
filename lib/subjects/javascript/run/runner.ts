// What runs a test's threads for the search: the actors of a stress() test, or the threads of a program.
import type { Names } from '../../../search/failures/subject';
import type { Mail } from '../../../search/states/threads';
import type { Answerer, RunEnding, RunSettings } from './traced-run';

export type RunOptions = Partial<Pick<RunSettings, 'tornWords' | 'countsExactly' | 'keepsFrames'>>;

export interface Runner {
  /** How many threads race. The thread of that number runs last. */
  readonly count: number;
  readonly seed: number;
  /** Whether the set-up read the clock or drew random numbers. */
  readonly isSetUpByChance: boolean;
  readonly addresses: Names & { readonly end: number; initialWord(word: number): number };
  readonly mail?: Mail & { save(): unknown };
  /** Runs one thread from its start. Gives how it ended, or undefined if it was stopped. */
  run(thread: number, answer: Answerer, options?: RunOptions): RunEnding | undefined;
}
