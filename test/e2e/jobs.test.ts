// Tests of one actor, of which two fit side by side on two cores.
import { expect, it } from 'vitest';
import { needsProc, needsRace } from '../support/needs';
import { projectOf } from '../support/project';

it('races them at once, and keeps their order and --bail', (context) => {
  needsProc(context);
  needsRace(context);
  const project = projectOf('jobs/races-them-once-keeps');
  const run = (...args: string[]) => {
    const { results, stderr } = project.run(['-c', '2', '--engine', 'js', '--stressor', 'hardware', ...args]);
    expect(stderr).not.toMatch(/Error/);
    return results.tests.map(({ name, status }) => `${name} ${status}`).join();
  };
  expect(run()).toBe('t0 passed,t1 passed,t2 failed,t3 passed');
  for (const jobs of ['1', '2']) expect(run('--bail', '--jobs', jobs)).toBe('t0 passed,t1 passed,t2 failed,t3 skipped');
  expect(project.weakmem(['run', '--jobs', '0']).status).toBe(2);
  expect(project.survivors()).toEqual([]);
});
