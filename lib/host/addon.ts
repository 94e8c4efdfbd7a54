import { join, resolve } from 'node:path';
import { createRequire } from 'node:module';
import { packagePath } from '../paths';

/** native/harness/addon.cc */
export interface HarnessAddon {
  trial(library: string, symbol: string, termination: boolean, plan: object): unknown;
  pinThread(cpu: number): boolean;
  dieWithParent(): void;
  readonly cacheLineBytes: number;
}

export const ADDON_ADVICE = `Build it with: npm --prefix ${JSON.stringify(packagePath())} run build:addon`;

let loaded: { addon?: HarnessAddon } | undefined;

/** The addon, or undefined where it is not built for this machine. */
export function harnessAddon(): HarnessAddon | undefined {
  if (!loaded) {
    const folder = resolve(process.env.WEAKMEM_ADDON_DIR || packagePath('build/Release'));
    try {
      loaded = { addon: createRequire(__filename)(join(folder, 'weakmem_harness.node')) as HarnessAddon };
    } catch {
      loaded = {};
    }
  }
  return loaded.addon;
}
