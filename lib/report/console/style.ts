import { createColors } from 'picocolors';
import type { Outcome, Status } from '../../results/schema';
import { oneLine } from '../text';

export type Style = ReturnType<typeof createColors>;
export type Paint = (text: string) => string;

export const plainStyle: Style = createColors(false);

export function styleFor(stream: { readonly isTTY?: boolean }): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  return createColors(!NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : Boolean(stream.isTTY) && TERM !== 'dumb'));
}

export function paintGrade(style: Style, { expect, outside }: Pick<Outcome, 'expect' | 'outside'>): Paint {
  if (outside || expect === 'forbidden' || expect === 'unknown') return style.red;
  return expect === 'acceptable' ? String : style.yellow;
}

export function paintStatus(style: Style, status: Status): Paint {
  return { passed: style.green, failed: style.red, error: style.red, inconclusive: style.yellow, skipped: style.dim }[
    status
  ];
}

export interface TableRow {
  readonly cells: readonly string[];
  readonly paint?: Paint;
}

/** Aligns rows in columns. `align` has an `l` or an `r` for each; its last letter serves for the rest. */
export function table(rows: readonly TableRow[], align: string, indent = '  '): string[] {
  const texts = rows.map(({ cells }) => cells.map(oneLine));
  const widths: number[] = [];
  for (const cells of texts) cells.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  return texts.map((cells, row) => {
    const line = cells
      .map((cell, at) => ((align[at] ?? align.at(-1)) === 'r' ? cell.padStart(widths[at]) : cell.padEnd(widths[at])))
      .join('  ');
    return indent + (rows[row].paint ?? String)(line.trimEnd());
  });
}

/** Breaks text into lines of about 110 characters. */
export function wrapped(text: string, indent = '  '): string[] {
  return text
    .split('\n')
    .flatMap((paragraph) => (oneLine(paragraph).match(/\S.{0,108}(?=\s|$)|\S+/g) ?? []).map((line) => indent + line));
}

export const indented = (text: string, indent: string): string[] =>
  text.split('\n').map((line) => indent + oneLine(line));
