// Where the search for settings looks, for each kind of race.
import type { Family, Setting, Space } from './settings';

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
  handshake: 0,
  preloads: false,
  placement: 0,
};

const LAYOUT = ['layout', 'spacing', 'reset', 'variant'] as const;
const RHYTHM = ['epoch', 'stride', 'burst', 'stall', 'stallStores', 'jitter', 'placement'] as const;

/** For outcomes that need the actors within nanoseconds of each other, or one store held back past another's fences. */
const close = {
  contended: {
    ...plain,
    spacing: 1,
    reset: 'writer',
    stride: 4,
    burst: 1,
    stall: 'contended',
    stallStores: 3,
    jitter: 32,
  },
  evicted: {
    ...plain,
    layout: 'columns',
    spacing: 1,
    reset: 'writer',
    stride: 16,
    stall: 'evicted',
    stallStores: 6,
    jitter: 2048,
  },
  single: { ...plain, spacing: 1, reset: 'reader', stride: 1, jitter: 128 },
  record: { ...plain, spacing: 1, reset: 'writer', stride: 4 },
  columns: { ...plain, layout: 'columns', spacing: 1, reset: 'reader', epoch: 1024, stride: 4, jitter: 128 },
  siblings: { ...plain, layout: 'columns', spacing: 1, reset: 'writer', epoch: 1024, stride: 32, placement: 1 },
} satisfies Record<string, Setting>;

const byTurns: Setting = { ...plain, spacing: 0, reset: 'turns', epoch: 2048, stride: 32768 };
const behindMisses: Setting = { ...plain, spacing: 1, stride: 512, burst: 8, stall: 'contended' };
const columns: Setting = {
  ...plain,
  layout: 'columns',
  spacing: 0,
  reset: 'reader',
  epoch: 8192,
  stride: 32768,
  burst: 32,
};

const unpaced = { pace: [0], handshake: [0] } as const;

const commonFamilies: readonly Family[] = [
  unpaced,
  // Lockstep, for outcomes that need the actors within nanoseconds of each other.
  { ...unpaced, spacing: [1, 2], stride: [1, 4, 4, 16], jitter: [0, 32, 128] },
  // Runs of misses, which hold one actor's store back while another passes its fences.
  { ...unpaced, spacing: [1 / 4, 1], stride: [4, 16], burst: [1], stall: ['contended'], jitter: [0, 32, 128] },
  { ...unpaced, stride: [1, 4, 16], burst: [16], stall: ['evicted'], stallStores: [3, 4, 6], jitter: [32, 512, 2048] },
  // Short bursts behind misses, for samples that each have a line to themselves.
  { ...unpaced, spacing: [1], stride: [256, 512], burst: [8, 16, 24], stall: ['contended'], jitter: [0, 32] },
  {},
];

const dense = {
  layout: ['columns'],
  reset: ['reader', 'writer'],
  epoch: [8192, 16384],
  stride: [32768],
  burst: [32, 48, 64],
  jitter: [0, 32],
} as const;

/** A few samples to a line, with nothing between them. */
const bare = { ...unpaced, layout: ['record'], stall: ['none'], jitter: [0], lag: [0] } as const;

const paced: Setting = { ...columns, pace: 270, claims: true };

