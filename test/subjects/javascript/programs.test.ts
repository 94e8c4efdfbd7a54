// `check` of whole programs, and of ports in a state.
import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { formatTrace } from '../../../dist/index.js';
import { checked, programPath } from '../../support/checking';

const pathOf = (name: string) => programPath(`programs/${name}`);

it('proves what Node does', async () => {
  const tests = Object.values(await checked(pathOf('node.stress.cjs')));
  expect(
    tests
      .filter(({ status, check }) => status !== 'passed' || !check?.exhaustive)
      .map(({ name, reason }) => [name, reason]),
  ).toEqual([]);
  expect(tests).toHaveLength(15);
});

it('finds each fault, names what it cannot see, and replays', async () => {
  const path = pathOf('faults.stress.cjs');
  const tests = await checked(path);
  for (const { name, status, reason = name } of Object.values(tests)) {
    const [, verdict, words] = /^(\S+) (.*)/.exec(name)!;
    expect.soft([status, reason], name).toEqual([verdict, expect.stringContaining(words)]);
  }
  expect(existsSync(`${path}.never`)).toBe(false);
  for (const name of ['failed stopped between two stores', 'failed stale data']) {
    const { failure } = tests[name].check!;
    expect((await checked(path, { replay: failure!.replay }))[name].check!.failure!.steps).toEqual(failure!.steps);
  }

  const late = tests['failed the second post comes late'];
  const { steps, roles } = late.check!.failure!;
  const [post, delivery] = ['posts 1 to parentPort', 'receives 1 from worker 1'].map((text) =>
    steps.find((step) => step.text.includes(text))!,
  );
  expect([roles[delivery.actor], roles[post.actor], delivery.receives]).toEqual(['main', 'worker 1 (eval)', post.id]);
  expect(formatTrace(late, { width: 200 })).toMatch(
    /starts worker 1 \(eval\)[^]*finds no message at port1 of channel 1/,
  );
});

it('searches the ports of a state', async () => {
  for (const { name, status, reason } of Object.values(await checked(pathOf('ports.stress.ts'))))
    expect.soft(status, `${name}: ${reason}`).toBe(name.startsWith('bad') ? 'failed' : 'passed');
});
