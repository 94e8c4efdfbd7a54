// Words and numbers that every kind of report shares.
import { sum, unique } from '../collections';
import { isFailing } from '../define/outcomes';
import { unicodeEscape } from '../platform/shell';
import { statuses, type Outcome, type Results, type TestHeading, type TestResult } from '../results/schema';
import { overlappedIn, PROGRAM_CONFIG, samplesIn } from '../results/totals';

/** Shows control characters and direction overrides as escapes, so that a user's text can only ever be text. */
export function visible(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu, unicodeEscape);
}

export const oneLine = (text: string): string => visible(text).replaceAll('\n', '\\n').replaceAll('\t', ' ');

export const exact = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

/** Three digits and a suffix, rounded down so that it never claims more than was counted. */
export function brief(count: number): string {
  if (count < 10_000) return exact(count);
  const power = Math.min(4, Math.floor((String(count).length - 1) / 3));
  const digits = String(count).slice(0, 3);
  const whole = String(count).length - 3 * power;
  return `${whole >= 3 ? Math.floor(count / 1000 ** power) : `${digits.slice(0, whole)}.${digits.slice(whole)}`} ${' kMGT'[power]}`;
}

export function share(count: number, samples: number): string {
  const percent = samples === 0 ? 0 : (100 * count) / samples;
  if (count > 0 && percent < 0.01) return '<0.01%';
  return count < samples && percent >= 99.95 ? '>99.9%' : `${percent.toFixed(percent < 1 && count > 0 ? 2 : 1)}%`;
}

export const plural = (count: number, noun: string): string => `${exact(count)} ${noun}${count === 1 ? '' : 's'}`;

export const gradeLabel = ({ expect, outside }: Pick<Outcome, 'expect' | 'outside'>): string =>
  outside ? `outside ${outside}` : expect;

const passesWithRace = ({ status, models = {}, check }: TestHeading & Pick<TestResult, 'check'>) =>
  status === 'passed' && (Boolean(check?.races) || Object.values(models).some(({ racy }) => racy));

export const statusLabel = (test: TestHeading): string =>
  passesWithRace(test) ? 'passed, with a data race' : test.status;

export function tallyStatuses(tests: readonly TestHeading[]): string {
  const racy = tests.filter(passesWithRace).length;
  const counts = statuses.map((status) => ({ status, count: tests.filter((test) => test.status === status).length }));
  return (
    counts
      .filter(({ count }) => count > 0)
      .map(
        ({ status, count }) =>
          `${exact(count)} ${status}${status === 'passed' && racy ? ` (${exact(racy)} with a data race)` : ''}`,
      )
      .join(', ') || 'no tests'
  );
}

/** The rule of three: what shows in 3 of every n samples is missed by n of them with a chance of 5%. */
function describeMissable(overlapped: number): string {
  const rarity = Number((overlapped / 3).toPrecision(1));
  return ` A fault that shows in fewer than about 1 in ${exact(rarity)} overlapping samples could have been missed.`;
}

/** Their samples are whole runs, whose overlap is not measured. */
const areOfPrograms = (runs: TestResult['runs']) => runs.every(({ config }) => config === PROGRAM_CONFIG);

export function describeStrength({ runs, status }: Pick<TestResult, 'runs' | 'status'>): string {
  const [samples, overlapped] = [samplesIn(runs), overlappedIn(runs)];
  if (areOfPrograms(runs)) {
    const missable = ` A fault that shows in fewer than about 1 in ${exact(Math.round(samples / 3))} runs could have been missed.`;
    return `The program ran ${exact(samples)} time${samples === 1 ? '' : 's'}.${status === 'passed' ? missable : ''}`;
  }
  const counts = runs.every(({ overlap }) => overlap)
    ? `${exact(samples)} samples, of which an estimated ${brief(overlapped)} (${share(overlapped, samples)}) overlapped.`
    : `${exact(samples)} samples, of which ${exact(overlapped)} were in strides that overlapped.`;
  return status === 'passed' && overlapped >= 3 ? counts + describeMissable(overlapped) : counts;
}

/** The same for many passed tests, by the one that overlapped least. */
export function describeWeakest(tests: readonly TestResult[]): string[] {
  const raced = tests.filter(({ status, runs }) => status === 'passed' && overlappedIn(runs) >= 3);
  const [weakest] = raced.sort((a, b) => overlappedIn(a.runs) - overlappedIn(b.runs));
  return weakest
    ? [
        `The pass with the fewest overlapping samples is ${weakest.name}.${describeMissable(overlappedIn(weakest.runs))}`,
      ]
    : [];
}

export function describePrediction(prediction: NonNullable<TestResult['predictions']>[number]): string {
  const allowing = `${prediction.models.join(', ')} allow${prediction.models.length === 1 ? 's' : ''} '${prediction.id}'`;
  return isFailing(prediction)
    ? `Predicted, not seen: ${allowing}, which the test forbids.`
    : `Predicted, not seen: ${allowing}.`;
}

/** What a reader of any report must know of the run as a whole. */
export function caveatsOf({ notes = [], complete, missingShards = [] }: Results): string[] {
  const missing = missingShards.length > 0 ? [`Missing shards: ${missingShards.join(', ')}.`] : [];
  return unique([
    ...notes,
    ...missing,
    ...(complete || missing.length > 0 ? [] : ['The run is incomplete: some tests were skipped.']),
  ]);
}

export function describeEffort({ tests }: Pick<Results, 'tests'>): string {
  const [runs, checks] = [tests.flatMap((test) => test.runs), tests.flatMap(({ check }) => check ?? [])];
  if (runs.length > 0 && areOfPrograms(runs)) return `${brief(samplesIn(runs))} runs`;
  if (runs.length > 0) return `${brief(samplesIn(runs))} samples, an estimated ${brief(overlappedIn(runs))} overlapped`;
  if (checks.length === 0) return 'nothing was run';
  const unit = checks.some(({ states }) => states !== undefined) ? 'states' : 'executions';
  return `${brief(sum(checks, ({ states, executions }) => states ?? executions))} ${unit} searched`;
}
