// `explain` and `fix` on a terminal.
import { groupBy, remember } from '../../collections';
import { describePlace, type Place } from '../../errors';
import { readText } from '../../frontend/text';
import type { Edge } from '../../model/axioms';
import { describeEvent, threadName } from '../../model/diagram';
import { INITIAL, type Event } from '../../model/execution';
import type { Case, Explanation } from '../../model/explain';
import type { Advice, Change } from '../../model/fix';
import type { Program } from '../../program/program';
import { oneLine, plural } from '../text';
import { table, type Style, type TableRow } from './style';

const files = new Map<string, string[]>();

/** The user's source from a place to the end of its line or, in assembly, of its column. */
function sourceAt(program: Program, place: Place | undefined): string {
  if (!place?.line) return '';
  const line = remember(files, place.file, () => readText(place.file, Infinity).split('\n'))[place.line - 1] ?? '';
  const text = program.assembly ? line.slice((place.column ?? 1) - 1).split(/[|;]/)[0] : line;
  return text.trim().slice(0, 100);
}

const glossary: Record<string, string> = {
  po: 'program order',
  ppo: 'program order that the CPU keeps',
  lob: 'program order that the CPU keeps',
  rf: 'is read by',
  co: 'is overwritten by',
  fr: 'reads a value overwritten by',
  hb: 'happens before',
  sw: 'synchronises with',
  psc: 'comes first among seq_cst operations',
  dep: 'is depended on by',
  rmw: 'is the read of',
  'rmw⁻¹': 'is the write of',
  'rf⁻¹': 'reads from',
  'memory-order': 'must come first among seq_cst operations',
};

const nameOf = ({ id }: Event) => `e${id}`;

function eventTable(program: Program, { graph: { events, readsFrom } }: Case, style: Style): string[] {
  const made = events.filter(({ thread }) => thread !== INITIAL).toSorted((a, b) => a.thread - b.thread);
  const origin = (source: Event | undefined) =>
    !source ? '' : source.thread === INITIAL ? 'from the initial value' : `from ${nameOf(source)}`;
  const rowOf = (event: Event) => {
    const place = event.statement?.at;
    return {
      cells: [
        nameOf(event),
        describeEvent(program, event),
        origin(events[readsFrom[event.id]]),
        place?.line ? `line ${place.line}:` : '',
        sourceAt(program, place),
      ],
    };
  };
  const lines = table(made.map(rowOf), 'l', '    ');
  return [...groupBy(made, ({ thread }) => thread)].flatMap(([thread, own]) => [
    style.dim(`  ${threadName(program, thread)}`),
    ...own.map((event) => lines[made.indexOf(event)]),
  ]);
}

export function renderExplanation(
  name: string,
  model: string,
  id: string,
  explanation: Explanation,
  style: Style,
): string[] {
  const { program, shown } = explanation;
  const title = (verdict: string) => style.bold(oneLine(`${name}: ${model} ${verdict} '${id}'`));
  if (explanation.verdict === 'undecided')
    return [title('has no full answer for'), `  The search is incomplete: ${explanation.reason}.`];
  if (explanation.verdict === 'impossible')
    return [title('forbids'), '  No execution computes these values, however its accesses are ordered.'];
  const { events } = shown!.graph;
  const named = (event: number) => oneLine(`${nameOf(events[event])} (${describeEvent(program, events[event])})`);
  const cycle = (edges: readonly Edge[]) =>
    table(
      edges.map(({ from, to, name: relation }) => ({
        cells: [named(from), `--${relation}-->`, named(to), glossary[relation] ?? ''],
      })),
      'l',
      '    ',
    );

  if (explanation.verdict === 'forbidden') {
    const others =
      explanation.candidates > 1
        ? [
            `  At least ${plural(explanation.candidates - 1, 'other candidate')} would have this outcome; the model forbids every one.`,
          ]
        : [];
    return [
      title('forbids'),
      '  It would need this execution:',
      ...eventTable(program, shown!, style),
      `  That breaks the axiom "${explanation.axiom}", by this cycle:`,
      ...cycle(shown!.cycle),
      ...others,
    ];
  }
  const { reordered, racy } = explanation;
  const pairs = reordered.map(
    ({ from, to }) => `    ${threadName(program, events[from].thread)}: ${named(to)} took effect before ${named(from)}`,
  );
  const ordering =
    reordered.length > 0
      ? [
          `  No interleaving gives this. Reordered${reordered.length > 1 ? ' (at least one of these pairs)' : ''}:`,
          ...pairs,
        ]
      : [];
  return [
    `${title('allows')} (predicted)`,
    ...eventTable(program, shown!, style),
    ...(ordering.length > 0 ? ordering : ['  No pair of accesses needs to be reordered for this.']),
    ...(racy ? ['  The test has a data race under this model.'] : []),
  ];
}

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
