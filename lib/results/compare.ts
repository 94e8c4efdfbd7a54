// Puts hosts side by side. Only like is compared with like: the same test, engine and stressor.
import { basename, dirname } from 'node:path';
import { modelOfArchitecture } from '../architectures';
import { groupBy, naturalOrder, unique } from '../collections';
import { archLabel, otherRuntimeOf, runtimeOf, type Host } from '../platform/describe';
import { engineFacts } from './engines';
import { LEAST_SAMPLES } from './grade-runs';
import type { ResultsFile } from './read';
import { hostsOf, SCHEMA, type Outcome, type Run, type TestResult } from './schema';
import { surveyMapOf, type SurveyMap } from './survey-map';
import { countOf, kindOf, runsByKind, severityOf, sumOutcomes } from './totals';

export interface Column {
  readonly label: string;
  /** Absent for a model's prediction. */
  readonly host?: Host;
  readonly file?: string;
  readonly predicted?: boolean;
}

/** What one column says of one outcome: a count, a prediction, or nothing where the test did not run there. */
export type ComparisonCell =
  | { readonly count: number; readonly samples: number; readonly overlapped?: number }
  | { readonly allowed: boolean }
  | null;

export interface Row {
  readonly test: string;
  readonly engine: Run['engine'];
  readonly stressor: Run['stressor'];
  readonly outcome: string;
  readonly expect: Outcome['expect'];
  readonly cells: readonly ComparisonCell[];
}

/** What a cell comes to. One in which the actors hardly overlapped says nothing either way. */
export type Standing = 'seen' | 'not seen' | 'forbidden' | 'predicted' | 'inconclusive' | 'not run';

export interface Difference extends Row {
  /** One for each cell. */
  readonly standings: readonly Standing[];
  /** Whether the models of x86 and of ARM allow it. One with no answer is absent. */
  readonly models: { readonly tso?: boolean; readonly armv8?: boolean };
  readonly summary: string;
  /** Whether the models forbid it wherever it was not seen, and allow it wherever it was. */
  readonly explained: boolean;
  readonly explanation: string;
}

export interface Comparison {
  readonly schema: typeof SCHEMA;
  readonly columns: readonly Column[];
  readonly differences: readonly Difference[];
  readonly notCompared: readonly { readonly test: string; readonly reason: string }[];
  readonly rows: readonly Row[];
  /** For each column that holds a survey, its map. */
  readonly maps?: readonly (SurveyMap & { readonly label: string; readonly runtime?: string })[];
}

const PREDICTOR = 'armv8';

interface Side extends Column {
  readonly tests: readonly TestResult[];
}

function sidesOf(inputs: readonly ResultsFile[]): Side[] {
  const sides = inputs.flatMap(({ file, results }) =>
    hostsOf(results).map((host, at) => ({
      host,
      file,
      tests: results.tests.filter((test) => (test.host ?? 0) === at),
    })),
  );
  const areRuntimesMixed = sides.some(({ host }) => otherRuntimeOf(host));
  const nameOf = (host: Host) => `${archLabel(host)}${areRuntimesMixed ? ` ${runtimeOf(host).name}` : ''}`;
  const namings: ((side: (typeof sides)[number], at: number) => string)[] = [
    ({ host }) => nameOf(host),
    ({ host }) => `${nameOf(host)} (${host.cpu})`,
    ({ host }) => `${archLabel(host)} ${runtimeOf(host).name} ${runtimeOf(host).version}`,
    ({ host, file }) =>
      `${nameOf(host)} (${basename(file) === 'results.json' ? basename(dirname(file)) : basename(file)})`,
    ({ host }, at) => `${nameOf(host)} #${at + 1}`,
  ];
  const labels = namings.map((naming) => sides.map(naming)).find((names) => unique(names).length === names.length)!;
  return sides.map((side, at) => ({ ...side, label: labels[at] }));
}

function modelAllows(test: TestResult, model: string | undefined, id: string): boolean | undefined {
  const answer = model === undefined ? undefined : test.models?.[model];
  return answer && (answer.outcomes.includes(id) || (answer.incomplete ? undefined : false));
}

/** A column, with the model that its run of one test was held to. */
type Judged = Column & { readonly model?: string; readonly status?: TestResult['status'] };

