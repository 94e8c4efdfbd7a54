// Locks of one word: the holder's thread id plus one, doubled, and in the lowest bit whether anyone sleeps on it.
import { threadId } from 'node:worker_threads';
import { checkType } from './checks';
import { attachment, handleFor, Shared, type Handle } from './handles';
import { countdown, waitFor, waitForAsync } from './waiting';

const MINE = (threadId + 1) << 1;
const SLEEPERS = 1;

/** Takes the lock, or else marks it as slept on and returns the word. */
function takeOrMark(word: Int32Array): true | number {
  for (;;) {
    const seen = Atomics.compareExchange(word, 0, 0, MINE);
    if (seen === 0) return true;
    if (Atomics.compareExchange(word, 0, seen, seen | SLEEPERS) === seen) return seen | SLEEPERS;
  }
}

/** Not reentrant and not fair. Timeouts are in milliseconds. */
abstract class Lock<Kind extends string> extends Shared<Handle<Kind>> {
  readonly #word: Int32Array;

  constructor(kind: Kind, attached: unknown) {
    const handle = handleFor(kind, attached, 4);
    super(handle);
    this.#word = new Int32Array(handle.buffer);
  }

  protected abstract contend(word: Int32Array, timeout: number): boolean;

  /** Returns false if the time ran out. */
  lock(timeout = Infinity): boolean {
    if (timeout !== Infinity) countdown(timeout);
    if (Atomics.compareExchange(this.#word, 0, 0, MINE) === 0) return true;
    if (timeout === Infinity && this.isHeldByCurrentThread())
      throw new TypeError('This thread holds the lock already, and would wait for ever. The lock is not reentrant.');
    return timeout > 0 && this.contend(this.#word, timeout);
  }

  tryLock(timeout = 0): boolean {
    return this.lock(timeout);
  }

  /** Waits without blocking the thread. Tasks of one thread exclude each other too. */
  async lockAsync(timeout = Infinity): Promise<boolean> {
    return waitForAsync(this.#word, () => takeOrMark(this.#word), timeout);
  }

  unlock(): void {
    if (!this.isHeldByCurrentThread())
      throw new TypeError('unlock() was called by a thread that does not hold the lock.');
    // All sleepers wake, because one alone might be a promise whose thread is busy.
    if (Atomics.exchange(this.#word, 0, 0) & SLEEPERS) Atomics.notify(this.#word, 0);
  }

  withLock<T>(work: () => T): T {
    checkType(work, 'function', 'The work');
    this.lock();
    try {
      return work();
    } finally {
      this.unlock();
    }
  }

  isLocked(): boolean {
    return Atomics.load(this.#word, 0) !== 0;
  }

  isHeldByCurrentThread(): boolean {
    return (Atomics.load(this.#word, 0) & ~SLEEPERS) === MINE;
  }
}

function spin(word: Int32Array, turns: number): boolean {
  for (let turn = 0; turn < turns; turn++)
    if (Atomics.load(word, 0) === 0 && Atomics.compareExchange(word, 0, 0, MINE) === 0) return true;
  return false;
}

/** A lock whose waiters sleep. */
export class Mutex extends Lock<'Mutex'> {
  constructor(attached?: never) {
    super('Mutex', attached);
  }

  static from(handle: Handle<'Mutex'>): Mutex {
    return new Mutex(attachment(handle));
  }

  protected contend(word: Int32Array, timeout: number): boolean {
    return spin(word, 100) || waitFor(word, () => takeOrMark(word), timeout);
  }
}

/** A lock whose waiters spin, for sections so short that sleeping would cost more. */
export class SpinLock extends Lock<'SpinLock'> {
  constructor(attached?: never) {
    super('SpinLock', attached);
  }

  static from(handle: Handle<'SpinLock'>): SpinLock {
    return new SpinLock(attachment(handle));
  }

  protected contend(word: Int32Array, timeout: number): boolean {
    const left = countdown(timeout);
    while (!spin(word, 1000)) if (left() === 0) return false;
    return true;
  }
}
