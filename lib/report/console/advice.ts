// `fix` on a terminal.
import { describePlace } from '../../errors';
import type { Advice, Change } from '../../model/fix';
import type { Program } from '../../program/program';
import { oneLine } from '../text';
import { sourceAt } from './source';
import { table, type Style, type TableRow } from './style';

const armInstructions: Record<string, Record<string, string>> = {
  load: { relaxed: 'LDR', acquire: 'LDAR' },
  store: { relaxed: 'STR', release: 'STLR' },
  fence: { acquire: 'DMB LD', seq_cst: 'DMB SY' },
};

function describeChange(program: Program, { site, to }: Change): TableRow {
  const { kind } = site.statements[0];
  const arch = program.assembly?.arch;
  const spelled = (what: string, level: string) =>
    arch === 'x64'
      ? 'MFENCE'
      : ((arch && armInstructions[what]?.[level]) ?? (what === 'fence' ? `a fence('${level}')` : `'${level}'`));
  const action =
    site.kind === 'new fence'
      ? `put ${spelled('fence', to)} before`
      : to === 'none'
        ? 'remove the fence'
        : `${site.written === 'plain' ? 'plain' : spelled(kind, site.written)} -> ${spelled(kind, to)}`;
  return {
    cells: [
      site.place ? describePlace(site.place) : '',
      `actor ${site.actors.join(', ')}`,
      action,
      sourceAt(program, site.place),
    ],
  };
}

export function renderAdvice(
  name: string,
  model: string,
  program: Program,
  { unwanted, fixes, surplus, incomplete }: Advice,
  style: Style,
): string[] {
  const changes = (list: readonly Change[]) =>
    table(
      list.map((change) => describeChange(program, change)),
      'l',
      '    ',
    );
  const state =
    unwanted.length > 0
      ? `allows ${unwanted.map((id) => `'${id}'`).join(' and ')}`
      : incomplete
        ? 'has no full answer'
        : 'allows nothing that the test forbids';
  return [
    style.bold(oneLine(`${name}: ${model} ${state}`)),
    ...fixes.flatMap((fix, at) => [
      `  Fix ${at + 1}, checked by ${model}${fix.racy ? ' (a data race remains)' : ''}${fix.portable ? '' : ' (not enough under cpp20)'}:`,
      ...changes(fix.changes),
    ]),
    ...(unwanted.length > 0 && fixes.length === 0 && !incomplete
      ? ['  No order or fence rules it out: the logic itself allows it. Use a read-modify-write or a lock.']
      : []),
    ...(surplus.length > 0
      ? [
          `  Stronger than the test needs under ${model}${fixes.length > 0 ? ', after fix 1' : ''}:`,
          ...changes(surplus),
        ]
      : []),
    ...(incomplete ? [`  The search is incomplete: ${incomplete}.`] : []),
  ];
}
