// The compiler stressor's settings for V8. Its flags come and go, so each is used only if this Node lists it.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, keep } from '../../platform/cache';
import { nodeCommand } from '../../platform/emulation';
import { runProgramSync } from '../../platform/supervisor';

export interface Tier {
  readonly name: string;
  readonly flags: readonly string[];
  /** Every second actor is kept from the optimising compilers. */
  readonly mixed?: boolean;
}

export const defaultTier: Tier = { name: 'V8 default', flags: [] };

/** Asking takes a process of its own, so the answer is kept for each build of Node. */
function listV8Options(): string {
  const file = join(
    cacheFolder('v8'),
    `${process.platform}-${process.arch}-${process.version}-${statSync(process.execPath).size}`,
  );
  if (existsSync(file)) return readFileSync(file, 'utf8');
  const { status, stdout } = runProgramSync([...nodeCommand(), '--v8-options']);
  if (status === 0) keep(file, stdout);
  return stdout;
}

/** Most telling first. */
export function stressTiers(seed: number, options = listV8Options()): Tier[] {
  const known = (flag: string) => new RegExp(`^\\s*--${flag.replace(/^--(no-)?|=.*/g, '')} `, 'm').test(options);
  // Some builds list --maglev but have it compiled out, and then its default is off.
  const hasMaglev = /^\s*--maglev .*\n.*default: --maglev/m.test(options);
  const noMaglev = hasMaglev ? ['--no-maglev'] : [];
  const scheduling = [
    '--turbo-instruction-scheduling',
    '--turbo-stress-instruction-scheduling',
    `--random-seed=${(seed % 0x7fffffff) + 1}`,
  ];
  const tiers: Tier[] = [
    { name: 'V8 TurboFan, scheduling stress', flags: [...scheduling, ...noMaglev] },
    { name: 'V8 mixed tiers', flags: ['--allow-natives-syntax'], mixed: true },
    { name: 'V8 interpreter', flags: ['--no-opt', '--no-sparkplug', ...noMaglev] },
    { name: 'V8 baseline', flags: ['--no-opt', '--always-sparkplug', ...noMaglev] },
    { name: 'V8 TurboFan', flags: ['--no-sparkplug', '--no-concurrent-recompilation', ...noMaglev] },
    ...(hasMaglev ? [{ name: 'V8 Maglev', flags: ['--no-turbofan'] }] : []),
  ];
  return tiers.filter(({ flags }) => flags.every(known));
}
