import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives the whole test run one scratch folder, with a compile cache of its own. */
export default function setup(): () => void {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'weakmem-tests-')));
  process.env.WEAKMEM_TEST_SCRATCH = scratch;
  process.env.WEAKMEM_CACHE = join(scratch, 'cache');
  // vitest forks its test processes from this path, so they can be made to run under an emulator.
  process.execPath = process.env.WEAKMEM_TEST_NODE ?? process.execPath;
  return () => rmSync(scratch, { recursive: true, force: true });
}
