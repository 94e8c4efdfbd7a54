// Things that happen once, and that threads wait for. Timeouts are in milliseconds.
import type { Arena } from './arena';
import { checkWhole } from './checks';
import { Attachment, attachment, handleFor, Shared, type Handle } from './handles';
import type { AnyStruct, Heap } from './heap';
import { referenceFor, type ReferenceHandle } from './references';
import { waitFor, waitForAsync } from './waiting';

export class CountDownLatch extends Shared<Handle<'CountDownLatch'>> {
  readonly #count: Int32Array;

  constructor(count: number) {
    const handle = handleFor('CountDownLatch', count, 4);
    super(handle);
    this.#count = new Int32Array(handle.buffer);
    if (!((count as unknown) instanceof Attachment))
      Atomics.store(this.#count, 0, checkWhole(count, 0, 2 ** 31 - 1, 'The count'));
  }

  static from(handle: Handle<'CountDownLatch'>): CountDownLatch {
    return new CountDownLatch(attachment(handle));
  }

  getCount(): number {
    return Atomics.load(this.#count, 0);
  }

  /** Does nothing once the count is zero. */
  countDown(): void {
    for (let count = this.getCount(); count > 0; count = this.getCount()) {
      if (Atomics.compareExchange(this.#count, 0, count, count - 1) !== count) continue;
      if (count === 1) Atomics.notify(this.#count, 0);
      return;
    }
  }

  /** Returns false if the time ran out before the count reached zero. */
  await(timeout = Infinity): boolean {
    return waitFor(this.#count, () => this.getCount() || true, timeout);
  }

  async awaitAsync(timeout = Infinity): Promise<boolean> {
    return waitForAsync(this.#count, () => this.getCount() || true, timeout);
  }

  override toString(): string {
    return `CountDownLatch[Count = ${this.getCount()}]`;
  }
}

/** A reference that is null until one thread sets it. Every reader acquires, so every reader sees the struct whole. */
export class SetOnceReference<T extends AnyStruct = AnyStruct> extends Shared<ReferenceHandle<'SetOnceReference'>> {
  readonly #word: Int32Array;
  readonly #heap: Heap;

  constructor(arena: Arena) {
    const [handle, heap] = referenceFor('SetOnceReference', arena, 4);
    super(handle);
    [this.#word, this.#heap] = [new Int32Array(handle.buffer), heap];
  }

  static from<T extends AnyStruct = AnyStruct>(handle: ReferenceHandle<'SetOnceReference'>): SetOnceReference<T> {
    return new SetOnceReference<T>(attachment(handle));
  }

  get(): T | null {
    return this.#heap.decode(Atomics.load(this.#word, 0)) as T | null;
  }

  isSet(): boolean {
    return Atomics.load(this.#word, 0) !== 0;
  }

  /** Returns whether this call was the one that set it. */
  trySet(value: T): boolean {
    const won = Atomics.compareExchange(this.#word, 0, 0, this.#heap.liveReference(value)) === 0;
    if (won) Atomics.notify(this.#word, 0);
    return won;
  }

  set(value: T): void {
    if (!this.trySet(value))
      throw new TypeError('The reference has been set already. Use trySet() where threads compete.');
  }

  /** Returns null if the time ran out. */
  await(timeout = Infinity): T | null {
    waitFor(this.#word, () => this.isSet() || 0, timeout);
    return this.get();
  }

  async awaitAsync(timeout = Infinity): Promise<T | null> {
    await waitForAsync(this.#word, () => this.isSet() || 0, timeout);
    return this.get();
  }

  override toString(): string {
    return String(this.get());
  }
}
