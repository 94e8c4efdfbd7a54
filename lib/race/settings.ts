// What the search for settings can vary, and its steps. spaces.ts says where each kind of race looks.
import type { Random } from '../random';

export const choices = {
  /** Which locations share cache lines: all of a sample, none, or a seeded mixture. */
  layout: ['record', 'columns', 'groups'],
  /** The least distance between samples, in cache lines. */
  spacing: [0, 1 / 8, 1 / 4, 1 / 2, 1, 2],
  /** Who resets state, and so has it cached when the race starts. */
  reset: ['slices', 'turns', 'reader', 'writer', 'seeded'],
  /** Seeds the mixtures above. */
  variant: [0, 1, 2, 3, 4, 5, 6, 7],
  epoch: [256, 512, 1024, 2048, 4096, 8192, 16384, 32768],
  stride: [1, 4, 16, 32, 64, 128, 256, 512, 1024, 4096, 32768],
  burst: [1, 4, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 1024, 32768],
  stall: ['none', 'contended', 'evicted'],
  stallStores: [1, 2, 3, 4, 6],
  /** The least nanoseconds between the starts of bursts. The harness eases a pace that the actors cannot keep. */
  pace: [0, 40, 50, 60, 70, 85, 100, 120, 145, 170, 200, 220, 240, 270, 310, 370, 420, 470, 530, 600, 720, 900],
  claims: [false, true],
  jitter: [0, 32, 128, 512, 2048],
  /** Idle turns by which the first actor starts each stride late or, if negative, the others do. */
  lag: [-100, -50, -20, 0, 20, 50, 100, 200],
  /** Unless 0, the actors shake hands before each burst, and the last to arrive idles for this many turns. */
  handshake: [0, 8, 14, 18, 21, 24, 27, 30, 33, 36, 40, 45, 50, 56, 64, 80, 100],
  /** Whether every actor reads the state before the race, so that all their loads hit and all their stores miss. */
  preloads: [false, true],
  /** Which CPUs the actors get. Even placements prefer separate cores, odd ones SMT siblings. */
  placement: [0, 1, 2, 3, 4, 5],
} as const;

export type Setting = { readonly [K in keyof typeof choices]: (typeof choices)[K][number] };

export type Family = { readonly [K in keyof Setting]?: readonly Setting[K][] };

export interface Space {
  /** Tried first, since they suit very different tests and a short run has time for little else. */
  readonly openings: readonly Setting[];
  /** Each is the best for an abundant outcome in some state of some machine, so all are tried again when that changes. */
  readonly abundant: readonly Setting[];
  /** Good settings are islands that no chain of small steps joins, so random ones are drawn mostly from known islands. */
  readonly families: readonly Family[];
  /** Those that have an effect. */
  readonly dimensions: readonly (keyof Setting)[];
}

export function randomSetting({ openings, families, dimensions }: Space, random: Random): Setting {
  const family = random.pick(families);
  const drawn = dimensions.map((name) => [name, random.pick<unknown>(family[name] ?? choices[name])]);
  return { ...openings[0], ...Object.fromEntries(drawn) } as Setting;
}

/** A setting that differs in one or a few dimensions, mostly by one notch. */
export function neighbourOf(setting: Setting, space: Space, random: Random): Setting {
  const name = random.pick(space.dimensions);
  const values: readonly unknown[] = choices[name];
  const notch = values[values.indexOf(setting[name]) + random.pick([-1, 1])];
  const moved = { ...setting, [name]: notch !== undefined && random.chance(0.6) ? notch : random.pick(values) };
  return random.chance(0.55) ? neighbourOf(moved, space, random) : moved;
}

/** The same setting with its timing one notch off either way. The best timing is narrow, and moves with the machine. */
export function retimed(setting: Setting): Setting[] {
  return (['pace', 'handshake'] as const).flatMap((name) => {
    const values: readonly number[] = choices[name];
    const at = values.indexOf(setting[name]);
    const near = at === 0 ? [] : [values[at - 1], values[at + 1]].filter(Boolean);
    return near.map((value) => ({ ...setting, [name]: value }));
  });
}
