import { describe, expect, it } from 'vitest';
import { programCount } from '../support/programs';
import { needsCompiler } from '../support/needs';
import { projectWith, projectOf } from '../support/project';
import { generateRaces } from '../support/races';

describe('the search', () => {
  it('says when a bound cuts it short, and that is no pass', () => {
    const project = projectOf('models/says-when-bound-cuts');
    const { status, stdout } = project.weakmem(['model', '--model', 'sc', '--format', 'json']);
    expect(JSON.parse(stdout).tests[0]).toMatchObject({
      status: 'inconclusive',
      models: { sc: { incomplete: expect.stringContaining('cut short') } },
    });
    expect(status).toBe(1);
  });
});

describe('seeded random programs', () => {
  const seed = Number(process.env.WEAKMEM_TEST_SEED ?? 1);

  it('show on real cores nothing outside their models', (context) => {
    needsCompiler(context);
    const { status, results } = projectWith(generateRaces(seed, programCount(6))).run();
    expect(results.tests.filter(({ status }) => status !== 'passed' && status !== 'inconclusive')).toEqual([]);
    expect(results.tests.every(({ runs, models }) => runs.length >= 4 && Object.keys(models!).length === 7)).toBe(true);
    expect(status).toBe(0);
  });
});
