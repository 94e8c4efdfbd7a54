// The text that `--replay` takes: a failure's schedule, and the settings that give it its meaning.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Timeouts } from '../define/timeouts';
import { InputError } from '../errors';
import type { Failure } from './check';

const PREFIX = 'w1';
const MOST_BYTES = 64 << 20;

/** What had been learnt of a loop's counter. */
export type SavedCounter = readonly [
  name: string,
  limits: readonly number[],
  period: number,
  isExact: boolean,
  jumps: boolean,
  exactBelow: number,
];

/** The moves of a search of states. Which accesses end a step depends on the rest. */
export interface SavedSchedule {
  readonly moves: readonly Move[];
  readonly cycle?: readonly Move[];
  readonly race?: { readonly word: number; readonly threads: readonly [number, number]; readonly isAhead: boolean };
  readonly phase: string;
  readonly words: readonly (readonly [first: number, count: number, flags: number])[];
  readonly hasFences: boolean;
  readonly hasSeqCstWrites?: boolean;
  /** For a program(): what had been learnt of its mailboxes and threads, and the numbers that those were given. */
  readonly program?: {
    readonly watched: readonly number[];
    readonly stoppable: readonly number[];
    readonly layout: unknown;
  };
  readonly tornWords: readonly number[];
  readonly counters: readonly SavedCounter[];
}

type Move = readonly [thread: number, choice: number | readonly ['timer' | 'time' | 'random', number]];

export interface Token {
  readonly test: string;
  readonly kind: Failure['kind'];
  readonly model: string;
  readonly seed?: number;
  readonly timeouts?: Timeouts;
  /** Missing for a litmus() test, whose search is simply repeated, and in a token of an earlier release. */
  readonly schedule?: SavedSchedule;
  /** What a linearizable() test was doing. */
  readonly scenario?: unknown;
  /** For C or C++, in place of a schedule: the choices of the search of executions, and what had been learnt by then. */
  readonly execution?: unknown;
}

const isOdd = (value: unknown) => typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0));

export function encodeToken(token: Token): string {
  const json = JSON.stringify(token, (_, value: unknown) =>
    typeof value === 'bigint'
      ? { bigint: value.toString() }
      : isOdd(value)
        ? { number: value === 0 ? '-0' : String(value) }
        : value,
  );
  return PREFIX + deflateRawSync(json, { level: 9 }).toString('base64url');
}

const isWhole = (schedule?: SavedSchedule) =>
  !schedule ||
  [schedule.moves, schedule.cycle ?? [], schedule.words, schedule.counters, [schedule.tornWords]].every((list) =>
    list.every(Array.isArray),
  );

export function decodeToken(text: string): Token {
  try {
    const json = inflateRawSync(Buffer.from(text.slice(PREFIX.length), 'base64url'), { maxOutputLength: MOST_BYTES });
    const token = JSON.parse(json.toString(), (_, value: { bigint?: string; number?: string } | null) =>
      value?.bigint ? BigInt(value.bigint) : value?.number ? Number(value.number) : value,
    ) as Token;
    if (text.startsWith(PREFIX) && typeof token.test === 'string' && isWhole(token.schedule)) return token;
  } catch {}
  throw new InputError('This is not a replay token, or not a whole one.', 'Copy the `Replay:` line of a failure.');
}
