// Made-up results, for testing the code that reads them.
import type { ResultsFile } from '../../lib/results/read';
import type { Host, Outcome, Results, Run, TestResult } from '../../lib/results/schema';

export const x64: Host = { arch: 'x64', cpu: 'One', cpus: 2, emulated: false };
export const arm64: Host = { ...x64, arch: 'arm64', cpu: 'Two' };

export function runWith(
  counts: Record<string, number>,
  expect: (id: string) => Outcome['expect'] = () => 'acceptable',
): Run {
  const samples = Object.values(counts).reduce((a, b) => a + b, 0);
  const outcomes = Object.entries(counts).map(([id, count]) => ({ id, count, expect: expect(id) }));
  return {
    engine: 'native',
    stressor: 'hardware',
    config: 'g++ -O2',
    seconds: 1,
    samples,
    overlapped: samples,
    outcomes,
  };
}

export const testWith = (name: string, counts: Record<string, number>, more: Partial<TestResult> = {}): TestResult => ({
  name,
  file: 'a.stress.ts',
  status: 'passed',
  hash: 'h',
  runs: [runWith(counts)],
  ...more,
});

export const fileWith = (id: string, host: Host, tests: TestResult[], more: Partial<Results> = {}): ResultsFile => ({
  file: `${id}.json`,
  results: { schema: 1, id, seed: 1, complete: true, host, tests, ...more },
});
