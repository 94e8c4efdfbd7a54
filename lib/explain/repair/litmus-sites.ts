// The sites of a .litmus file, and how a change is written in each of its dialects.
import { architectures } from '../../architectures';
import type { AccessMode } from '../../define/orders';
import type { Level } from '../levels';
import type { Program } from '../../program/program';
import { inserting, replacing, type Edit, type SourceText } from './edits';
import { bySource, fenceSites, orderedIn, orderSite, type SiteLanguage, type Ordered, type Site } from './sites';

function assemblySites(statements: readonly Ordered[], source: SourceText, dialect: SiteLanguage): Site[] {
  const [{ at, kind }] = statements;
  const { file, text } = source;
  const { instructions, withOrder } = architectures[dialect.assembly!.arch];
  const fenceOf = (level: Level) => (level === 'none' ? '' : instructions.fence[level]!);
  const start = source.offsetOf(at!);
  const [instruction] = /^[^|;\r\n]*[^|;\s]/.exec(text.slice(start)) ?? [''];
  const [mnemonic] = instruction.split(/\s/);
  const row = source.line(at!.line!);
  const rowStart = start - (at!.column! - 1);
  const column = row.slice(0, at!.column! - 1).split('|').length - 1;
  const cells = row.split(';')[0].split('|');

  const reorder = (level: Level): Edit[] =>
    kind === 'fence'
      ? [replacing(file, { start, end: start + instruction.length }, fenceOf(level))]
      : [replacing(file, { start, end: start + mnemonic.length }, withOrder(mnemonic, level as AccessMode)!)];
  const addRow = (level: Level): Edit[] => {
    const added = cells.map((cell, place) => (place === column ? ` ${fenceOf(level)}` : '').padEnd(cell.length));
    return [inserting(file, rowStart, `${added.join('|')};${source.newline}`)];
  };
  const slots = statements.map((statement) => ({ statement, field: 'both' as const }));
  const canReorder = kind === 'fence' || withOrder(mnemonic, 'relaxed') !== undefined;
  return [
    orderSite(slots, dialect, { spell: canReorder ? reorder : undefined }),
    // A fence in a row above would be skipped by a jump to a label in this one.
    ...fenceSites(statements, dialect, cells[column]?.includes(':') ? undefined : addRow),
  ];
}

/** The orders that are arguments of the call that starts at `start`, and not of calls inside it. */
function ordersOfCall(text: string, start: number): { start: number; end: number }[] {
  const orders = [];
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(/[();]|\bmemory_order_\w+/g)) {
    if (token === '(') depth++;
    else if (token === ';' || (token === ')' && --depth <= 0)) break;
    else if (token !== ')' && depth === 1) orders.push({ start: start + index, end: start + index + token.length });
  }
  return orders;
}

function cSites(statements: readonly Ordered[], source: SourceText, dialect: SiteLanguage): Site[] {
  const [{ at, kind, order }] = statements;
  const { file, text } = source;
  const start = source.offsetOf(at!);
  const written = order === 'plain' ? [] : ordersOfCall(text, start);
  const fields =
    kind !== 'compareExchange'
      ? (['order'] as const)
      : written.length === 2
        ? (['order', 'failure'] as const)
        : (['both'] as const);
  const orders = fields.map((field, place) => {
    const span = written.at(place);
    const spell =
      span && ((level: Level) => [replacing(file, span, `memory_order_${level === 'none' ? 'relaxed' : level}`)]);
    return orderSite(
      statements.map((statement) => ({ statement, field })),
      dialect,
      { spell },
    );
  });
  // A fence can go before a statement that starts its line, where this is the statement's only access.
  const [, indent, lead] = /^(\s*)(.*)$/.exec(source.line(at!.line!).slice(0, at!.column! - 1))!;
  const lineStart = start - (at!.column! - 1);
  const isFirst = /^(\w+\s+)?(\w+\s*=\s*)?$/.test(lead) && /[;{}]\s*(\/\/.*\s*)?$/.test(text.slice(0, lineStart));
  const addFence = (level: Level) => [
    inserting(file, lineStart, `${indent}atomic_thread_fence(memory_order_${level});${source.newline}`),
  ];
  return [...orders, ...fenceSites(statements, dialect, isFirst ? addFence : undefined)];
}

export function litmusSites(program: Program, source: SourceText, model: SiteLanguage['model']): Site[] {
  const dialect = { model, assembly: program.assembly };
  return bySource(orderedIn(program))
    .filter(([{ at }]) => at?.line)
    .flatMap((statements) => (program.assembly ? assemblySites : cSites)(statements, source, dialect))
    .map((site) => (source.isWritable ? site : { ...site, spell: undefined }));
}
