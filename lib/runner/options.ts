import { InputError } from '../errors';
import type { NameFilter } from '../load/select';
import { allowedCpus } from '../platform/cpus';
import {
  browsers,
  engines,
  stressors,
  type BrowserName,
  type EngineName,
  type Results,
  type Shard,
  type Stressor,
  type TestResult,
} from '../results/schema';

/** Seconds for each test, the most for a whole run, and the most configurations of each stressor and engine. */
export const modes = {
  sanity: { perTest: 0.1, most: 10, compilers: 1, shuffles: 1 },
  quick: { perTest: 0.8, most: 20, compilers: 2, shuffles: 2 },
  default: { perTest: 3, most: 45, compilers: 6, shuffles: 4 },
  tough: { perTest: 20, most: Infinity, compilers: 12, shuffles: 8 },
  stress: { perTest: 120, most: Infinity, compilers: 12, shuffles: 24 },
} as const;

export type Mode = keyof typeof modes;

export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly secondsLeft: number;
  /** What is under way: a test's name, or a step such as compiling. */
  readonly activity: string;
  /** On which tests were taken, or left out. */
  readonly notices?: readonly string[];
  /** Set once for each test, as it finishes. */
  readonly finished?: TestResult;
  /** The results so far. Tests yet to run are `skipped`. */
  snapshot(): Results;
}

export interface RunOptions {
  /** Files and folders. The default is the project's `*.stress.*` files. */
  readonly paths?: readonly string[];
  /** Only tests whose names match, or match any of a list. */
  readonly filter?: NameFilter;
  /** For the compiler of C and C++ tests, after those of `CXXFLAGS`. */
  readonly cxxflags?: string | readonly string[];
  readonly mode?: Mode;
  /** The budget for the whole run, compiling included. Without it, the mode decides. */
  readonly seconds?: number;
  /** How many CPUs to use, or their ids. */
  readonly cpus?: number | readonly number[];
  /** The most tests to race at once. The default is as many as there are cores and memory for. */
  readonly jobs?: number;
  readonly engines?: readonly EngineName[];
  /** Races in these browsers, one after another, and not in Node. */
  readonly browsers?: readonly BrowserName[];
  readonly stressors?: readonly Stressor[];
  readonly seed?: number;
  readonly shard?: Shard;
  /** Stops at the first test that fails or breaks. */
  readonly bail?: boolean;
  /** Fails a test in which Arm's model allows a forbidden outcome, a hang or a fault, although no run saw it. */
  readonly failPredicted?: boolean;
  /** Fails a test in which a model finds a data race, as `races: 'forbidden'` does. */
  readonly failRacy?: boolean;
  /** Records each actor's machine code. */
  readonly machineCode?: boolean;
  /** Aborting keeps the finished tests: the run resolves, with `complete` false. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export type Settled = RunOptions &
  Required<Pick<RunOptions, 'mode' | 'engines' | 'stressors' | 'seed'>> & { readonly cpus: readonly number[] };

function chooseCpus(wanted: RunOptions['cpus']): number[] {
  const allowed = allowedCpus();
  if (wanted === undefined) return allowed;
  if (typeof wanted === 'number' && Number.isInteger(wanted) && wanted >= 1) return allowed.slice(0, wanted);
  if (typeof wanted !== 'number' && wanted.length > 0 && wanted.every((cpu) => allowed.includes(cpu)))
    return [...new Set(wanted)];
  throw new InputError(
    `The CPUs cannot be ${String(wanted)}.`,
    `Give a count of at least 1, or ids among ${allowed.join(',')}.`,
  );
}

function chooseAmong<T extends string>(what: string, known: readonly T[], wanted: readonly T[] = known): T[] {
  const stranger = wanted.find((name) => !known.includes(name));
  if (stranger !== undefined || wanted.length === 0)
    throw new InputError(`There is no ${what} '${stranger ?? ''}'.`, `Choose among ${known.join(', ')}.`);
  return known.filter((name) => wanted.includes(name));
}

export function settle(options: RunOptions): Settled {
  const { seconds = 1, seed = Math.floor(Math.random() * 1e6), shard, jobs } = options;
  if (!(seconds > 0 && seconds <= 2e6))
    throw new InputError(`The time cannot be ${seconds} seconds.`, 'Give more than none, and at most 23 days.');
  if (!Number.isSafeInteger(seed) || seed < 0)
    throw new InputError(`The seed cannot be ${seed}.`, 'Give a whole number from 0 up.');
  if (jobs !== undefined && !(Number.isInteger(jobs) && jobs >= 1))
    throw new InputError(`The jobs cannot be ${jobs}.`, 'Give a whole number from 1 up.');
  if (
    shard &&
    !(
      [shard.index, shard.count].every(Number.isInteger) &&
      shard.index >= 1 &&
      shard.index <= shard.count &&
      shard.count <= 10_000
    )
  ) {
    throw new InputError(
      `There is no shard ${shard.index}/${shard.count}.`,
      'Shards count from 1/n to n/n, and n is at most 10000.',
    );
  }
  if (options.browsers && options.engines?.includes('js') === false)
    throw new InputError('A browser has only the js engine.', 'Leave out --engine or --browser.');
  return {
    ...options,
    browsers: options.browsers && chooseAmong('browser', browsers, options.browsers),
    seed,
    mode: chooseAmong('mode', Object.keys(modes) as Mode[], [options.mode ?? 'default'])[0],
    engines: chooseAmong('engine', engines, options.engines),
    stressors: chooseAmong('stressor', stressors, options.stressors),
    cpus: chooseCpus(options.cpus),
  };
}
