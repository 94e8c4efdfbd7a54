// The entry of the process that builds addons: `builder.js FOLDER NAME… [--again]`. Of several that start together,
// one builds, and the others find its work.
import { existsSync } from 'node:fs';
import { messageOf } from '../../errors';
import { withLock } from '../lock';
import { compileAddon } from './compile';
import { addonNames, fileOf } from './places';

const [folder, ...args] = process.argv.slice(2);

async function buildMissing(): Promise<void> {
  const missing = addonNames.filter(
    (name) => args.includes(name) && (args.includes('--again') || !existsSync(fileOf(folder, name))),
  );
  if (missing.length > 0 && !args.includes('--again'))
    console.error('weakmem is building its addon. This happens once.');
  await Promise.all(missing.map((name) => compileAddon(name, folder)));
}

withLock('addons', buildMissing).catch((error: unknown) => {
  console.log(messageOf(error));
  process.exitCode = 1;
});
