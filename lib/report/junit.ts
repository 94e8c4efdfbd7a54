// junit.xml, in the dialect that Jenkins and GitLab both read.
import XMLBuilder from 'fast-xml-builder';
import { groupBy, sum } from '../collections';
import { archLabel, hostLabel } from '../platform/describe';
import { hostOf, hostsOf, type Results, type TestResult } from '../results/schema';
import { plainStyle, WIDE, withWidth } from './console/style';
import { renderTest } from './console/test';
import { oneLine } from './text';

type Element = 'failure' | 'error' | 'skipped';

/** An inconclusive test is never shown as passed: it is skipped or, with `failInconclusive`, a failure. */
export function renderJunit(results: Results, failInconclusive = false): string {
  const elementOf = ({ status }: TestResult): Element | undefined =>
    (
      ({
        passed: undefined,
        failed: 'failure',
        error: 'error',
        skipped: 'skipped',
        inconclusive: failInconclusive ? 'failure' : 'skipped',
      }) as const
    )[status];
  const secondsOf = (tests: readonly TestResult[]) =>
    sum(tests, ({ seconds, runs }) => seconds ?? sum(runs, (run) => run.seconds)).toFixed(3);
  const countOf = (tests: readonly TestResult[], element: Element) =>
    tests.filter((test) => elementOf(test) === element).length;
  const totals = (tests: readonly TestResult[]) => ({
    '@tests': tests.length,
    '@failures': countOf(tests, 'failure'),
    '@errors': countOf(tests, 'error'),
    '@time': secondsOf(tests),
  });

  function suiteName(test: TestResult): string {
    const host = hostOf(results, test);
    const label = hostsOf(results).length > 1 ? hostLabel(host) : host.emulated && archLabel(host);
    return oneLine(label ? `${test.file} [${label}]` : test.file);
  }

  function testCase(test: TestResult): object {
    const element = elementOf(test);
    const details = withWidth(WIDE, () => renderTest(test, hostOf(results, test), plainStyle, false)).join('\n');
    const assumptions = test.check?.assumptions ?? [];
    const verdict = element && {
      [element]: {
        '@message': oneLine(`${test.status}: ${test.reason ?? ''}`),
        ...(element === 'skipped' ? {} : { '@type': test.status, '#text': details }),
      },
    };
    return {
      '@name': oneLine(test.name),
      // Jenkins splits a class name at its last dot.
      '@classname': suiteName(test).replaceAll('.', '_'),
      '@file': oneLine(test.file),
      '@time': secondsOf([test]),
      ...(assumptions.length > 0
        ? {
            properties: {
              property: assumptions.map(({ kind, text }) => ({
                '@name': `assumption.${kind}`,
                '@value': oneLine(text),
              })),
            },
          }
        : {}),
      ...verdict,
      ...(test.runs.length > 0 || test.check ? { 'system-out': details } : {}),
    };
  }

  const suites = [...groupBy(results.tests, suiteName)].map(([name, tests]) => ({
    '@name': name,
    ...totals(tests),
    '@skipped': countOf(tests, 'skipped'),
    testcase: tests.map(testCase),
  }));
  const builder = new XMLBuilder({
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    format: true,
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
  });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build({ testsuites: { '@name': 'weakmem', ...totals(results.tests), testsuite: suites } })}`;
}
