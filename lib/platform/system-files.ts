import { readFileSync } from 'node:fs';

/** The text of a file under /proc or /sys, or '' where the system has none. */
export function systemFile(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}
