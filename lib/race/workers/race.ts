// One worker's part in a trial, in the same steps as native/harness/race.cc.
import { range } from '../../collections';
import { Random } from '../../random';
import type { Plan } from '../trial';
import { clock } from './clock';
import { ANY_FAILED, NEXT_EPOCH, OVERLAPPED_STRIDES, PHASE, phases, slotOf, SPAN, STALL_START } from './shared-map';
import { handshake, idle, meet } from './rendezvous';
import type { Runnable } from './runnable';
import { Tally } from './tally';

/** An epoch's strides are the bits of one word. */
const MOST_STRIDES = 32;

/** Epochs grow while they are quick and shrink when they are slow, so that slow actors cannot overrun the deadline. */
const EPOCH_MS = { quick: 2, slow: 20 };

/** Reading the clock pulls the threads apart, so of epochs of one size only one in this many is timed. */
const TIMED_EVERY = 8;

/** The lines that stalls store to, and the words from one to the next. They are as in native/harness/bursts.h. */
const STALL_LINES = 256;
const STALL_SPACING = 96;

/** The order of the lines is scrambled, so that no prefetcher follows it. */
const stallWord = (turn: number) => STALL_START + (Math.imul(turn, 2 * turn + 101) & (STALL_LINES - 1)) * STALL_SPACING;

export interface Share {
  /** The other thread is stuck. */
  readonly isSpent?: boolean;
  /** The trial ended at a sample that failed the assertion of this number. */
  readonly failedAssertion?: number;
  readonly rows: readonly number[];
  readonly counts: readonly number[];
  readonly overlapped: number;
  readonly full: boolean;
  readonly milliseconds?: number;
  /** How many samples failed each assertion, by its code. They are not among the rows. */
  readonly assertions?: ReadonlyMap<number, number>;
}

export class CheckFailure extends Error {
  constructor(readonly check: number) {
    super('a check failed');
  }
}

export function throwIfFailed(check: number): void {
  if (check !== 0) throw new CheckFailure(check);
}

const runApart = ({ run }: Pick<Runnable, 'run'>, begin: number, end: number) => run(begin, end);

// Inlined into the harness, a stride finds V8's budget for inlining spent, and makes calls inside its samples. That
// cost four weak outcomes in five. V8 does not inline where it has seen different functions called.
for (let turn = 0; turn < 100; turn++) for (const run of [() => 0, () => 1]) runApart({ run }, 0, 0);

export class Racer {
  private readonly random: Random;
  private readonly threads: number;
  private readonly epoch: number;
  private deadline = 0;
  private epochStart = 0;
  private isTimed = false;
  private strideStart = 0;
  private strideEnd = 0;
  private stalls = 0;
  private handshakes = 0;
  private readonly times: Float64Array;

  constructor(
    private readonly runnable: Runnable,
    private readonly plan: Plan,
    private readonly me: number,
    private readonly words: Int32Array,
  ) {
    this.random = new Random(plan.seed, me);
    this.threads = plan.cpus.length;
    this.times = new Float64Array(words.buffer);
    this.epoch = Math.min(plan.epoch, runnable.capacity, MOST_STRIDES * plan.stride);
  }

  private meet(): boolean {
    return meet(this.words, this.me, this.threads, this.plan.crowded);
  }

  async race(columns: number): Promise<Share> {
    const { runnable, me, threads, words } = this;
    const tally = new Tally(words, columns);
    let overlapped = 0;
    runnable.reset(me, threads, this.epoch);
    this.meet();
    const start = (this.epochStart = performance.now());
    this.deadline = start + this.plan.milliseconds;
    for (let samples = 0, share = 0, epochs = 0; ; epochs++) {
      if (this.isTimed) {
        // The others wait for this sum, or thread 0 would come late to the first stride.
        this.meet();
        if (me === 0) share = this.shareOfTimedStride(samples);
      }
      if (me === 0) words[NEXT_EPOCH] = this.nextEpoch(samples);
      this.meet();
      if (me === 0) overlapped += share * this.overlappedSamples(samples);
      this.isTimed = words[NEXT_EPOCH] !== samples || epochs % TIMED_EVERY === 0;
      samples = words[NEXT_EPOCH];
      if (samples === 0)
        return {
          rows: tally.rows,
          counts: tally.counts,
          overlapped: Math.floor(overlapped),
          full: tally.full,
          assertions: tally.assertions,
          milliseconds: this.epochStart - start,
        };
      const pending = this.runEpoch(samples, tally);
      if (pending) await pending;
    }
  }

