// The map of the one SharedArrayBuffer that a process's workers share, in 32-bit words.
import { COLUMN_WORDS, STATE_BYTES } from '../trial';

/** Each thread's seat has two cache lines to itself. */
const SEAT_WORDS = 64;
export const seatOf = (thread: number): number => thread * SEAT_WORDS;

/** Words of a seat. */
export const PROGRESS = 0;
export const NEXT_EPOCH = 1;
export const OVERLAPPED_STRIDES = 2;
export const PHASE = 32;
export const IN_WAIT = 33;

/** What a thread is running, for messages. */
export const phases = { actor: 0, arbiter: 1, attach: 2 } as const;

export const STALL_START = 4096;
export const STATE_START = STALL_START + 32768;
export const RESULTS_START = STATE_START + STATE_BYTES / 4;
export const MEMORY_BYTES = 4 * (RESULTS_START + 128 * COLUMN_WORDS);
