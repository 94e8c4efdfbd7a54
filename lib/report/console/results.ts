// A whole run on a terminal.
import { dirname } from 'node:path';
import { groupBy, sum } from '../../collections';
import { hostLabel, otherRuntimeOf } from '../../platform/describe';
import { hostsOf, isBad, type Results, type TestResult } from '../../results/schema';
import { surveyMapOf } from '../../results/survey-map';
import { armWarnings, countOf, kindOf, runsByKind, samplesIn, severityOf, sumOutcomes } from '../../results/totals';
import { mapTables } from '../survey';
import {
  brief,
  caveatsOf,
  describeEffort,
  describePrediction,
  describeWeakest,
  exact,
  oneLine,
  plural,
  share,
  tallyStatuses,
} from '../text';
import { fitted, paintGrade, paintStatus, table, wrapped, type Style, type TableRow } from './style';
import { renderTest } from './test';
import { describeAssumption } from './trace';

/** With more tests than this, only those that failed get their whole tables. */
const MOST_TABLES = 24;

/** The worst outcome that a test showed, under the first kind of run that showed it. */
function highlight(test: TestResult, style: Style): TableRow | undefined {
  const [outcome] = sumOutcomes(test.runs).sort((a, b) => severityOf(b) - severityOf(a) || b.count - a.count);
  if (!outcome || severityOf(outcome) === 0) return undefined;
  const [first, ...others] = runsByKind(test.runs).filter((run) => countOf(run, outcome.id) > 0);
  const count = countOf(first, outcome.id);
  const where = `${kindOf(first)}${others.length > 0 ? ` (+${others.length})` : ''}`;
  return {
    cells: [
      `${test.name}${test.status === 'inconclusive' ? '?' : ''}`,
      outcome.id,
      outcome.expect,
      exact(count),
      share(count, first.samples),
      where,
    ],
    paint: paintGrade(style, outcome),
  };
}

function summarize(tests: readonly TestResult[], style: Style): string[] {
  const rows = new Map(
    tests.flatMap((test) => [highlight(test, style) ?? []].flat().map((row) => [test, row] as const)),
  );
  const aligned = table([...rows.values()], 'lllrrl');
  const lineOf = new Map([...rows.keys()].map((test, at) => [test, aligned[at]]));
  return [...groupBy(tests, ({ file }) => dirname(file))].flatMap(([folder, own]) => {
    const quiet = groupBy(
      own.filter((test) => !rows.has(test)),
      ({ status, reason }) => (status === 'skipped' ? `skipped (${reason})` : status),
    );
    const rest = [...quiet].flatMap(([label, same]) => {
      const names = same.length > 60 ? plural(same.length, 'test') : same.map(({ name }) => name).join(', ');
      const samples = brief(sum(same, ({ runs }) => samplesIn(runs)));
      return wrapped(
        `${same[0].runs.length > 0 ? `${label}, only acceptable outcomes in ${samples}` : label}: ${names}`,
      ).map(paintStatus(style, same[0].status));
    });
    return [style.bold(`${oneLine(folder)}/`), ...own.flatMap((test) => lineOf.get(test) ?? []), ...rest];
  });
}

function renderSurvey(results: Results, style: Style): string[] {
  const label = results.host.emulated ? 'this emulator' : 'this CPU';
  return mapTables([{ label, runtime: otherRuntimeOf(results.host), ...surveyMapOf(results.tests) }]).flatMap(
    ({ title, rows }) => [
      style.bold(title),
      ...table(
        rows.map((cells, at) => ({ cells: cells.map(({ text }) => text), paint: at === 0 ? style.dim : undefined })),
        'l',
      ),
      '',
    ],
  );
}

function renderTests(results: Results, style: Style, verbose: boolean): string[] {
  const { tests, host } = results;
  const whole = (test: TestResult) => [...renderTest(test, host, style, verbose), ''];
  const survey = renderSurvey(results, style);
  if (verbose || tests.length <= MOST_TABLES) return [...tests.flatMap(whole), ...survey];
  const calm = tests.filter((test) => !isBad(test));
  const doubts = groupBy(
    calm.filter(({ status }) => status === 'inconclusive'),
    ({ reason, cause }) => (cause === 'too-few-samples' ? 'too few samples overlapped; give them more time' : reason),
  );
  return [
    ...(survey.length > 0 ? survey : [...summarize(calm, style), '']),
    ...tests.filter(isBad).flatMap(whole),
    ...calm.flatMap((test) =>
      armWarnings(test)
        .slice(0, 1)
        .map((warning) => style.yellow(oneLine(`Warning: ${test.name}. ${describePrediction(warning)}`))),
    ),
    ...calm.flatMap(({ name, check }) =>
      (check?.assumptions ?? []).flatMap((each) => wrapped(`${name}. ${describeAssumption(each)}`)),
    ),
    ...[...doubts].map(([reason = '', same]) => style.yellow(`${same.length} inconclusive (?): ${oneLine(reason)}.`)),
    ...describeWeakest(tests)
      .flatMap((text) => wrapped(text))
      .map(style.dim),
    style.dim(
      `${survey.length > 0 ? '' : 'Each row is the most notable outcome of a test. '}For every table, pass -v or pick tests with -t.`,
    ),
  ];
}

export function renderSummary(results: Results, style: Style): string[] {
  const [tally, samples] = [tallyStatuses(results.tests), describeEffort(results)];
  return [
    ...caveatsOf(results).flatMap((caveat) => fitted(oneLine(caveat), '').map(style.yellow)),
    ...fitted(
      `${tally}; ${samples}${results.seconds ? `, ${results.seconds.toFixed(1)} s` : ''}, seed ${results.seed}`,
      '',
    ).map((line) => line.replace(tally, style.bold)),
    ...hostsOf(results).flatMap((host) => fitted(`on ${oneLine(hostLabel(host))}`, '')),
  ];
}

export const renderResults = (results: Results, style: Style, verbose: boolean): string[] => [
  ...hostsOf(results).flatMap((host, at, { length }) => [
    ...(length > 1 ? [style.bold(`On ${oneLine(hostLabel(host))}`)] : []),
    ...renderTests(
      { ...results, host, hosts: undefined, tests: results.tests.filter((test) => (test.host ?? 0) === at) },
      style,
      verbose,
    ),
  ]),
  ...renderSummary(results, style),
];
