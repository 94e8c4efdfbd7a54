// The map of the one SharedArrayBuffer that a process's workers share, in 32-bit words.
import { COLUMN_WORDS, STATE_BYTES } from '../trial';

/** Each thread's slot has two cache lines to itself. */
const SLOT_WORDS = 64;
export const slotOf = (thread: number): number => thread * SLOT_WORDS;

// Words of a slot.

/** How many rendezvous it has reached, and how many it has left. */
export const PROGRESS = 0;
export const LEFT = 3;
export const NEXT_EPOCH = 1;
export const OVERLAPPED_STRIDES = 2;
/** When it began and ended the epoch's timed stride, as two doubles. */
export const SPAN = 4;
/** In a termination trial, the number of the last sample that it began, and of the last that it ended. */
export const BEGUN_SAMPLE = 8;
export const ENDED_SAMPLE = 9;
export const PHASE = 32;
/** What a litmus() actor has said of itself: see `StuckThread` in trial.ts. */
export const SLEEP_SITE = 33;
export const SLEEP_SAMPLE = 34;
export const FAILED_ASSERTION = 35;
/** How many bursts it has reached in this trial. */
export const HANDSHAKES = 48;

/** What a thread is running, for messages. */
export const phases = { actor: 0, arbiter: 1, attach: 2 } as const;

export const STALL_START = 4096;
/** Set once an assertion has failed in this trial. */
export const ANY_FAILED = STALL_START - 64;
export const STATE_START = STALL_START + 32768;
export const RESULTS_START = STATE_START + STATE_BYTES / 4;
/** For each sample, the code of the assertion that failed in it. */
export const FAILURES_START = RESULTS_START + 128 * COLUMN_WORDS;
/** How many words are taken, and then the strings. */
export const TEXT_START = FAILURES_START + COLUMN_WORDS;
export const TEXT_WORDS = 1 << 22;
const MEMORY_BYTES = 4 * (TEXT_START + TEXT_WORDS);

const WASM_PAGE_BYTES = 1 << 16;

/**
 * A burst must cover whole cache lines, or it loses the samples in the line that the last burst took away. A plain
 * SharedArrayBuffer starts wherever `malloc` puts it, and WebAssembly's memory starts on a page.
 */
export function allocateMemory(): SharedArrayBuffer {
  const pages = Math.ceil(MEMORY_BYTES / WASM_PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true })
      .buffer as unknown as SharedArrayBuffer;
  } catch {
    // WebAssembly may be switched off, and it reserves more addresses than `ulimit -v` may allow.
    return new SharedArrayBuffer(MEMORY_BYTES);
  }
}
