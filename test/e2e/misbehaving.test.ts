// Actors that throw, hang, crash or never stop cost one test, and not the run.
import { expect, it } from 'vitest';
import { needsProc } from '../support/needs';
import { idsOf, projectOf } from '../support/project';

it('adds up what an actor prints over its samples', () => {
  // The error ends the run, so the time is only an upper bound.
  const { tests } = projectOf('misbehaving/adds-up-actor-prints').run(['--stressor', 'hardware', '--time', '60s']);
  expect(tests.t).toMatchObject({ status: 'error', reason: expect.stringMatching(/^actor 0 floods the console/) });
});

it('turns each misbehaving test into one error, runs the others, and leaves no process', (context) => {
  needsProc(context);
  const culprits: Record<string, [string, RegExp]> = {
    throws: ["throw new RangeError('boom');", /^actor 1 threw RangeError: boom \(stress\/a.stress.ts:9:\d+\)/],
    waits: ['Atomics.wait(s, 0, 0);', /^actor 1 never finished a sample: it is blocked in Atomics.wait/],
    spins: ['for (;;);', /^actor 1 never finished a sample: it spins/],
    exits: ['try { process.exit(0); } catch {}', /^actor 1 called process.exit\(0\)/],
    floods: ["for (;;) console.log('hello');", /^actor 1 floods the console/],
    crashes: ["process.kill(process.pid, 'SIGKILL');", /^actor 1 crashed its process \(SIGKILL/],
    reportsNothing: ['r.n = undefined;', /r.n is of type i32 and cannot take undefined/],
    misspells: ['r.m = 1;', /^actor 1 threw TypeError: .*\bm\b/],
  };
  const project = projectOf('misbehaving/turns-misbehaving-test-into');
  const { status, tests } = project.run(['--stressor', 'hardware']);
  for (const [name, [, reason]] of Object.entries(culprits))
    expect(tests[name]).toMatchObject({ status: 'error', reason: expect.stringMatching(reason) });
  expect(tests.unshared).toMatchObject({ status: 'error', reason: expect.stringContaining('no shared memory') });
  expect(idsOf(tests.fine)).toEqual(['3']);
  expect([status, project.survivors()]).toEqual([1, []]);
});

it('runs termination tests of any JavaScript', () => {
  const { tests } = projectOf('misbehaving/runs-termination-tests-any').run(['--stressor', 'hardware']);
  expect([tests.cached, tests.asleep, tests.polls].map(idsOf)).toEqual([['STALE'], ['STALE'], ['TERMINATED']]);
});
