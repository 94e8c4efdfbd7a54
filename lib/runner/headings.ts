// What results say of a test apart from how it fared.
import { basename } from 'node:path';
import type { LoadedTest } from '../compile/test';
import { displayPath } from '../errors';
import { hashOf } from '../hash';
import type { Refusal } from '../load/select';
import { exactPattern, shellCommand, WEAKMEM } from '../platform/shell';
import { engines, stressors, type TestHeading, type TestResult } from '../results/schema';
import { errored, type Verdict } from '../results/verdict';
import { worded } from '../results/wording';
import type { Settled } from './options';

export function headingOf({ name, file, condition, results, probes }: LoadedTest): Omit<TestHeading, 'status'> {
  return {
    name,
    file: displayPath(file),
    fields: results.flatMap((field) => (field.assertions ? [] : field.name)),
    probes,
    condition: condition && { quantifier: condition.quantifier, text: condition.text },
  };
}

export function refusedResult({ file, error }: Refusal): TestResult {
  const verdict = errored({ kind: 'refused', report: error.message });
  return { name: basename(file, '.litmus'), file: displayPath(file), ...worded(verdict), runs: [] };
}

/** What lets a reader, or a later comparison, tell which code was tested. */
export const identityOf = (test: LoadedTest): Partial<TestResult> => ({
  hash: test.hash ?? hashOf(test.identity()),
  description: test.description,
  refs: test.refs,
  source: test.source(),
});

function commandOn({ file, name, probes, cpp }: LoadedTest, command: string): string[] {
  if (probes) return [...WEAKMEM, 'survey', '-t', exactPattern(name)];
  const [path, flags] = [displayPath(file), (cpp?.flags ?? []).map((each) => `--cxxflags=${each}`)];
  return [...WEAKMEM, command, path.startsWith('-') ? `./${path}` : path, ...flags, '-t', exactPattern(name)];
}

const replayCommand = (test: LoadedTest, token: string): string =>
  shellCommand([...commandOn(test, 'check'), '--replay', token]);

/** What examining one test gave. */
export interface Finding {
  readonly verdict: Verdict;
  readonly details?: Partial<TestResult>;
}

export function resultOf(test: LoadedTest, { verdict, details }: Finding): TestResult {
  const token = details?.check?.failure?.replay;
  return { ...headingOf(test), ...worded(verdict), runs: [], ...details, replay: token && replayCommand(test, token) };
}

export function rerunCommand(test: LoadedTest, options: Settled): string {
  const words = [
    ...commandOn(test, 'run'),
    ...['--seed', String(options.seed)],
    ...(options.browsers ? ['--browser', options.browsers.join()] : []),
    ...(options.engines.length < engines.length ? ['--engine', options.engines.join()] : []),
    ...(options.stressors.length < stressors.length ? ['--stressor', options.stressors.join()] : []),
    ...(options.mode === 'tough' || options.mode === 'stress' ? ['-m', options.mode] : []),
    ...(options.failPredicted ? ['--fail-predicted'] : []),
    ...(options.failRacy ? ['--fail-racy'] : []),
  ];
  return shellCommand(words);
}