function explain(
  row: Row,
  test: TestResult,
  seen: readonly Judged[],
  unseen: readonly Judged[],
): Pick<Difference, 'explained' | 'explanation'> {
  const unexplained = (explanation: string) => ({
    explained: false,
    explanation: `Not explained by the models: ${explanation}.`,
  });
  if ([seen, unseen].some((columns) => columns.every(({ host }) => host?.emulated)))
    return unexplained("an emulator shows its host's ordering, not its architecture's");
  const { language, keepsAccessOrder } = engineFacts[row.engine];
  const isHardware = keepsAccessOrder && row.stressor === 'hardware';
  const modelOf = ({ host, model }: Judged) =>
    !host
      ? PREDICTOR
      : isHardware || seen.some(({ predicted }) => predicted)
        ? (isHardware && model) || modelOfArchitecture(host.arch)
        : language;
  const [present, absent] = [seen, unseen].map((columns) =>
    unique(columns.filter(({ host }) => !host?.emulated).map(modelOf)),
  );
  const allows = (model: string | undefined) => modelAllows(test, model, row.outcome);
  if ([...present, ...absent].some((model) => allows(model) === undefined))
    return unexplained('they have no complete answer for this test');
  if (!present.every(allows))
    return unexplained(`${present.filter((model) => !allows(model)).join(' and ')} forbids it where it was seen`);
  if (absent.some(allows))
    return unexplained(`${absent.filter(allows).join(' and ')} allows it there too, so it may only be rare`);
  const caveat =
    unseen.some(({ predicted }) => predicted) && allows('armv8-rcpc')
      ? ' armv8-rcpc, as on Apple silicon, allows it.'
      : '';
  return {
    explained: true,
    explanation: `Explained by the models: ${present.join(' and ')} allows it, and ${absent.join(' and ')} forbids it.${caveat}`,
  };
}

function standingOf(
  { engine, stressor, outcome }: Row,
  cell: ComparisonCell,
  test: TestResult,
  { host, model, status }: Judged,
): Standing {
  if (cell === null) return 'not run';
  if ('allowed' in cell) return cell.allowed ? 'predicted' : 'forbidden';
  if (cell.count > 0) return 'seen';
  if (status === 'inconclusive' || (cell.overlapped ?? Infinity) < Math.min(LEAST_SAMPLES, cell.samples / 2))
    return 'inconclusive';
  const { language, keepsAccessOrder } = engineFacts[engine];
  const governing = keepsAccessOrder && stressor === 'hardware' ? (model ?? modelOfArchitecture(host!.arch)) : language;
  return !host!.emulated && modelAllows(test, governing, outcome) === false ? 'forbidden' : 'not seen';
}

function differenceIn(row: Row, test: TestResult, columns: readonly Judged[]): Difference[] {
  const standings = columns.map((column, at) => standingOf(row, row.cells[at], test, column));
  const seen = columns.filter((_, at) => standings[at] === 'seen' || standings[at] === 'predicted');
  const unseen = columns.filter((_, at) => standings[at] === 'not seen' || standings[at] === 'forbidden');
  if (seen.length === 0 || unseen.length === 0) return [];
  const never = unseen.map((column) => {
    const cell = row.cells[columns.indexOf(column)]!;
    if ('allowed' in cell) return `predicted never to happen by ${PREDICTOR}`;
    const overlapped = cell.overlapped === undefined ? '' : ` (${cell.overlapped.toLocaleString('en-US')} overlapped)`;
    return `never on ${column.label} in ${cell.samples.toLocaleString('en-US')} samples${overlapped}`;
  });
  const where = seen[0].predicted
    ? `predicted by ${PREDICTOR}`
    : `seen on ${seen.map(({ label }) => label).join(' and ')}`;
  const models = { tso: modelAllows(test, 'tso', row.outcome), armv8: modelAllows(test, PREDICTOR, row.outcome) };
  return [{ ...row, standings, models, summary: [where, ...never].join(', '), ...explain(row, test, seen, unseen) }];
}