  private nextEpoch(last: number): number {
    const now = performance.now();
    const took = now - this.epochStart;
    this.epochStart = now;
    if (last === 0) return 1;
    if (now >= this.deadline) return 0;
    return took > EPOCH_MS.slow ? (last + 1) >> 1 : Math.min(took < EPOCH_MS.quick ? 4 * last : last, this.epoch);
  }

  private overlappedSamples(samples: number): number {
    const { stride } = this.plan;
    let [strides, overlapped] = [-1, 0];
    for (let thread = 0; thread < this.threads; thread++) strides &= this.words[slotOf(thread) + OVERLAPPED_STRIDES];
    for (let begin = 0; begin < samples; begin += stride, strides >>>= 1)
      overlapped += (strides & 1) * Math.min(stride, samples - begin);
    return overlapped;
  }

  private shareOfTimedStride(samples: number): number {
    const spans = range(this.threads).map((thread) => {
      const span = (slotOf(thread) + SPAN) / 2;
      return { start: 1e6 * this.times[span], end: 1e6 * this.times[span + 1] };
    });
    return clock.shareThatMet(spans, Math.min(this.plan.stride, samples));
  }

  private runEpoch(samples: number, tally: Tally): Promise<void> | undefined {
    const { runnable, me, threads, words } = this;
    const slot = slotOf(me);
    const [begin, end] = [Math.floor((samples * me) / threads), Math.floor((samples * (me + 1)) / threads)];
    if (runnable.attach) {
      words[slot + PHASE] = phases.attach;
      runnable.attach(samples, begin, end);
      words[slot + PHASE] = phases.actor;
    }
    if (this.plan.preloads) runnable.preload?.(samples, begin, end);
    if (runnable.attach || this.plan.preloads) this.meet();
    const finish = () => {
      words[slot + PHASE] = phases.actor;
      if (words[ANY_FAILED] === 0) tally.add(begin, end);
      else tally.addAroundFailures(begin, end);
      if (runnable.arbitrate) this.meet();
      runnable.reset(me, threads, samples);
      return undefined;
    };
    return andThen(this.runStrides(samples), (overlapped) => {
      words[slot + OVERLAPPED_STRIDES] = overlapped;
      if (this.isTimed) this.recordSpan();
      if (!runnable.arbitrate) return finish();
      words[slot + PHASE] = phases.arbiter;
      return andThen(runnable.arbitrate(begin, end), (check) => (throwIfFailed(check), finish()));
    });
  }

  /**
   * Gives a bit for each stride that all threads were inside at once. After an actor has awaited, it is called again
   * from where it left off.
   */
  private runStrides(samples: number, first = 0, resumesAt = 0, overlapped = 0): number | Promise<number> {
    const { runnable, words } = this;
    const { stride, burst, stallStores, jitter, lag, handshake: turns } = this.plan;
    const ownLag = this.me === 0 ? lag : -lag;
    // One from the middle, which is whole if any is.
    const timed = this.isTimed ? Math.floor(samples / stride) >> 1 : -1;
    for (let index = first, begin = resumesAt; index * stride < samples; index++) {
      if (begin === index * stride) {
        if (ownLag > 0) idle(ownLag);
        if (jitter > 0) idle(this.random.below(jitter));
        if (index === timed) this.strideStart = performance.now();
      }
      for (const end = Math.min((index + 1) * stride, samples); begin < end;) {
        const pause = Math.min(begin + burst, end);
        if (turns > 0) handshake(words, this.me, this.threads, ++this.handshakes, turns);
        // JavaScript cannot evict a line, so every stall is a store to a line that all threads write.
        for (let store = 0; store < stallStores; store++)
          words[stallWord((this.stalls = (this.stalls + 1) & (STALL_LINES - 1)))] = 1;
        const check = runApart(runnable, begin, pause);
        if (check !== 0) return this.resumeStrides(check, samples, index, pause, overlapped);
        begin = pause;
      }
      if (index === timed) this.strideEnd = performance.now();
      if (this.meet()) overlapped |= 1 << index;
    }
    return overlapped;
  }

  private async resumeStrides(
    check: number | Promise<number>,
    ...position: Parameters<Racer['runStrides']>
  ): Promise<number> {
    throwIfFailed(await check);
    return this.runStrides(...position);
  }

  private recordSpan(): void {
    const span = (slotOf(this.me) + SPAN) / 2;
    this.times[span + 1] = this.strideEnd + clock.offset;
    this.times[span] = this.strideStart + clock.offset;
  }
}

/** An async function would do, but V8 runs a hot loop in one much more slowly. */
const andThen = (value: number | Promise<number>, next: (value: number) => Promise<void> | undefined) =>
  typeof value === 'number' ? next(value) : value.then(next);
