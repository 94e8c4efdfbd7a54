import { expect, it } from 'vitest';
import { needsProgram } from '../support/needs';
import { projectOf } from '../support/project';

it.for([
  ['bun', []],
  ['deno', ['run', '-A']],
] as const)('under %s, each command works or says that it does not', ([name, flags], context) => {
  const launch = { via: [needsProgram(context, name), ...flags] };
  const project = projectOf('browser');
  const { results, tests } = project.run(['-t', 'plain|atomic|asserts|good|program'], launch);
  expect(results.host.runtime?.name).toBe(name);
  expect([tests.asserts, tests['good counter'], tests['whole program']].map(({ status }) => status)).toEqual([
    'failed',
    'skipped',
    'skipped',
  ]);
  for (const { runs, status } of [tests.plain, tests.atomic]) {
    expect(status).toMatch(/passed|inconclusive/);
    expect(runs.filter(({ engine }) => engine === 'js').map(({ config }) => config.split(',')[0])).toContain(name);
  }
  for (const command of ['check', 'model', 'explain', 'list', 'fix'])
    expect(project.weakmem([command, '-t', 'plain'], launch), command).toMatchObject({ status: 0 });
  for (const args of [
    ['check', '-t', 'atomic'],
    ['check', '-t', 'counter'],
    ['fix', '--write'],
  ])
    expect(project.weakmem(args, launch)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(new RegExp(`does not work under ${name}`, 'i')),
    });
});
