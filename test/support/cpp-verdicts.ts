// Holds the tests of test/programs/cpp to their names: a verdict and, for a bad one, the kind of its failure.
import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import type { Results } from '../../lib/results/schema';
import type { Launch, Project } from './project';

const STATUSES: Record<string, string> = { good: 'passed', bad: 'failed', unsure: 'inconclusive' };

export function expectVerdictsOfNames(
  project: Project,
  launch: Launch,
  filter: readonly string[] = [],
  replays = true,
): void {
  const check = (...args: string[]) => {
    const { stdout, stderr } = project.weakmem(['check', '--format', 'json', '--time', '15m', ...args], launch);
    expect(stdout, stderr).not.toBe('');
    return (JSON.parse(stdout) as Results).tests;
  };
  for (const { name, file, status, reason, check: found } of check(...readdirSync(project.folder), ...filter)) {
    const [verdict, kind] = name.split(/[ -]/);
    expect(status, `${name}: ${reason}`).toBe(STATUSES[verdict]);
    if (verdict === 'unsure') expect(reason).toMatch(/not instrumented \(language.stress.cc:\d+\)/);
    if (verdict !== 'bad') continue;
    expect(found!.failure!.kind, name).toBe(kind);
    expect(
      found!.failure!.steps.some((step) => step.file === file && step.line! > 0),
      name,
    ).toBe(true);
    if (replays) expect(check(file, '--replay', found!.failure!.replay)[0].reason, name).toBe(reason);
  }
}
