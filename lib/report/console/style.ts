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

/** For where no terminal says. Prose is kept narrower, and so easier to read. */
export const WIDE = 180;
const [LEAST_WIDTH, MOST_PROSE] = [40, 112];
let givenWidth: number | undefined;

export function lineWidth(): number {
  const [variable, { columns }] = [Number(process.env.COLUMNS), process.stdout];
  return Math.max(LEAST_WIDTH, Math.floor(givenWidth ?? (variable > 0 ? variable : columns || WIDE)));
}

/** For text that does not go to this terminal. */
export function withWidth<T>(width: number | undefined, render: () => T): T {
  givenWidth = width;
  try {
    return render();
  } finally {
    givenWidth = undefined;
  }
}

/** Breaks a line between words or, where it must, inside one. `hang` goes before each later part. */
export function broken(text: string, width: number, hang = ''): string[] {
  const lines = [];
  let rest = text;
  while (rest.length > width) {
    const space = rest.lastIndexOf(' ', width);
    const nextWordFits = rest.slice(space + 1, space + width).search(/ |$/) < width - hang.length - 1;
    const end = space > rest.search(/\S/) && (space > width / 3 || nextWordFits) ? space : width;
    lines.push(rest.slice(0, end));
    rest = hang + rest.slice(end).trimStart();
  }
  return [...lines, rest];
}

export function wrapped(text: string, indent = '  '): string[] {
  const width = Math.min(MOST_PROSE, lineWidth()) - indent.length;
  return text
    .split('\n')
    .flatMap((paragraph) => (paragraph.trim() ? broken(oneLine(paragraph).trim(), width) : []))
    .map((line) => indent + line);
}

/** Keeps the lines as they are, if they fit. */
export const fitted = (text: string, indent: string): string[] =>
  indented(text, indent).flatMap((line) => broken(line, lineWidth(), indent && `${indent}  `));

export const indented = (text: string, indent: string): string[] =>
  text.split('\n').map((line) => indent + oneLine(line));