function rowsOf(name: string, versions: readonly (TestResult | undefined)[], predicts: boolean): Row[] {
  const kinds = versions.map((test) => runsByKind(test?.runs ?? []));
  return [...groupBy(kinds.flat(), kindOf)].flatMap(([kind, runs]) => {
    const { engine, stressor } = runs[0];
    // Arm's model speaks of the accesses as written, which is what the native engine runs under `hardware`.
    const predicted =
      predicts && kind === kindOf(kinds[0].find((run) => run.stressor === 'hardware') ?? runs[0])
        ? versions[0]!
        : undefined;
    const grades = new Map(
      [...(predicted?.predictions ?? []), ...sumOutcomes(versions.flatMap((test) => test?.runs ?? []))].map(
        ({ id, expect }) => [id, expect],
      ),
    );
    const ids = unique([
      ...sumOutcomes(runs).map(({ id }) => id),
      ...(predicted?.models?.[PREDICTOR]?.outcomes ?? []),
    ]).sort(naturalOrder);
    return ids.map((outcome): Row => {
      const cells = kinds.map((own): ComparisonCell => {
        const run = own.find((each) => kindOf(each) === kind);
        return run ? { count: countOf(run, outcome), samples: run.samples, overlapped: run.overlapped } : null;
      });
      const allowed = predicted && modelAllows(predicted, PREDICTOR, outcome);
      return {
        test: name,
        engine,
        stressor,
        outcome,
        expect: grades.get(outcome) ?? 'ungraded',
        cells: predicts ? [...cells, allowed === undefined ? null : { allowed }] : cells,
      };
    });
  });
}

export function compareResults(inputs: readonly ResultsFile[]): Comparison {
  const sides = sidesOf(inputs);
  const predicts = sides.length === 1 && (sides[0].host!.arch !== 'arm64' || sides[0].host!.emulated);
  const columns: Column[] = [
    ...sides.map(({ label, host, file }) => ({ label, host, file })),
    ...(predicts ? [{ label: `${PREDICTOR} (predicted)`, predicted: true }] : []),
  ];

  // Checkouts differ in their paths, so tests are matched by name wherever that is enough.
  const ambiguous = new Set(
    sides.flatMap(({ tests }) =>
      [...groupBy(tests, ({ name }) => name)]
        .filter(([, same]) => unique(same.map(({ file }) => file)).length > 1)
        .map(([name]) => name),
    ),
  );
  const nameOf = ({ name, file }: TestResult) => (ambiguous.has(name) ? `${name} (${file})` : name);
  const byName = sides.map(({ tests }) =>
    groupBy(
      tests.filter(({ runs }) => runs.length > 0),
      nameOf,
    ),
  );

  const [rows, differences, notCompared]: [Row[], Difference[], { test: string; reason: string }[]] = [[], [], []];
  for (const name of unique(sides.flatMap(({ tests }) => tests.map(nameOf)))) {
    const present = byName.flatMap((tests) => tests.get(name) ?? []);
    if (unique(present.flatMap(({ hash }) => hash ?? [])).length > 1) {
      notCompared.push({ test: name, reason: 'its source differs between the files' });
      continue;
    }
    if (present.length < Math.min(2, sides.length)) {
      const where = sides.find((_, at) => byName[at].has(name));
      notCompared.push({ test: name, reason: where ? `it ran only on ${where.label}` : 'it ran nowhere' });
    } else if (present.filter(({ status }) => status !== 'inconclusive').length < Math.min(2, sides.length)) {
      const doubtful = sides.filter((_, at) => byName[at].get(name)?.[0].status === 'inconclusive');
      notCompared.push({
        test: name,
        reason: `it was inconclusive on ${doubtful.map(({ label }) => label).join(' and ')}`,
      });
    } else if (predicts && !present[0].models?.[PREDICTOR]) {
      notCompared.push({ test: name, reason: `${PREDICTOR} has no prediction for it` });
    }
    const modelled = {
      ...present[0],
      models: Object.assign({}, ...present.map(({ models }) => models)) as TestResult['models'],
    };
    for (const row of rowsOf(
      name,
      byName.map((tests) => tests.get(name)?.[0]),
      predicts,
    )) {
      rows.push(row);
      const modelAt = (side: number) =>
        byName[side]?.get(name)?.[0].runs.find((run) => kindOf(run) === kindOf(row))?.model;
      differences.push(
        ...differenceIn(
          row,
          modelled,
          columns.map((column, side) => ({
            ...column,
            model: modelAt(side),
            status: byName[side]?.get(name)?.[0].status,
          })),
        ),
      );
    }
  }
  differences.sort((a, b) => severityOf(b) - severityOf(a) || Number(b.explained) - Number(a.explained));
  const maps = sides
    .map(({ label, host, tests }) => ({ label, runtime: host && otherRuntimeOf(host), ...surveyMapOf(tests) }))
    .filter(({ cells }) => cells.length > 0);
  return { schema: SCHEMA, columns, differences, notCompared, rows, maps: maps.length > 0 ? maps : undefined };
}
