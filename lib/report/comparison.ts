// A comparison as sections, and those as text and as Markdown. The HTML report shows the same sections.
import { groupBy } from '../collections';
import { EMULATION_WARNING, hostLabel } from '../platform/describe';
import type { ComparisonCell, Comparison } from '../results/compare';
import { kindOf } from '../results/totals';
import { table, wrapped, type Style } from './console/style';
import { matrixOf } from './matrix';
import { mapTables, type MapTable } from './survey';
import { exact, oneLine, share } from './text';

export interface Section {
  readonly title: string;
  readonly legend?: string;
  readonly items?: readonly string[];
  /** A heading row, and then rows whose cells from the fourth on are figures. */
  readonly rows?: readonly (readonly string[])[];
}

function describeCell(cell: ComparisonCell): string {
  if (cell === null) return 'not run';
  if ('allowed' in cell) return cell.allowed ? 'allowed' : 'forbidden';
  return cell.count === 0 ? `0 of ${exact(cell.samples)}` : `${exact(cell.count)} (${share(cell.count, cell.samples)})`;
}

/** All that follows the matrix. */
export function sectionsOf({ columns, notCompared, rows }: Comparison): {
  lead: Section[];
  tables: Section[];
} {
  const sides = columns.map(
    ({ label, host }) =>
      `${label}: ${host ? `${hostLabel(host)}${host.emulated ? `. ${EMULATION_WARNING}` : ''}` : "Arm's memory model; nothing was run"}`,
  );
  const tables = [...groupBy(rows, ({ test }) => test)].map(([title, own]) => ({
    title,
    rows: [
      ['run', 'outcome', 'grade', ...columns.map(({ label }) => label)],
      ...own.map((row) => [kindOf(row), row.outcome, row.expect, ...row.cells.map(describeCell)]),
    ],
  }));
  const omitted =
    notCompared.length > 0
      ? [
          {
            title: 'Not compared',
            items: [...groupBy(notCompared, ({ reason }) => reason)].map(
              ([reason, same]) => `${same.map(({ test }) => test).join(', ')}: ${reason}.`,
            ),
          },
        ]
      : [];
  return { lead: [{ title: 'Hosts', items: sides }, ...omitted], tables };
}

const asSection = ({ title, legend, rows }: MapTable): Section => ({
  title,
  legend,
  rows: rows.map((cells) => cells.map(({ text }) => text)),
});

const mapSections = (comparison: Comparison): Section[] =>
  [matrixOf(comparison), ...mapTables(comparison.maps ?? [])].map(asSection);

/** Of surveys it gives the maps in place of every test's table, which would be thousands of lines. */
export function renderComparisonText(comparison: Comparison, style: Style): string[] {
  const { lead, tables } = sectionsOf(comparison);
  return [...mapSections(comparison), ...lead, ...(comparison.maps ? [] : tables)].flatMap(
    ({ title, legend, items = [], rows = [] }) => [
      style.bold(oneLine(title)),
      ...items.flatMap((item) =>
        wrapped(oneLine(item), '    ').map((line, at) => (at === 0 ? `  - ${line.trimStart()}` : line)),
      ),
      ...table(
        rows.map((cells, at) => ({ cells, paint: at === 0 ? style.dim : undefined })),
        'lllr',
      ),
      ...(legend ? wrapped(legend).map(style.dim) : []),
      '',
    ],
  );
}

/** Entities, because backslashes do not stop HTML in every renderer, nor a bare URL from becoming a link. */
const inMarkdown = (text: string) =>
  oneLine(text).replace(
    /[&<>\\`*_[\]|~$@#!]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=^\d+)[.)]/gi,
    (character) => `&#${character.charCodeAt(0)};`,
  );

/** GitHub refuses a job summary of more than a mebibyte. */
const MOST_MARKDOWN = 900_000;

export function renderComparisonMarkdown(comparison: Comparison): string[] {
  const row = (cells: readonly string[]) => `| ${cells.map(inMarkdown).join(' | ')} |`;
  const section =
    (level: string) =>
    ({ title, legend, items = [], rows: [heading, ...rows] = [] }: Section) => [
      `${level} ${inMarkdown(title)}`,
      '',
      ...items.map((item) => `- ${inMarkdown(item)}`),
      ...(heading
        ? [row(heading), `|${heading.map((_, at) => (at < 3 ? ' --- |' : ' ---: |')).join('')}`, ...rows.map(row)]
        : []),
      ...(legend ? ['', inMarkdown(legend)] : []),
      '',
    ];
  const { lead, tables } = sectionsOf(comparison);
  const lines = [
    '# weakmem comparison',
    '',
    ...[...mapSections(comparison), ...lead].flatMap(section('##')),
    '## Outcomes',
    '',
    ...tables.flatMap(section('###')),
  ];
  let size = 0;
  const fitting = lines.filter((line) => (size += Buffer.byteLength(line) + 1) < MOST_MARKDOWN);
  const cutShort =
    fitting.length < lines.length
      ? ['', 'The rest is too long for Markdown; the HTML and JSON formats have it all.']
      : [];
  return [...fitting, ...cutShort];
}
