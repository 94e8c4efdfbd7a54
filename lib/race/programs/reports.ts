// What passes between the runner and one real run of a program.
import { writeSync } from 'node:fs';

/** The runner's pipe. Any thread can write to it, even while the main one is blocked. */
const REPORTS_FD = 3;
/** The key of a thread's settings in its environment data. */
export const SETTINGS = 'weakmem:program';

export interface SampleSettings {
  readonly file: string;
  readonly name: string;
  /** Seeds the pauses. Without it there are none. */
  readonly seed?: number;
}

export interface ThreadSettings extends SampleSettings {
  /** The module that a Worker is to run, where Node cannot load that by itself. */
  readonly entry?: string;
}

export type Report =
  /** Something has happened, or will within so many milliseconds. */
  | { readonly kind: 'active'; readonly milliseconds: number }
  | { readonly kind: 'returned' | 'unsettled' }
  | { readonly kind: 'assertion' | 'exception'; readonly message: string; readonly place?: string };

export function report(news: Report): void {
  try {
    writeSync(REPORTS_FD, `${JSON.stringify(news)}\n`);
  } catch {
    // The runner has gone.
    process.kill(process.pid, 'SIGKILL');
  }
}
