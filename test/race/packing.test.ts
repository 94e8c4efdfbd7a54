import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { packagePath } from '../../lib/paths';
import { needsCompiler } from '../support/needs';

it("gives buffers that behave as V8's own", (context) => {
  context.skip(process.platform !== 'linux', 'needs Linux');
  needsCompiler(context);
  const args = [packagePath('test/programs/packed-buffers.cjs'), packagePath()];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe('alike\n');
});
