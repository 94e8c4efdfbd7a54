import { join } from 'node:path';
import { styleFor } from '../report/console/style';
import { visible } from '../report/text';
import type { Results } from '../results/schema';
import { toJson, writeWhole } from '../results/write';

export const exitStatus = { ok: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

export const style = styleFor(process.stdout);

export const print = (lines: readonly string[]): void =>
  void process.stdout.write(lines.map((line) => `${line}\n`).join(''));

export const printJson = (value: unknown): void => void process.stdout.write(toJson(value));

/** Standard error is for all that is not the answer. */
export const tell = (text: string): void => void process.stderr.write(`${visible(text)}\n`);

export const resultsFileIn = (folder: string): string => join(folder, 'results.json');

export async function writeReports(results: Results, folder: string, failInconclusive = false): Promise<void> {
  const [{ renderReport }, { renderJunit }] = await Promise.all([
    import('../report/html/page.js'),
    import('../report/junit.js'),
  ]);
  writeWhole(join(folder, 'index.html'), renderReport(results), { durable: false });
  writeWhole(join(folder, 'junit.xml'), renderJunit(results, failInconclusive), { durable: false });
}
