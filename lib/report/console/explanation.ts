// `explain` on a terminal.
import { groupBy } from '../../collections';
import type { AllowedCase, Case, ExplainedProblem, Explanation } from '../../explain/explain';
import { shownOf, stepsOf, type ShownStep } from '../../explain/steps';
import type { Program } from '../../program/program';
import { routineName } from '../../program/walk';
import type { Edge } from '../../results/diagram';
import { describeFault, describeHang, describeRace } from '../../results/wording';
import type { Hang } from '../../search/graph/findings';
import { INITIAL, type Trace } from '../../search/graph/trace';
import { dataRaceOf, failedCheckOf, waitingActorsOf } from '../../subjects/litmus/problems';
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

const nameOf = ({ number }: ShownStep) => `e${number + 1}`;

function named(trace: Trace, id: number): string {
  const step = stepsOf(trace)[id];
  return oneLine(`${nameOf(step)} (${step.text})`);
}

/** An edge inside one step tells a reader nothing. */
function betweenSteps(trace: Trace, edges: readonly Edge[]): Edge[] {
  const steps = stepsOf(trace);
  return edges.filter(({ from, to }) => steps[from] !== steps[to] || !steps[from].event.partOf);
}

function eventTable(program: Program, { trace }: Case, style: Style): string[] {
  const steps = stepsOf(trace);
  const made = shownOf(steps).filter(({ event }) => event.thread !== INITIAL);
  const origin = (source: ShownStep | undefined) =>
    !source ? '' : source.event.thread === INITIAL ? 'from the initial value' : `from ${nameOf(source)}`;
  const rowOf = (step: ShownStep) => {
    const { place, id, partOf } = step.event;
    return {
      cells: [
        nameOf(step),
        step.text,
        !partOf || partOf.name === 'wait' ? origin(steps[trace.readsFrom[id]]) : '',
        place?.line ? `line ${place.line}:` : '',
        sourceAt(program, place),
      ],
    };
  };
  const lines = table(made.map(rowOf), 'l', '    ');
  return [...groupBy(made, ({ event }) => event.thread)].flatMap(([thread, own]) => [
    style.dim(`  ${routineName(program, thread)}`),
    ...own.map((step) => lines[made.indexOf(step)]),
  ]);
}

function reorderings(program: Program, { trace, reordered: all }: AllowedCase): string[] {
  const reordered = betweenSteps(trace, all);
  if (reordered.length === 0) return ['  No pair of accesses needs to be reordered for this.'];
  return [
    `  No interleaving gives this. Reordered${reordered.length > 1 ? ' (at least one of these pairs)' : ''}:`,
    ...reordered.map(
      ({ from, to }) =>
        `    ${routineName(program, trace.events[from].thread)}: ${named(trace, to)} took effect before ${named(trace, from)}`,
    ),
  ];
}

/** `otherwise` is what to say where no order is to blame. */
function blameLines(program: Program, { trace, blame }: AllowedCase, otherwise?: string): string[] {
  const blamed = blame();
  if (!blamed) return otherwise ? [`  No order is to blame: ${otherwise}`] : [];
  const rows = blamed.map(({ event, from, to, failure }) => {
    const { place } = trace.events[event];
    const has = `${failure ? 'its failure order ' : ''}is ${from === 'plain' ? from : `'${from}'`}, and needs '${to}'`;
    return { cells: [named(trace, event), has, place?.line ? `line ${place.line}:` : '', sourceAt(program, place)] };
  });
  return rows.length > 0 ? ['  To blame for this execution:', ...table(rows, 'l', '    ')] : [];
}

const hangLines = (program: Program, hang: Hang) =>
  waitingActorsOf(program, hang).map((actor) => oneLine(`  For ever, ${describeHang([actor])}.`));

export function renderProblem(name: string, model: string, problem: ExplainedProblem, style: Style): string[] {
  const { program, shown } = problem;
  const title = style.bold(
    oneLine(`${name}: ${model} allows a ${problem.kind === 'race' ? 'data race' : problem.kind}`),
  );
  const opening = [`${title} (predicted)`, ...eventTable(program, shown, style)];
  if (problem.kind === 'race') {
    const pair = problem.found.accesses.map((id) => named(shown.trace, id)).join(' and ');
    return [
      ...opening,
      `  Nothing orders ${pair}:`,
      oneLine(`    ${describeRace(dataRaceOf(program, problem.found))}.`),
      ...blameLines(program, shown, 'make both accesses atomic, or put them under one lock.'),
    ];
  }
  const ending =
    problem.kind === 'hang'
      ? hangLines(program, problem.found)
      : [
          oneLine(
            `  Then ${routineName(program, problem.found.actor)} faults: ${describeFault(failedCheckOf(program, problem.found))}.`,
          ),
        ];
  return [
    ...opening,
    ...ending,
    ...(shown.reordered.length > 0 ? reorderings(program, shown) : []),
    ...blameLines(program, shown, 'the logic itself allows this.'),
  ];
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
  const { trace } = shown!;
  const cycle = (edges: readonly Edge[]) =>
    table(
      betweenSteps(trace, edges).map(({ from, to, name: relation }) => ({
        cells: [named(trace, from), `--${relation}-->`, named(trace, to), glossary[relation] ?? ''],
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
  return [
    `${title('allows')} (predicted)`,
    ...eventTable(program, explanation.shown, style),
    ...(explanation.hang ? hangLines(program, explanation.hang) : []),
    ...reorderings(program, explanation.shown),
    ...blameLines(program, explanation.shown),
    ...(explanation.racy ? ['  The test has a data race under this model.'] : []),
  ];
}
