// Shared views, timers and instrumented code stand in for the real things, so the same programs are run on both.
import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { checked, programPath } from '../../support/checking';

type Programs = Record<string, (buffer: SharedArrayBuffer) => unknown>;

const groups = createRequire(__filename)(programPath('check/like-node.cjs')) as Record<string, Programs>;
let results: ReturnType<typeof checked> | undefined;

it.each(Object.values(groups).flatMap((programs) => Object.entries(programs)))('%s', async (name, program) => {
  const { reason, check } = (await (results ??= checked(programPath('check/like-node.stress.cjs'))))[name];
  expect([reason, check?.outcomes]).toEqual([undefined, [JSON.stringify(await program(new SharedArrayBuffer(64)))]]);
});
