// What each stressor does to a test.
import { range } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import type { Program } from '../../program/program';
import type { Engine, Variation } from '../../race/engine';
import { chooseVariants } from '../../race/shuffle/variants';
import type { Stressor } from '../../results/schema';

export interface StressorInput {
  readonly test: LoadedTest;
  readonly engine: Engine;
  /** As the engine will run it. Absent for a stress() test. */
  readonly program?: Program;
  readonly seed: number;
  /** How many of each there is time for. */
  readonly most: { readonly compilers: number; readonly shuffles: number };
}

interface Definition {
  /** The claim on a test's time of each of its configurations. */
  readonly weight: number;
  variationsOf(input: StressorInput): Variation[];
}

export const stressorsByName: Record<Stressor, Definition> = {
  hardware: { weight: 2.5, variationsOf: () => [{}] },
  compiler: {
    weight: 1,
    variationsOf({ engine, program, most: { compilers } }) {
      if (program?.assembly || compilers === 0) return [];
      return range(Math.min(compilers, engine.countCompilers())).map((compiler) => ({ compiler }));
    },
  },
  shuffle: {
    weight: 1,
    variationsOf({ test, engine, program, seed, most }) {
      if (!program || program.assembly) return [];
      return chooseVariants(test, program, engine.language, seed, most.shuffles).map((variant) => ({
        shuffle: { program: variant.program, name: `shuffle ${variant.number} of seed ${seed}` },
      }));
    },
  },
  delay: { weight: 2.5, variationsOf: ({ program }) => (program ? [] : [{ delays: true }]) },
};
