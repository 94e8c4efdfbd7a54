// Where the built addons are, and how to get them. The harness finds its own here too.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

const root = join(__dirname, '..', '..');

export const ADDON_ADVICE = `Build it with: npm --prefix '${root.replaceAll("'", `'\\''`)}' run build:addon`;

/** Throws where it is not built for this machine. */
export function loadAddon(name: 'atomics' | 'harness'): unknown {
  const folder = process.env.WEAKMEM_ADDON_DIR || join(root, 'build/Release');
  return createRequire(__filename)(resolve(folder, `weakmem_${name}.node`));
}
