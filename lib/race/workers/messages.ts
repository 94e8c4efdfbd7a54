// What a process and its workers say to each other.
import { protocols } from '../../define/protocols';
import type { Field } from '../../program/program';
import type { Job, Plan } from '../trial';
import type { Share } from './race';
import { PHASE, phases, slotOf } from './shared-map';

interface WorkerJob extends Job {
  readonly results: readonly Field[];
  /** Actors that V8 must not optimise. */
  readonly unoptimized: readonly number[];
}

export interface ScriptJob extends WorkerJob {
  readonly kind: 'script';
  /** A function body for each actor, and last for the arbiter, that takes the shared memory and returns a Body. */
  readonly scripts: readonly string[];
}

export interface StressJob extends WorkerJob {
  readonly kind: 'stress';
  readonly file: string;
  readonly name: string;
  readonly delayed: boolean;
  /** For a linearizable() test, the calls to make. */
  readonly scenario?: unknown;
}

export interface WorkerSetup {
  readonly thread: number;
  readonly memory: SharedArrayBuffer;
  readonly delayed: boolean;
}

export type Command =
  | { readonly is: 'load'; readonly job: ScriptJob | StressJob }
  | { readonly is: 'makeStates' }
  | { readonly is: 'adoptStates'; readonly states: readonly unknown[] }
  | { readonly is: 'trial'; readonly plan: Plan };

export interface WorkerReport {
  readonly share?: Share;
  readonly states?: readonly unknown[];
  readonly check?: number;
  readonly failure?: string;
  /** Why the test cannot run where this worker does. */
  readonly unsupported?: string;
  /** Which result fields its actor has written. */
  readonly written?: readonly boolean[];
  /** These two come at any time, and answer no command. */
  readonly output?: string;
  readonly assertion?: number;
}

/** Workers under the delay stressor are a set apart, with names of their own. */
export const workerNameOf = (job: Job | undefined, thread: number): string =>
  `${(job as StressJob | undefined)?.delayed ? 'delayed ' : ''}thread ${thread}`;

/** The routine that a thread is in: its own actor, or the arbiter. */
export const routineOf = (words: Int32Array, thread: number, threads: number): number =>
  words[slotOf(thread) + PHASE] === phases.arbiter ? threads : thread;

export function describeRole(words: Int32Array, thread: number, { threads, protocol }: ScriptJob | StressJob): string {
  const name = protocols[protocol].roleOf(routineOf(words, thread, threads), threads);
  return words[slotOf(thread) + PHASE] === phases.attach ? `\`attach\` of ${name}` : name;
}

/** Tells a worker to load what a stress() test will need. It gets no report. */
export const WARM = 'warm';
