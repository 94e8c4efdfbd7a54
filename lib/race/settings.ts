// The space that the search for settings moves in.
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
  /** Idle turns by which the first actor starts each stride late or, if negative, the others do. Only `js` heeds it. */
  lag: [-150, -50, 0, 50, 100, 200, 400],
  /** Which CPUs the actors get. Even placements prefer separate cores, odd ones SMT siblings. */
  placement: [0, 1, 2, 3, 4, 5],
} as const;

export type Setting = { readonly [K in keyof typeof choices]: (typeof choices)[K][number] };

const dimensions = Object.keys(choices) as (keyof Setting)[];

const plain: Setting = {
  layout: 'record',
  spacing: 1 / 4,
  reset: 'slices',
  variant: 0,
  epoch: 4096,
  stride: 1024,
  burst: 32768,
  stall: 'none',
  stallStores: 2,
  pace: 0,
  claims: false,
  jitter: 0,
  lag: 0,
  placement: 0,
};

const paced: Setting = {
  ...plain,
  layout: 'columns',
  spacing: 0,
  reset: 'reader',
  epoch: 8192,
  stride: 32768,
  burst: 32,
  pace: 270,
  claims: true,
};

/** Tried first, since they suit very different tests and a short run has time for little else. */
export const openingSettings: readonly Setting[] = [
  plain,
  { ...paced, reset: 'writer', epoch: 16384, burst: 96, pace: 310, claims: false },
  { ...plain, spacing: 1, reset: 'writer', stride: 4, burst: 1, stall: 'contended', stallStores: 3, jitter: 32 },
  { ...paced, spacing: 1 / 8, burst: 24, pace: 0, stall: 'contended', stallStores: 1, jitter: 32 },
  // Cores that share a cache pass lines too quickly to stall on, and need misses to memory.
  { ...paced, burst: 96, pace: 200, stall: 'evicted', stallStores: 3, jitter: 32 },
  {
    ...plain,
    layout: 'columns',
    spacing: 1,
    reset: 'writer',
    stride: 16,
    stall: 'evicted',
    stallStores: 6,
    jitter: 2048,
  },
  { ...plain, spacing: 0, reset: 'turns', epoch: 2048, stride: 32768 },
  { ...plain, spacing: 1, reset: 'reader', stride: 1, jitter: 128 },
  paced,
  { ...plain, spacing: 1, reset: 'writer', stride: 4 },
  { ...plain, reset: 'reader', epoch: 16384, stride: 4096, lag: 100 },
  { ...plain, layout: 'columns', spacing: 1, reset: 'reader', epoch: 1024, stride: 4, jitter: 128 },
  { ...paced, reset: 'writer', epoch: 16384, burst: 64, pace: 270 },
  { ...plain, spacing: 0, epoch: 16384, stride: 32768, burst: 256, stall: 'evicted', stallStores: 1, claims: true },
  { ...plain, spacing: 1, stride: 512, burst: 8, stall: 'contended' },
  { ...plain, stride: 512, lag: 100 },
  { ...paced, spacing: 1 / 8, epoch: 16384, burst: 48, pace: 0, stall: 'evicted', jitter: 32 },
  { ...plain, layout: 'columns', spacing: 1, reset: 'writer', epoch: 1024, stride: 32, placement: 1 },
];

type Family = { readonly [K in keyof Setting]?: readonly Setting[K][] };

const dense = {
  layout: ['columns'],
  reset: ['reader', 'writer'],
  epoch: [8192, 16384],
  stride: [32768],
  burst: [32, 48, 64],
  jitter: [0, 32],
} as const;

/** Good settings are islands that no chain of small steps joins, so random ones are drawn mostly from known islands. */
const families: readonly Family[] = [
  { pace: [0] },
  // Lockstep, for outcomes that need the actors within nanoseconds of each other.
  { spacing: [1, 2], stride: [1, 4, 4, 16], pace: [0], jitter: [0, 32, 128] },
  // Runs of misses, which hold one actor's store back while another passes its fences.
  { spacing: [1 / 4, 1], stride: [4, 16], burst: [1], stall: ['contended'], pace: [0], jitter: [0, 32, 128] },
  { stride: [1, 4, 16], burst: [16], stall: ['evicted'], stallStores: [3, 4, 6], pace: [0], jitter: [32, 512, 2048] },
  // Short bursts behind misses, for samples that each have a line to themselves, as those of stress() do.
  { spacing: [1], stride: [256, 512], burst: [8, 16, 24], stall: ['contended'], pace: [0], jitter: [0, 32] },
  // Dense columns, for outcomes that come in runs: held together by the clock, or by misses.
  { ...dense, spacing: [0], stall: ['none'], burst: [48, 64, 96, 128, 192, 256], pace: [200, 240, 310, 370, 470] },
  { ...dense, spacing: [0], stall: ['evicted'], burst: [48, 64, 96], pace: [100, 120, 145, 170, 200, 220] },
  { ...dense, spacing: [1 / 8], stall: ['evicted'], stallStores: [1, 1, 2], burst: [16, 24, 32, 48], pace: [0] },
  // A few samples to a line, with nothing between them. Code that cannot control the cache does best here.
  {
    layout: ['record'],
    spacing: [1 / 4],
    epoch: [16384, 32768],
    stride: [256, 512, 1024],
    stall: ['none'],
    pace: [0],
    jitter: [0, 32],
  },
  {},
];

export function randomSetting(random: Random): Setting {
  const family = random.pick(families);
  return Object.fromEntries(
    dimensions.map((name) => [name, random.pick<unknown>(family[name] ?? choices[name])]),
  ) as Setting;
}

/** A setting that differs in one or a few dimensions, mostly by one notch. */
export function neighbourOf(setting: Setting, random: Random): Setting {
  const name = random.pick(dimensions);
  const values: readonly unknown[] = choices[name];
  const notch = values[values.indexOf(setting[name]) + random.pick([-1, 1])];
  const moved = { ...setting, [name]: notch !== undefined && random.chance(0.6) ? notch : random.pick(values) };
  return random.chance(0.55) ? neighbourOf(moved, random) : moved;
}
