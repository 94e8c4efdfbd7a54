// Sums over runs.
import { groupBy, naturalOrder, sum } from '../collections';
import { isFailing } from '../define/outcomes';
import type { Outcome, Prediction, Run, TestResult } from './schema';

const severities: Outcome['expect'][] = ['acceptable', 'ungraded', 'interesting', 'unknown', 'forbidden'];

export const severityOf = ({ expect, outside }: Pick<Outcome, 'expect' | 'outside'>): number =>
  outside ? severities.length : severities.indexOf(expect);

export const isViolation = (outcome: Outcome): boolean => isFailing(outcome) || outcome.outside !== undefined;

/** Each outcome once, with its total count and its worst grade. */
export function sumOutcomes(runs: readonly Run[]): Outcome[] {
  const byId = groupBy(
    runs.flatMap(({ outcomes }) => outcomes),
    ({ id }) => id,
  );
  return [...byId.values()]
    .map((same) => ({
      ...same.reduce((a, b) => (severityOf(b) > severityOf(a) ? b : a)),
      count: sum(same, ({ count }) => count),
    }))
    .sort((a, b) => naturalOrder(a.id, b.id));
}

export const samplesIn = (runs: readonly Run[]): number => sum(runs, ({ samples }) => samples);
export const overlappedIn = (runs: readonly Run[]): number => sum(runs, ({ overlapped = 0 }) => overlapped);

/** Runs of one kind, added up. */
export function sumRuns(runs: readonly Run[]): Run {
  const filtered = sum(runs, (run) => run.filtered ?? 0) || undefined;
  return {
    ...runs[0],
    seconds: sum(runs, ({ seconds }) => seconds),
    samples: samplesIn(runs),
    overlapped: overlappedIn(runs),
    filtered,
    outcomes: sumOutcomes(runs),
  };
}

export const kindOf = ({ engine, stressor }: Pick<Run, 'engine' | 'stressor'>): string => `${engine} ${stressor}`;

/** One run for each engine and stressor. */
export const runsByKind = (runs: readonly Run[]): Run[] => [...groupBy(runs, kindOf).values()].map(sumRuns);

export const countOf = ({ outcomes }: Run, id: string): number =>
  outcomes.find((outcome) => outcome.id === id)?.count ?? 0;

export const armModelsIn = ({ models }: Prediction): string[] => models.filter((name) => name.startsWith('armv8'));

/** Outcomes that the test forbids but one of Arm's models allows. */
export const armWarnings = ({ predictions = [] }: Pick<TestResult, 'predictions'>): Prediction[] =>
  predictions.filter((prediction) => isFailing(prediction) && armModelsIn(prediction).length > 0);

/** The `config` of the runs of a program(). */
export const PROGRAM_CONFIG = 'node';
