// What workers are given to race.
import { range } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import type { Program } from '../../program/program';
import { generateScripts } from './codegen';
import type { ScriptJob, StressJob } from './messages';

export const DRIVER = 'race/workers/driver.js';

/** With `isMixed`, every second actor is kept from the optimising compilers. */
export function jobOf(
  test: LoadedTest,
  program: Program | undefined,
  isMixed: boolean,
  delayed: boolean,
): ScriptJob | StressJob {
  const { threads, protocol, results, file, name, scenario } = test;
  const unoptimized = isMixed ? range(threads).filter((actor) => actor % 2 === 1) : [];
  const common = { driver: DRIVER, threads, protocol: protocol.name, results, unoptimized };
  return program
    ? { ...common, kind: 'script', scripts: generateScripts(program) }
    : { ...common, kind: 'stress', file, name, scenario, delayed };
}

export function scriptExcuseFor({ program, cpp }: LoadedTest): string | undefined {
  if (cpp) return 'C++ runs only on the native engine';
  return program?.assembly && 'assembly runs only on the native engine';
}
