// What `check` found, on a terminal: a failure's steps in one column for each actor.
import { basename } from 'node:path';
import { unique } from '../../collections';
import type { Assumption, CheckResult, Failure, TraceStep } from '../../results/check';
import type { TestResult } from '../../results/schema';
import { describeRace } from '../../results/wording';
import { exact, oneLine, plural } from '../text';
import { indented, wrapped, type Style } from './style';

const WIDTH = { column: 44, all: 110 };
const MOST_LISTED = 12;

const REACH: Readonly<Record<string, string>> = {
  sc: 'Any machine can do this: it is an interleaving.',
  tso: 'x86 can do this, through its store buffers. No interleaving can.',
  js: 'Only memory weaker than x86, such as ARM, or an optimising compiler can do this. It is a prediction.',
};

export const describeReach = ({ model }: Failure): string =>
  REACH[model] ?? `The ${model} model allows this. It is a prediction.`;

export const describeAssumption = ({ kind, text }: Assumption): string => `Assumed (${kind}): ${text}`;

export const placeOfStep = ({ file, line }: TraceStep): string => (file ? `${basename(file)}:${line}` : '');

export const actorsIn = ({ steps }: Failure): number[] => unique(steps.map(({ actor }) => actor)).sort((a, b) => a - b);

export function describeCoverage({
  model,
  exhaustive,
  executions,
  states,
  preemptions,
  sampled,
  scenarios,
  outcomes,
}: CheckResult): string {
  const listed = `${outcomes
    .slice(0, MOST_LISTED)
    .map((id) => `'${id}'`)
    .join(', ')}${outcomes.length > MOST_LISTED ? ` and ${exact(outcomes.length - MOST_LISTED)} more` : ''}`;
  const visited = states === undefined ? plural(executions, 'execution') : plural(states, 'state');
  const part = preemptions === undefined ? 'in part' : `up to ${plural(preemptions, 'preemption')}`;
  const extent = exhaustive
    ? `Searched in full under ${model}: ${visited}`
    : `Searched ${part} under ${model}: ${visited}${sampled ? ` and ${plural(sampled, 'random schedule')}` : ''}`;
  return `${extent}${scenarios === undefined ? '' : ` in ${plural(scenarios, 'scenario')}`}${outcomes.length > 0 ? `; ${outcomes.length === 1 ? 'outcome' : 'outcomes'} ${listed}` : ''}.`;
}

function broken(text: string, width: number): string[] {
  const space = text.lastIndexOf(' ', width);
  const end = space > width / 3 ? space : width;
  return text.length <= width ? [text] : [text.slice(0, end), ...broken(`    ${text.slice(end).trimStart()}`, width)];
}

export function renderSteps(failure: Failure, style: Style): string[] {
  const actors = actorsIn(failure);
  const most = Math.max(24, Math.min(WIDTH.column, Math.floor(WIDTH.all / actors.length)));
  const cellsOf = ({ text, note }: TraceStep) => [
    ...broken(oneLine(text), most),
    ...(note ? broken(`  ^ ${oneLine(note)}`, most) : []),
  ];
  const titles = actors.map((actor) => oneLine(failure.roles[actor] ?? `actor ${actor}`));
  const widths = actors.map((actor, at) =>
    Math.max(
      titles[at].length,
      ...failure.steps
        .filter((step) => step.actor === actor)
        .flatMap(cellsOf)
        .map(({ length }) => length),
    ),
  );
  const row = (cells: readonly string[], tail = '') =>
    `  ${cells.join(style.dim(' │ '))}${style.dim(` │ ${tail}`.trimEnd())}`;
  const rows = failure.steps.flatMap((step, at) => {
    const [before, place] = [failure.steps[at - 1], placeOfStep(step)];
    const isRepeat = before?.actor === step.actor && placeOfStep(before) === place;
    const paint = step.note ? style.red : String;
    return cellsOf(step).map((text, line) =>
      row(
        actors.map((actor, column) => paint((actor === step.actor ? text : '').padEnd(widths[column]))),
        line > 0 || isRepeat ? '' : oneLine(`${place}  ${step.source ?? ''}`),
      ),
    );
  });
  return [row(titles.map((title, at) => style.bold(title.padEnd(widths[at])))), ...rows];
}

export function renderCheck({ check, replay, runs }: TestResult, style: Style, verbose: boolean): string[] {
  if (!check) return [];
  const { failure, races = [] } = check;
  return [
    ...(failure && runs.length > 0 ? wrapped(`A search found a schedule for it: ${failure.message}`) : []),
    ...(failure?.calls ? indented(failure.calls, '  ') : []),
    ...(failure ? [...wrapped(describeReach(failure)), ...renderSteps(failure, style)] : []),
    ...races
      // The first race of a test that fails for having one is in its reason already.
      .slice(Number(failure?.kind === 'race'))
      .map(describeRace)
      .slice(0, failure ? 2 : MOST_LISTED)
      .flatMap((race) => wrapped(`Data race: ${race}.`).map(style.yellow)),
    ...(runs.length === 0 && !failure ? wrapped(describeCoverage(check)).map(style.dim) : []),
    ...(check.assumptions ?? []).flatMap((each) => wrapped(describeAssumption(each))),
    ...(verbose && failure?.asStress ? ['  As a stress() test:', ...indented(failure.asStress, '    ')] : []),
    ...(replay ? [`  Replay: ${oneLine(replay)}`] : []),
  ];
}
