// What the runner and the page that it has opened say to each other.
import type { Job, Plan, TimedFindings } from '../trial';

/** `spin` keeps that worker busy for a moment, so that its thread can be told from the others. */
export type PageRequest = { readonly open: Job } | { readonly trial: Plan } | { readonly spin: number };

export interface PageReply {
  readonly done?: TimedFindings;
  readonly failure?: { readonly message: string; readonly isHang: boolean; readonly isUnsupported: boolean };
  readonly printed?: readonly string[];
  /** In the first reply, which answers nothing. */
  readonly hello?: { readonly version: string; readonly isIsolated: boolean };
}

/** What a worker takes besides the commands of the harness. */
export const SPIN = 'spin';
export const SPIN_MS = 25;

export const WORKER_SCRIPT = 'worker.js';
