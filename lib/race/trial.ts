// What the runner and an engine's process say to each other. A job is opened once and then tried many times.
import type { ProtocolName } from '../define/protocols';

export const MOST_SAMPLES = 32768;
export const MOST_OUTCOMES = 10000;
/** As in native/actor/abi.h. */
export const COLUMN_WORDS = MOST_SAMPLES + 352;
export const STATE_BYTES = 16 << 20;

/** Starts the line that a thread leaves on standard error just before it may take the process down. */
export const CRASH_NOTE = 'weakmem-crash: ';

export const BY_SLICES = -1;
export const BY_TURNS = -2;

export interface Region {
  readonly offset: number;
  /** The actor that resets it, or BY_SLICES, or BY_TURNS. */
  readonly owner: number;
  /** The actors that write to it, one bit for each. */
  readonly writers: number;
  /** Pristine bytes, repeated over the region. */
  readonly image: Uint8Array;
  /** Cells that start with an address. Both are offsets into the state, for the first sample. */
  readonly pointers: readonly { readonly cell: number; readonly target: number }[];
  /** The bytes of each step that hold cells. */
  readonly used: number;
}

/** One trial. native/harness/plan.h explains the fields. */
export interface Plan {
  readonly step: number;
  readonly offsets: readonly number[];
  readonly regions: readonly Region[];
  readonly epoch: number;
  readonly stride: number;
  readonly burst: number;
  readonly stall: 'none' | 'contended' | 'evicted';
  readonly stallStores: number;
  readonly pace: number;
  readonly claims: boolean;
  readonly jitter: number;
  /** Only `js` heeds these three. `choices` in settings.ts explains them. */
  readonly lag: number;
  readonly handshake: number;
  readonly preloads: boolean;
  readonly cpus: readonly number[];
  readonly crowded: boolean;
  readonly seed: number;
  readonly milliseconds: number;
}

export interface TrialFindings {
  /** Each outcome's result words. For a termination test, one word: 0 for terminated, 1 for stale. */
  readonly words: Uint32Array;
  readonly counts: Float64Array;
  readonly overlapped: number;
  /** From when all threads were running; 0 where that was not measured. */
  readonly milliseconds: number;
  readonly tooManyOutcomes: boolean;
  /** The routine that failed check number `check` or, if that is 0, is stuck. -1 if all is well. */
  readonly culprit: number;
  readonly check: number;
  /** Where some are stuck, what each thread is doing. */
  readonly stragglers?: readonly StuckThread[];
  /** One further sample of a litmus() test failed the assertion of this number, and the trial ended there. */
  readonly failedAssertion?: number;
  /** The strings that codes among the words stand for. */
  readonly texts?: ReadonlyMap<number, string>;
  /** Samples in which an assertion failed. They are not among the counts. */
  readonly assertions?: readonly (FailedAssertion & { readonly count: number })[];
  /** Result fields that more than one actor has written. */
  readonly sharedFields?: readonly string[];
  /** Some thread is stuck, and the job can go on only in a new process. */
  readonly isSpent?: boolean;
}

export interface StuckThread {
  readonly hasEnded: boolean;
  /** The number of the `sleep` statement that it is in, or 0. */
  readonly site: number;
  /** Larger for a later sample. */
  readonly sample: number;
}

export interface FailedAssertion {
  /** As `file:line`. */
  readonly place?: string;
  readonly message: string;
}

/** What a process is given to race. Each engine adds what its driver needs. */
export interface Job {
  /** The module under dist/ that exports the engine's `createDriver`. */
  readonly driver: string;
  readonly threads: number;
  readonly protocol: ProtocolName;
  /** About how long it will race. */
  readonly milliseconds?: number;
}

/** The half of an engine that runs inside the racing process. */
export interface Driver<J extends Job = Job> {
  /** Starts this many threads ahead of the first job. */
  warm?(threads: number): void;
  open(job: J): Promise<void> | void;
  trial(plan: Plan): Promise<TrialFindings> | TrialFindings;
}

/** `show` passes on what an actor has printed. */
export type DriverFactory<J extends Job = Job> = (show: (printed: string) => void) => Driver<J>;

/** A test broke while it ran, and its process cannot be used again. */
export class Breakdown extends Error {
  constructor(
    message: string,
    /** Some actor never finished a sample. */
    readonly isHang = false,
  ) {
    super(message);
  }
}

/** A test needs what its runtime lacks, and so is skipped. */
export class Unsupported extends Breakdown {}

export type EngineRequest =
  { readonly warm: Pick<Job, 'driver' | 'threads'> } | { readonly open: Job } | { readonly trial: Plan };

export interface TimedFindings {
  readonly findings: TrialFindings;
  readonly milliseconds: number;
}

export type EngineReply =
  { readonly done: TimedFindings | undefined } | { readonly failure: string; readonly isHang: boolean };

/** Runs trials somewhere that can be ended by force. Its methods reject with a Breakdown. */
export interface TrialRunner {
  readonly isAlive: boolean;
  /** What actors have printed since the job was opened, as far as it is shown. */
  readonly printed: readonly string[];
  /** Settles once its processes are gone, if it has any. */
  readonly closed?: Promise<void>;
  /** `isCold` says that it has raced nothing on this engine yet. */
  open(job: Job): Promise<{ isCold: boolean }>;
  trial(plan: Plan): Promise<TimedFindings>;
  kill(): void;
}
