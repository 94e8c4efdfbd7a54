// `fix` on a terminal.
import { architectures } from '../../architectures';
import { unique } from '../../collections';
import { failureOrderOf, type MemoryOrder } from '../../define/orders';
import { describePlace } from '../../errors';
import type { Advice, DescribedChange, Proposal } from '../../explain/repair/repair';
import type { Program } from '../../program/program';
import { describeLimit } from '../../results/wording';
import type { ModelledTest } from '../../subjects/litmus/oracle';
import { oneLine } from '../text';
import { table, type Style, type TableRow } from './style';

const PROBLEMS = { hang: 'a hang', fault: 'a fault', race: 'a data race' };

/** What else a reader must know to make the very change that was checked. */
function remarksOn({ site: { slots, isShared, kind }, to, otherTests }: DescribedChange): string[] {
  const lines = unique(slots.map(({ statement }) => statement.at?.line)).sort((a = 0, b = 0) => a - b);
  const failure = failureOrderOf(to as MemoryOrder);
  const derived = slots.some(
    ({ statement, field }) => field === 'both' && statement.kind === 'compareExchange' && statement.failure !== failure,
  );
  return [
    isShared && `used on line${lines.length > 1 ? 's' : ''} ${lines.join(', ')}`,
    kind === 'order' && derived && `on failure it becomes '${failure}'`,
    otherTests.length > 0 && `also changes ${otherTests.slice(0, 3).join(', ')}${otherTests.length > 3 ? ', …' : ''}`,
  ].filter((remark) => typeof remark === 'string');
}

function describeChange(program: Program, change: DescribedChange): TableRow {
  const { site, to, actors, source } = change;
  const { kind } = site.slots[0].statement;
  const what = site.slots.every(({ field }) => field === 'failure') ? 'failure order ' : '';
  const remarks = remarksOn(change).join('; ');
  const instructions: Partial<Record<string, Partial<Record<string, string>>>> = program.assembly
    ? architectures[program.assembly.arch].instructions
    : {};
  const spelled = (what: string, level: string) =>
    instructions[what]?.[level] ?? (what === 'fence' && !site.isShared ? `a fence('${level}')` : `'${level}'`);
  const action =
    site.kind === 'new fence'
      ? `put ${spelled('fence', to)} before`
      : site.kind === 'update'
        ? `load -> a read-modify-write that changes nothing, '${to}'`
        : to === 'none'
          ? 'remove the fence'
          : `${what}${site.written === 'plain' ? `plain ${kind}` : spelled(kind, site.written)} -> ${spelled(kind, to)}`;
  return {
    cells: [
      site.place ? describePlace(site.place) : '',
      `actor ${actors.join(', ')}`,
      remarks ? `${action} (${remarks})` : action,
      source.slice(0, 100),
    ],
  };
}

/** The new text, where a change is more than one word for another. */
function rewordings({ changes, lines }: Proposal, style: Style): string[] {
  const isPlain = changes.every(({ site }) => site.kind === 'order' && site.written !== 'plain');
  return isPlain
    ? []
    : lines.flatMap(({ place, after }) =>
        after.length > 0
          ? style.dim(oneLine(`      line ${place.line} becomes: ${after.map((text) => text.trim()).join(' ')}`))
          : [],
      );
}

/** `applied` is given with --write. */
export function renderAdvice(
  { name, program }: ModelledTest,
  model: string,
  { unwanted, problems, fixes, surplus, incomplete }: Advice,
  applied: { readonly wrote: readonly string[]; readonly weakened: boolean } | undefined,
  style: Style,
): string[] {
  const listed = (proposal: Proposal) => [
    ...table(
      proposal.changes.map((change) => describeChange(program, change)),
      'l',
      '    ',
    ),
    ...rewordings(proposal, style),
  ];
  const wrong = [...unwanted.map((id) => `'${id}'`), ...problems.map((problem) => PROBLEMS[problem])];
  const state =
    wrong.length > 0
      ? `allows ${wrong.join(' and ')}`
      : incomplete && !surplus
        ? 'has no full answer'
        : 'allows nothing that the test forbids';
  const made = [fixes.length > 0 && 'fix 1', applied?.weakened && 'the weaker orders'].filter(Boolean).join(' and ');
  const ending = [
    wrong.length > 0 &&
      fixes.length === 0 &&
      !incomplete &&
      'No order, fence or read-modify-write rules it out: the logic itself allows it. `weakmem explain` shows how.',
    incomplete && `The search is incomplete: ${describeLimit(incomplete)}.`,
    applied && applied.wrote.length > 0 && oneLine(`Wrote ${made} to ${applied.wrote.join(', ')}.`),
    applied && fixes.length > 0 && !fixes[0].written && 'Nothing was written: this fix must be made by hand.',
  ];
  return [
    style.bold(oneLine(`${name}: ${model} ${state}`)),
    ...fixes.flatMap((fix, at) => [
      `  Fix ${at + 1}, checked by ${model}${fix.racy ? ' (a data race remains)' : ''}${fix.portable ? '' : ' (not enough under cpp20)'}:`,
      ...listed(fix),
    ]),
    ...(surplus
      ? [
          `  Stronger than the test needs under ${model}${fixes.length > 0 ? ', after fix 1' : ''}${surplus.portable ? '' : ' (but needed under cpp20)'}:`,
          ...listed(surplus),
        ]
      : []),
    ...ending.flatMap((line) => (line ? `  ${line}` : [])),
  ];
}
