// `explain` on a terminal.
import { groupBy } from '../../collections';
import type { Edge } from '../../model/axioms';
import { describeEvent, threadName } from '../../model/diagram';
import { INITIAL, type Event } from '../../model/execution';
import type { Case, Explanation } from '../../model/explain';
import type { Program } from '../../program/program';
import { oneLine, plural } from '../text';
import { sourceAt } from './source';
import { table, type Style } from './style';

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
