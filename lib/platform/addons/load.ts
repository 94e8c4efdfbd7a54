// Loads an addon, and first builds it if installing did not.
import { accessSync, constants, existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { packagePath } from '../../paths';
import { findCompilers, missingCompilerReason } from '../compilers';
import { nodeCommand } from '../emulation';
import { shellCommand } from '../shell';
import { runProgramSync } from '../supervisor';
import { cachedFolder, fileOf, packageFolder, type AddonName } from './places';

let failure: string | undefined;

/** Why there is no addon, and what to do. */
export function addonAdvice(): string {
  if (process.platform === 'win32') return 'the addon does not run on Windows; use WSL 2 for it.';
  if (findCompilers().length === 0) return `the addon is not built, and ${missingCompilerReason()}`;
  const command = shellCommand(['npm', '--prefix', packagePath(), 'run', 'build:addon']);
  return `the addon ${failure ? `could not be built (${failure})` : 'is not built'}. Build it with: ${command}`;
}

function find(name: AddonName): unknown {
  const { WEAKMEM_ADDON_DIR } = process.env;
  for (const folder of WEAKMEM_ADDON_DIR ? [() => resolve(WEAKMEM_ADDON_DIR)] : [() => packageFolder, cachedFolder]) {
    try {
      return createRequire(__filename)(fileOf(folder(), name));
    } catch {}
  }
  return undefined;
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' && isWritable(dirname(folder));
  }
}

/** Builds those that cannot be loaded, if it may and can. Returns whether it tried. */
export function buildAddons(names: readonly AddonName[]): boolean {
  const { WEAKMEM_ADDON_DIR, WEAKMEM_NO_BUILD } = process.env;
  if (WEAKMEM_ADDON_DIR || WEAKMEM_NO_BUILD || failure || process.platform === 'win32') return false;
  const missing = names.filter((name) => !find(name));
  if (missing.length === 0 || findCompilers().length === 0) return false;
  // One that is there and does not load was built for another machine, which may still want it.
  const isFree = isWritable(packageFolder) && missing.every((name) => !existsSync(fileOf(packageFolder, name)));
  const command = [
    ...nodeCommand(),
    packagePath('dist/platform/addons/builder.js'),
    isFree ? packageFolder : cachedFolder(),
  ];
  const { status, stdout } = runProgramSync([...command, ...missing], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  if (status !== 0)
    failure = (/^.*error:.*$/im.exec(stdout)?.[0] ?? stdout.split('\n')[0]).slice(0, 200) || 'it was stopped';
  return true;
}

/** Undefined where there is none for this machine. */
export function loadAddon(name: AddonName): unknown {
  return find(name) ?? (buildAddons([name]), find(name));
}
