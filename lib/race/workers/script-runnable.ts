// A litmus() test in a worker: generated strides over the shared buffer.
import { BY_SLICES, BY_TURNS, MOST_SAMPLES, type Plan, type Region } from '../trial';
import type { ScriptJob } from './messages';
import { instantiate, neverOptimize, type Runnable } from './runnable';
import { slotOf, STATE_START } from './shared-map';

type Stride = (offsets: Int32Array, step: number, begin: number, end: number) => number;

interface Pattern {
  readonly start: number;
  readonly owner: number;
  readonly period: number;
  /** Pairs of a word's place in the period and its pristine value. Padding is left out. */
  readonly cells: Int32Array;
  /** Set where the region is one 64-bit value over and over, and dense enough to fill whole. */
  readonly filler?: bigint;
}

function patternOf({ offset, owner, image, used }: Region, step: number): Pattern {
  const { buffer } = image.slice();
  const cells = [...new Int32Array(buffer)].flatMap((value, at) => ((4 * at) % step < used ? [at, value] : []));
  const longs = new BigInt64Array(buffer);
  const uniform = 2 * used >= step && longs.every((value) => value === longs[0]);
  return {
    start: STATE_START + offset / 4,
    owner,
    period: image.length / 4,
    cells: Int32Array.from(cells),
    filler: uniform ? longs[0] : undefined,
  };
}

/** Few enough periods to stay in the nearest cache while each of their cells is written in turn. */
const BLOCK_PERIODS = 64;

function writeCells(words: Int32Array, cells: Int32Array, from: number, to: number, skip: number): void {
  for (let start = from; start < to; start += BLOCK_PERIODS * skip) {
    const end = Math.min(to, start + BLOCK_PERIODS * skip);
    for (let at = 0; at < cells.length; at += 2) {
      const cell = cells[at];
      const value = cells[at + 1];
      for (let base = start; base < end; base += skip) words[base + cell] = value;
    }
  }
}

export function scriptRunnable(
  { scripts, threads, unoptimized }: ScriptJob,
  thread: number,
  memory: SharedArrayBuffer,
): Runnable {
  const [words, longs] = [new Int32Array(memory), new BigInt64Array(memory)];
  const [actor, arbiter] = [scripts[thread], scripts[threads]].map(
    (script) => script && instantiate<Stride>(script, { memory, slot: slotOf(thread) }),
  ) as [Stride, Stride?];
  if (unoptimized.includes(thread)) neverOptimize(actor);
  let [offsets, step, patterns] = [new Int32Array(), 0, [] as Pattern[]];
  return {
    capacity: MOST_SAMPLES,
    adopt(plan: Plan) {
      [offsets, step, patterns] = [
        Int32Array.from(plan.offsets),
        plan.step,
        plan.regions.map((region) => patternOf(region, plan.step)),
      ];
    },
    reset(me, among, samples) {
      for (const { start, owner, period, cells, filler } of patterns) {
        if (owner >= 0 && owner % among !== me) continue;
        const periods = Math.ceil((samples * step) / (4 * period));
        const boundary = (share: number) => start + period * Math.floor((periods * share) / among);
        const [from, to] = owner === BY_SLICES ? [boundary(me), boundary(me + 1)] : [start, boundary(among)];
        if (owner === BY_TURNS) writeCells(words, cells, from + me * period, to, among * period);
        else if (filler === undefined) writeCells(words, cells, from, to, period);
        else longs.fill(filler, from / 2, to / 2);
      }
    },
    run: (begin, end) => actor(offsets, step, begin, end),
    arbitrate: arbiter && ((begin, end) => arbiter(offsets, step, begin, end)),
  };
}
