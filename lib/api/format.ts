// Results as text, for the failure messages of other test runners.
import { plainStyle, withWidth } from '../report/console/style';
import { renderTest } from '../report/console/test';
import { renderSteps } from '../report/console/trace';
import type { Failure } from '../results/check';
import { hostOf, isBad, type Results, type TestResult } from '../results/schema';

export interface FormatOptions {
  /** In characters. The default is the terminal's. */
  readonly width?: number;
}

const asText = ({ width }: FormatOptions, render: () => string[]) => withWidth(width, render).join('\n');

export function formatTrace(of: Failure | TestResult, options: FormatOptions = {}): string {
  const failure = 'steps' in of ? of : of.check?.failure;
  return failure ? asText(options, () => renderSteps(failure, plainStyle)) : '';
}

export const formatResults = (results: Results, options: FormatOptions = {}, tests = results.tests): string =>
  asText(options, () => [
    ...tests.flatMap((test) => renderTest(test, hostOf(results, test), plainStyle, false)),
    ...(results.notes ?? []),
  ]);

export function assertPassed(results: Results, { allowInconclusive = false } = {}): void {
  const wrong = results.tests.filter((test) => (allowInconclusive ? isBad(test) : test.status !== 'passed'));
  if (wrong.length > 0) throw new Error(formatResults(results, {}, wrong));
}