/** Compiled code, which can read the CPU's counter, and prefetch and evict lines. */
export const nativeSpace: Space = {
  dimensions: [...LAYOUT, ...RHYTHM, 'pace', 'claims'],
  openings: [
    plain,
    { ...paced, reset: 'writer', epoch: 16384, burst: 96, pace: 310, claims: false },
    close.contended,
    { ...paced, spacing: 1 / 8, burst: 24, pace: 0, stall: 'contended', stallStores: 1, jitter: 32 },
    // Cores that share a cache pass lines too quickly to stall on, and need misses to memory.
    { ...paced, burst: 96, pace: 200, stall: 'evicted', stallStores: 3, jitter: 32 },
    close.evicted,
    byTurns,
    close.single,
    paced,
    close.record,
    { ...plain, reset: 'reader', epoch: 16384, stride: 4096 },
    close.columns,
    { ...paced, reset: 'writer', epoch: 16384, burst: 64, pace: 270 },
    { ...plain, spacing: 0, epoch: 16384, stride: 32768, burst: 256, stall: 'evicted', stallStores: 1, claims: true },
    behindMisses,
    { ...plain, stride: 512 },
    { ...paced, spacing: 1 / 8, epoch: 16384, burst: 48, pace: 0, stall: 'evicted', jitter: 32 },
    close.siblings,
  ],
  abundant: [
    { ...paced, reset: 'writer', epoch: 16384, burst: 96, pace: 310, claims: false },
    { ...paced, burst: 96, pace: 200, stall: 'evicted', stallStores: 3, jitter: 32 },
    { ...paced, epoch: 16384, burst: 48, pace: 100, stall: 'evicted', stallStores: 1, claims: false },
    { ...paced, reset: 'writer', epoch: 16384, burst: 64, pace: 240 },
    { ...paced, spacing: 1 / 8, epoch: 16384, burst: 48, pace: 0, stall: 'evicted', jitter: 32 },
    paced,
  ],
  families: [
    ...commonFamilies,
    // Dense columns, for outcomes that come in runs: held together by the clock, or by misses.
    { ...dense, spacing: [0], stall: ['none'], burst: [48, 64, 96, 128, 192, 256], pace: [200, 240, 310, 370, 470] },
    { ...dense, spacing: [0], stall: ['evicted'], burst: [48, 64, 96], pace: [100, 120, 145, 170, 200, 220] },
    { ...dense, spacing: [1 / 8], stall: ['evicted'], stallStores: [1, 1, 2], burst: [16, 24, 32, 48], pace: [0] },
    { ...bare, spacing: [1 / 4], epoch: [16384, 32768], stride: [256, 512, 1024] },
  ],
};

/** A litmus() test as JavaScript. */
export const scriptSpace: Space = {
  dimensions: [...LAYOUT, ...RHYTHM, 'lag', 'handshake'],
  openings: [
    // With two samples to a line the actors mostly wait for memory, and so stay together even if one core is slower.
    { ...plain, spacing: 1 / 2, epoch: 16384 },
    { ...columns, spacing: 1 / 8, handshake: 33 },
    close.contended,
    plain,
    // Distant cores take longer to hear from each other.
    { ...columns, handshake: 50 },
    close.evicted,
    byTurns,
    close.single,
    { ...columns, spacing: 1 / 8, burst: 16, handshake: 21 },
    close.record,
    { ...columns, spacing: 1 / 8, burst: 24, stall: 'contended', stallStores: 1, jitter: 32 },
    close.columns,
    behindMisses,
    close.siblings,
  ],
  abundant: [
    { ...plain, spacing: 1 / 2, epoch: 16384 },
    { ...plain, epoch: 16384 },
    ...([30, 50, 64] as const).map((handshake) => ({ ...columns, handshake })),
    { ...columns, spacing: 1 / 8, handshake: 33 },
    { ...columns, spacing: 1 / 8, burst: 16, handshake: 21 },
  ],
  families: [
    ...commonFamilies,
    {
      ...dense,
      spacing: [0, 1 / 8],
      burst: [16, 32, 32, 48],
      stall: ['none'],
      jitter: [0],
      handshake: [18, 21, 24, 27, 30, 33, 36, 40, 45, 50, 56, 64],
    },
    { ...bare, spacing: [1 / 8, 1 / 4, 1 / 2], reset: ['slices'], epoch: [8192, 16384], stride: [512, 1024, 4096] },
  ],
};

/** For cells that lie in different lines, so that every sample needs several. */
const separateLines: Setting = { ...plain, stride: 4096, burst: 4, handshake: 30, preloads: true };

/** A stress() test. Its states are made once, so no setting changes their layout. */
export const stateSpace: Space = {
  dimensions: [...RHYTHM, 'lag', 'handshake', 'preloads'],
  openings: [
    plain,
    { ...plain, stride: 256, preloads: true },
    close.contended,
    { ...plain, stride: 256 },
    { ...plain, stride: 128, preloads: true },
    close.evicted,
    close.single,
    { ...plain, stride: 512, preloads: true },
    close.record,
    separateLines,
    close.columns,
    behindMisses,
    close.siblings,
  ],
  abundant: [
    ...([256, 1024, 4096] as const).map((stride) => ({ ...plain, stride })),
    { ...plain, stride: 256, preloads: true },
    separateLines,
  ],
  families: [...commonFamilies, { ...bare, epoch: [4096], stride: [128, 256, 512, 1024, 4096] }],
};
