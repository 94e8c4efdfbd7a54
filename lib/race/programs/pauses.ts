// The delay stressor for programs: seeded pauses around atomic operations, messages and the start of threads.
//
// A run of a program has few of these, and threads that start tens of milliseconds apart. So its pauses are frequent,
// and far longer than those of a stress() test.
import { Random } from '../../random';

const { load, wait } = Atomics;
const now = performance.now.bind(performance);

const MS = { least: 0.02, most: 8, start: 40, notify: 30, change: 250 };
/** A thread's pauses together. Beyond this they grow rare, so that a program of many steps still ends. */
const ALLOWANCE_MS = 120;
const RATES = [1 / 2, 1 / 4, 1 / 16];

export class Pauses {
  private readonly never = new Int32Array(new SharedArrayBuffer(4));
  private readonly random: Random;
  private readonly rate: number;
  private spent = 0;

  constructor(seed: number, thread: number) {
    this.random = new Random(seed, thread);
    this.rate = this.random.pick(RATES);
  }

  private isDue(weight: number): boolean {
    const thinning = Math.min(1, (ALLOWANCE_MS / Math.max(1, this.spent)) ** 8);
    return this.random.chance(Math.min(0.6, this.rate * weight) * thinning);
  }

  private sleep(milliseconds: number): void {
    this.spent += milliseconds;
    wait(this.never, 0, 0, milliseconds);
  }

  maybe(weight = 1): void {
    if (this.isDue(weight)) this.sleep(MS.least * (MS.most / MS.least) ** Math.sqrt(this.random.next()));
  }

  /** Long enough for another thread to have started first. */
  atStart(): void {
    if (this.random.chance(1 / 4)) this.sleep(MS.start * this.random.next());
  }

  /** A notify does harm when it is so late that another thread, with its own pauses, has gone on to its next wait. */
  beforeNotify(): void {
    if (this.isDue(6)) this.sleep(MS.notify * Math.sqrt(this.random.next()));
  }

  /** A wait that comes just after its cell has changed meets the window before the notify. Polling takes no notify away. */
  beforeWait(cells: Int32Array, index: number, expected: unknown, timeout = Infinity): void {
    if (!this.isDue(6)) return;
    const [start, most] = [now(), Math.min(MS.change, timeout / 2)];
    while (load(cells, index) === expected && now() - start < most) wait(this.never, 0, 0, MS.least);
    this.spent += (now() - start) / 8;
  }
}
