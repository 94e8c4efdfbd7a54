// One test's outcomes on a terminal.
import { isFailing } from '../../define/outcomes';
import { archLabel, otherRuntimeOf, type Host } from '../../platform/describe';
import type { Outcome, Run, TestHeading, TestResult } from '../../results/schema';
import { shortened } from '../../results/shorten';
import { countOf, kindOf, runsByKind, severityOf, sumOutcomes } from '../../results/totals';
import { describeRace } from '../../results/wording';
import { brief, describePrediction, describeStrength, exact, gradeLabel, oneLine, share, statusLabel } from '../text';
import { fitted, indented, lineWidth, paintGrade, paintStatus, table, wrapped, type Style } from './style';
import { renderCheck } from './trace';

const MOST_ROWS = 32;
const MOST_REASON = 6000;
const MOST_PREDICTIONS = 6;

export function headline(test: TestHeading, style: Style, suffix = ''): string[] {
  const { name, file, status, reason } = test;
  const [label, place] = [paintStatus(style, status)(statusLabel(test)), oneLine(file) + suffix];
  const title =
    oneLine(name).length + statusLabel(test).length + place.length + 4 <= lineWidth()
      ? [`${style.bold(oneLine(name))}  ${label}  ${style.dim(place)}`]
      : [...fitted(oneLine(name), '').map(style.bold), `  ${label}`, ...fitted(place, '  ').map(style.dim)];
  return [...title, ...(reason ? fitted(shortened(reason, MOST_REASON), '  ').map(paintStatus(style, status)) : [])];
}

/** The rows worth a long table's room: the worst graded, then the commonest. */
function shortlist(outcomes: readonly Outcome[]): Outcome[] {
  const kept = new Set(
    outcomes.toSorted((a, b) => severityOf(b) - severityOf(a) || b.count - a.count).slice(0, MOST_ROWS),
  );
  return outcomes.filter((outcome) => kept.has(outcome));
}

function outcomeTable(test: TestResult, columns: readonly Run[], style: Style, all: boolean): string[] {
  const outcomes = sumOutcomes(columns);
  const shown = all ? outcomes : shortlist(outcomes);
  const amount = columns.length > 2 ? brief : exact;
  const cell = (run: Run, id: string) =>
    countOf(run, id) === 0 ? '-' : `${amount(countOf(run, id))} ${share(countOf(run, id), run.samples).padStart(6)}`;
  const heading = !test.condition && test.fields?.length ? test.fields.join(', ') : 'outcome';
  const rows = shown.map((outcome) => ({
    cells: [shortened(outcome.id), gradeLabel(outcome), ...columns.map((run) => cell(run, outcome.id))],
    paint: paintGrade(style, outcome),
  }));
  const hidden = outcomes.length - shown.length;
  return [
    ...table([{ cells: [heading, 'grade', ...columns.map(kindOf)], paint: style.dim }, ...rows], 'llr'),
    ...(hidden > 0 ? [`  and ${hidden} more outcomes, which -v lists`] : []),
  ];
}

/** The shuffle that first showed a notable outcome which no unshuffled run of its engine did. */
function tellingShuffle(runs: readonly Run[]): Run | undefined {
  const seenUnshuffled = (id: string, { engine }: Run) =>
    runs.some((run) => !run.shuffle && run.engine === engine && countOf(run, id) > 0);
  return runs.find(
    (run) => run.shuffle && run.outcomes.some((outcome) => severityOf(outcome) > 0 && !seenUnshuffled(outcome.id, run)),
  );
}

function listings(run: Run, style: Style, withShuffle: boolean): string[] {
  const listing = (title: string, text: string) => [style.dim(`  ${oneLine(title)}`), ...indented(text, '    ')];
  return [
    ...(withShuffle && run.shuffle
      ? listing(
          `Reordered by ${kindOf(run)} (${run.config}); --seed ${run.shuffle.seed} repeats it:`,
          run.shuffle.source,
        )
      : []),
    ...(run.machineCode ? listing(`Machine code of ${kindOf(run)} (${run.config}):`, run.machineCode) : []),
  ];
}

function predictionLines({ predictions = [] }: TestResult, style: Style, all: boolean): string[] {
  const ranked = predictions.toSorted((a, b) => severityOf(b) - severityOf(a));
  const shown = all ? ranked : ranked.slice(0, MOST_PREDICTIONS);
  const lines = shown.map((each) =>
    isFailing(each)
      ? style.yellow(`  Warning. ${oneLine(describePrediction(each))}`)
      : style.dim(`  ${oneLine(describePrediction(each))}`),
  );
  return shown.length < ranked.length
    ? [...lines, style.dim(`  and ${ranked.length - shown.length} more predicted outcomes, which -v lists`)]
    : lines;
}

function raceNote({ models = {}, cause }: TestResult): string[] {
  const [race] = Object.values(models).flatMap(({ races = [] }) => races.map(describeRace));
  return race && cause !== 'race' ? [`Predicted data race: ${race}.`] : [];
}

export function renderTest(test: TestResult, host: Host, style: Style, verbose: boolean): string[] {
  const { runs, description, notes = [], rerun } = test;
  const telling = tellingShuffle(runs);
  const perRun = (run: Run) => [
    `  ${kindOf(run)}, ${oneLine(run.config)}: ${exact(run.samples)} samples in ${run.seconds.toFixed(2)} s`,
    ...outcomeTable(test, [run], style, true).map((line) => `  ${line}`),
    ...listings(run, style, true),
  ];
  const byKind = () => [
    ...outcomeTable(test, runsByKind(runs), style, false),
    ...runs.flatMap((run) => listings(run, style, run === telling)),
  ];
  const meanings = sumOutcomes(runs).filter((outcome) => outcome.desc && (verbose || severityOf(outcome) > 0));
  return [
    ...headline(test, style, tagOf(host)),
    ...(description ? wrapped(description).map(style.dim) : []),
    ...(runs.length === 0 ? [] : verbose ? runs.flatMap(perRun) : byKind()),
    ...meanings.slice(0, MOST_ROWS).flatMap(({ id, desc }) => wrapped(`${id}: ${desc}`)),
    ...predictionLines(test, style, verbose),
    ...(runs.length > 0 ? wrapped(describeStrength(test)).map(style.dim) : []),
    ...renderCheck(test, style, verbose),
    ...[...(test.check ? [] : raceNote(test)), ...notes].flatMap((note) => wrapped(note)),
    ...(test.output ? [style.dim('  Printed:'), ...indented(test.output.join('\n'), '    ')] : []),
    ...(rerun ? [`  Rerun: ${oneLine(rerun)}`] : []),
  ];
}

function tagOf(host: Host): string {
  const facts = [host.emulated && archLabel(host), otherRuntimeOf(host)].filter(Boolean);
  return facts.length > 0 ? `  [${oneLine(facts.join(', '))}]` : '';
}
