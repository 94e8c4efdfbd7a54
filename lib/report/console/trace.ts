// What `check` found, on a terminal: a failure's steps in one column for each actor.
import { range, sum, unique } from '../../collections';
import type { Assumption, CheckResult, Failure, OrderChange, TraceStep } from '../../results/check';
import type { TestResult } from '../../results/schema';
import { shortened } from '../../results/shorten';
import { describeChange, describeRace } from '../../results/wording';
import { exact, oneLine, plural } from '../text';
import { broken, fitted, indented, lineWidth, wrapped, type Style } from './style';

const WIDTH = { column: 44, leastColumn: 18, all: 110, leastSource: 12 };
const ARROW = '      ↳ ';
const MOST_LISTED = 12;

const REACH: Readonly<Record<string, string>> = {
  sc: 'Any machine can do this: it is an interleaving.',
  tso: 'x86 can do this, through its store buffers. No interleaving can.',
  js: 'Only memory weaker than x86, such as ARM, or an optimising compiler can do this. It is a prediction.',
};

export const describeReach = ({ model }: Failure): string =>
  REACH[model] ?? `The ${model} model allows this. It is a prediction.`;

export const describeBlame = (blame: readonly OrderChange[]): string =>
  blame.length > 0
    ? `To blame: ${blame.map(describeChange).join(', and ')}. A search with that change finds no failure.`
    : 'No memory order is to blame: it also fails with seq_cst everywhere.';

export const describeAssumption = ({ kind, text }: Assumption): string => `Assumed (${kind}): ${text}`;

export const placeOfStep = ({ file, line }: TraceStep): string => (file ? `${file}:${line}` : '');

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
    .map((id) => `'${shortened(id, 90)}'`)
    .join(', ')}${outcomes.length > MOST_LISTED ? ` and ${exact(outcomes.length - MOST_LISTED)} more` : ''}`;
  const visited = states === undefined ? plural(executions, 'execution') : plural(states, 'state');
  const part = preemptions === undefined ? 'in part' : `up to ${plural(preemptions, 'preemption')}`;
  const extent = exhaustive
    ? `Searched in full under ${model}: ${visited}`
    : `Searched ${part} under ${model}: ${visited}${sampled ? ` and ${plural(sampled, 'random schedule')}` : ''}`;
  return `${extent}${scenarios === undefined ? '' : ` in ${plural(scenarios, 'scenario')}`}${outcomes.length > 0 ? `; ${outcomes.length === 1 ? 'outcome' : 'outcomes'} ${listed}` : ''}.`;
}

/** Each gets what it needs, and those that need much share the rest equally. */
function shareOut(needs: readonly number[], room: number): number[] {
  let most = WIDTH.column;
  while (most > 1 && sum(needs, (need) => Math.min(need, most)) > room) most--;
  return needs.map((need) => Math.min(need, most));
}

const cellsOf = ({ text, note }: TraceStep, width: number) =>
  [text, ...(note ? [`  ^ ${note}`] : [])].flatMap((each) => broken(oneLine(shortened(each)), width, '    '));

/** The place, and as much of its source as there is room for. */
function originOf(step: TraceStep, room: number): string {
  const [place, source] = [oneLine(placeOfStep(step)), oneLine(step.source ?? '')];
  const left = room - place.length - 2;
  if (!source || left < Math.min(WIDTH.leastSource, source.length)) return place;
  return `${place}  ${source.length > left ? `${source.slice(0, left - 1)}…` : source}`;
}

const originLines = (step: TraceStep, style: Style) =>
  broken(`${ARROW}${originOf(step, lineWidth() - ARROW.length)}`, lineWidth()).map(style.dim);

const hasNewPlace = (steps: readonly TraceStep[], at: number) =>
  steps[at].file !== undefined &&
  (steps[at - 1]?.actor !== steps[at].actor || placeOfStep(steps[at - 1]) !== placeOfStep(steps[at]));

const titleOf = ({ roles }: Failure, actor: number) => oneLine(roles[actor] ?? `actor ${actor}`);

/** For more threads than the terminal has room for side by side. */
function renderAsList(failure: Failure, style: Style): string[] {
  const { steps } = failure;
  return steps.flatMap((step, at) => [
    ...(steps[at - 1]?.actor === step.actor ? [] : fitted(titleOf(failure, step.actor), '  ').map(style.bold)),
    ...cellsOf(step, lineWidth() - 4).map((text) => `    ${step.note ? style.red(text) : text}`),
    ...(hasNewPlace(steps, at) ? originLines(step, style) : []),
  ]);
}

export function renderSteps(failure: Failure, style: Style): string[] {
  const [{ steps }, actors] = [failure, actorsIn(failure)];
  const needs = actors.map((actor) =>
    steps
      .flatMap((step) => (step.actor === actor ? cellsOf(step, WIDTH.column) : []))
      .reduce((most, { length }) => Math.max(most, length), titleOf(failure, actor).length),
  );
  const room = lineWidth() - 2 - 3 * actors.length;
  const fits = (width: number) =>
    shareOut(needs, width).every((given, at) => given >= Math.min(needs[at], WIDTH.leastColumn));
  if (!fits(room)) return renderAsList(failure, style);
  // Where the places do not fit beside the steps, each goes below its step.
  const longestPlace = steps.reduce((most, step) => Math.max(most, oneLine(placeOfStep(step)).length), 0);
  const isBeside = fits(room - longestPlace);
  const widths = shareOut(
    needs,
    isBeside ? Math.min(room - longestPlace, Math.max(WIDTH.all, 24 * actors.length)) : room,
  );
  const row = (cells: readonly string[], tail = '') =>
    `  ${cells.join(style.dim(' │ '))}${style.dim(` │ ${tail}`.trimEnd())}`;
  const titles = actors.map((actor, at) => broken(titleOf(failure, actor), widths[at]));
  const heading = range(Math.max(...titles.map(({ length }) => length))).map((line) =>
    row(titles.map((title, at) => style.bold((title[line] ?? '').padEnd(widths[at])))),
  );
  const rows = steps.flatMap((step, at) => {
    const [paint, own, isNew] = [step.note ? style.red : String, actors.indexOf(step.actor), hasNewPlace(steps, at)];
    const lines = cellsOf(step, widths[own]).map((text, line) =>
      row(
        widths.map((width, column) => paint((column === own ? text : '').padEnd(width))),
        line === 0 && isNew && isBeside ? originOf(step, room - sum(widths, Number)) : '',
      ),
    );
    return isNew && !isBeside ? [...lines, ...originLines(step, style)] : lines;
  });
  return [...heading, ...rows];
}

export function renderCheck({ check, replay, runs }: TestResult, style: Style, verbose: boolean): string[] {
  if (!check) return [];
  const { failure, races = [] } = check;
  return [
    ...(failure && runs.length > 0 ? wrapped(`A search found a schedule for it: ${failure.message}`) : []),
    ...(failure?.calls ? fitted(failure.calls, '  ') : []),
    ...(failure ? [...wrapped(describeReach(failure)), ...renderSteps(failure, style)] : []),
    ...(failure?.blame ? wrapped(describeBlame(failure.blame)) : []),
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
