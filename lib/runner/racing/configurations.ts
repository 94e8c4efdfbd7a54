// Which configurations a test runs under: engine by stressor by compiler, tier or shuffle.
import type { LoadedTest } from '../../compile/test';
import type { Program } from '../../program/program';
import type { Engine, Executable, Variation } from '../../race/engine';
import type { Machine } from '../../race/layout';
import type { RaceSettings } from '../../race/race';
import { Random } from '../../random';
import type { Stressor } from '../../results/schema';
import type { Setup } from '../../results/verdict';
import { modes, type Settled } from '../options';
import { stressorsByName, type StressorInput } from './stressors';

/**
 * Further compilers and shuffles are worth their start-up only if each gets about this long.
 * Each tier of a stress() test needs a new process, in which every worker loads the test's file.
 */
const WORTHWHILE_MS = { litmus: 90, stress: 2600 };

export interface Configuration extends Setup {
  readonly executable: Executable;
  /** What runs, which for a shuffle is not what was written. Absent for a stress() test. */
  readonly program?: Program;
  readonly isShuffled: boolean;
}

export interface TestPlan {
  readonly test: LoadedTest;
  readonly configurations: readonly Configuration[];
  /** Why an engine or stressor that was asked for has no configuration. */
  readonly excuses: readonly string[];
}

export const setupOf = ({ engine, stressor, config }: Configuration): Setup => ({ engine, stressor, config });

function configurationOf(
  { test, engine, program: written }: StressorInput,
  stressor: Stressor,
  variation: Variation,
): Configuration {
  const { shuffle } = variation;
  const program = shuffle?.program ?? written;
  const executable = engine.setUp(test, program, variation);
  const config = shuffle ? `${executable.name}, ${shuffle.name}` : executable.name;
  return { engine: engine.name, stressor, config, executable, program, isShuffled: Boolean(shuffle) };
}

/** `allowance` is the test's likely time. With `lean`, it gets only the first stressor that applies. */
export function planTest(
  test: LoadedTest,
  engines: readonly Engine[],
  { stressors, mode, seed, seconds }: Settled,
  allowance: number,
  lean: boolean,
): TestPlan {
  const worthwhile = test.program
    ? WORTHWHILE_MS.litmus * engines.length * Math.min(3, stressors.length)
    : WORTHWHILE_MS.stress;
  const affordable = Math.max(1, Math.floor(allowance / worthwhile));
  const isBrief = !test.program && allowance < WORTHWHILE_MS.stress / 4 && stressors.length > 2;
  const most = {
    compilers: isBrief ? 0 : Math.min(modes[mode].compilers, affordable),
    shuffles: Math.min(modes[mode].shuffles, affordable + 1),
  };
  const excuses = engines.flatMap((engine) => engine.excuseFor(test) ?? []);
  const inputs = engines
    .filter((engine) => !engine.excuseFor(test))
    .map((engine): StressorInput => ({
      test,
      engine,
      seed,
      most,
      program: test.program && engine.translate(test.program),
    }));
  // Each stressor compiles the user's file again, which takes a second or two.
  const isShortForCpp = test.cpp && seconds !== undefined && allowance < WORTHWHILE_MS.stress;
  const configurations: Configuration[] = [];
  for (const stressor of stressors) {
    if ((lean || isShortForCpp) && configurations.length > 0) break;
    for (const input of inputs)
      for (const variation of stressorsByName[stressor].variationsOf(input))
        configurations.push(configurationOf(input, stressor, variation));
  }
  if (inputs.length > 0 && configurations.length === 0)
    excuses.push(`the ${stressors.join(' and ')} stressor has nothing to change in this test`);
  return { test, configurations, excuses };
}

export const raceSettingsOf = (
  test: LoadedTest,
  { program, executable, config }: Configuration,
  machine: Machine,
  seed: number,
): Pick<RaceSettings, 'test' | 'program' | 'executable' | 'machine' | 'random'> => ({
  test,
  program,
  executable,
  machine,
  random: new Random(seed, test.name, config),
});
