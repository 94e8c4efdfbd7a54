// Hangs, races and faults, from the search to the command line.
import { XMLValidator } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import type { ModelResults } from '../../lib/results/schema';
import { projectWith, projectOf } from '../support/project';

const testOf = (actors: string, rest = '') =>
  projectWith(`export const t = litmus({ name: 't', state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 3) }, result: { a: i32(), b: i32() },
  outcomes: [{ expect: 'acceptable' }], ${rest} actors: [
  ${actors}] });`);

const modelOf = (project: ReturnType<typeof testOf>, ...args: string[]) => {
  const { stdout, status } = project.weakmem(['model', '--format', 'json', ...args]);
  return { exit: status, ...(JSON.parse(stdout) as ModelResults).tests[0] };
};

const RACY =
  "(s) => { s.x.value = 1; s.y.store(1, 'relaxed'); },\n(s, r) => { if (s.y.load('acquire')) r.a = s.x.value; }";
const SLEEPY = `(s) => { s.x.store(1, 'release');\nif (!s.y.load('seq_cst')) while (!s.z.load()); },\n(s) => { s.y.store(1); if (s.x.load()) s.z.store(1); }`;

describe('the commands', () => {
  it('name both accesses of a race, never say a bare "passed", and fail on request', () => {
    const project = projectOf('problems/name-both-accesses-race');
    expect(modelOf(project)).toMatchObject({
      exit: 0,
      models: {
        cpp20: {
          races: [
            {
              cell: 'x',
              accesses: [
                { kind: 'write', line: 9 },
                { kind: 'read', line: 13 },
              ],
            },
          ],
        },
      },
    });
    const { stdout } = project.weakmem(['model']);
    expect(stdout.match(/passed.{0,22}/g)).toEqual([
      expect.stringContaining('with a data race'),
      expect.stringContaining('with a data race'),
    ]);
    expect(modelOf(project, '--fail-racy')).toMatchObject({
      exit: 1,
      status: 'failed',
      reason: expect.stringMatching(/:9\) races with .*:13\)/),
    });
    const forbidding = projectOf('problems/name-both-accesses-race-2');
    expect(modelOf(forbidding).status).toBe('failed');
    expect(modelOf(forbidding, '--model', 'tso').notes).toEqual([expect.stringContaining('not looked for')]);
    expect(forbidding.run(['--engine', 'js', '--stressor', 'hardware']).tests.t.reason).toContain(
      'predicted, not seen',
    );
  });

  it('fail a hang, and say who waits for what', () => {
    expect(modelOf(projectOf('problems/fail-hang-say-who'))).toMatchObject({
      exit: 1,
      reason: expect.stringMatching(/^tso, rc11, cpp20 allow a hang: actor 0 spins on z = 0 \(.*:10\)$/),
    });
  });

  it.each([
    ['hang', SLEEPY, /write x = 1\) +is 'release', and needs 'seq_cst' +line 4/],
    ['data race', RACY, /write y = 1\) +is 'relaxed', and needs 'release' +line 4/],
    [
      'fault',
      RACY.replace('r.a = s.x.value', 's.c[3 - s.x.value].load()'),
      /is 'relaxed', and needs 'release' +line 4/,
    ],
    [
      'hang',
      '(s) => { s.x.value = 1; }, (s) => { while (!s.x.value); }',
      /read x = 0\) +is plain, and needs 'relaxed'/,
    ],
    ['hang', '(s) => { while (!s.x.load()); }', /No order is to blame/],
  ])('explain a %s, and the order to blame', (kind, actors, blame) => {
    const project = testOf(actors);
    const { stdout } = project.weakmem(['explain', '--svg', 'graph.svg']);
    expect(stdout.split('\n\n')[0]).toContain(`t: cpp20 allows a ${kind} (predicted)`);
    expect(stdout.split('\n\n')[0]).toMatch(blame);
    expect(XMLValidator.validate(project.read('graph.svg'))).toBe(true);
  });

  it('stop at --time, and pass nothing that they have not searched in full', () => {
    const project = projectOf('problems/stop-time-pass-nothing');
    expect(modelOf(project, '--time', '1s')).toMatchObject({
      exit: 1,
      status: 'inconclusive',
      reason: expect.stringMatching(/after [\d,]+ complete executions: the search ran out of time/),
    });
    expect(project.weakmem(['fix', '--time', '1s'])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('no full answer'),
    });
    expect(project.weakmem(['explain', '--time', '1s', '--outcome', '1, 1']).status).toBe(1);
  });

  it('do not let --fail-predicted pass a search that was cut short', () => {
    const project = projectOf('problems/do-let-fail-predicted');
    const { status, tests } = project.run([
      '--engine',
      'js',
      '--stressor',
      'hardware',
      '--fail-predicted',
      '--time',
      '1s',
    ]);
    expect([status, tests.t.status, tests.t.reason]).toEqual([
      1,
      'inconclusive',
      expect.stringContaining('under armv8 is incomplete'),
    ]);
  });

  it('count the executions of a large test exactly, on all cores', () => {
    const project = projectOf('problems/count-executions-large-test');
    const { models } = modelOf(project, '--model', 'sc,cpp20');
    expect([models.sc.executions, models.cpp20.executions]).toEqual([362_880, 362_880]);
  });
});
