// Timers and clocks, which a tracer makes virtual.
import timers from 'node:timers';
import promises from 'node:timers/promises';
import { chanceSource, patch, tracing, virtually, withChance, type Tracer } from './tracer';

/** The virtual clocks start at midnight on 1 January 2030, and a second into the process. */
const [EPOCH, UPTIME] = [1_893_456_000_000, 1000];

type Callback = (...args: unknown[]) => void;

/** The timers of a run that have been asked for their numbers. */
const numbered = new WeakMap<Tracer, VirtualTimer[]>();

/** Stands for Node's Timeout and, with no delay, its Immediate. */
export class VirtualTimer {
  readonly #tracer: Tracer;
  readonly #start: () => () => void;
  #cancel: (() => void) | undefined;
  #hasRef = true;

  constructor(
    tracer: Tracer,
    delay: number | undefined,
    callback: Callback,
    args: readonly unknown[],
    repeats: boolean,
  ) {
    const run = () => {
      if (repeats) this.refresh();
      callback.apply(this, args as unknown[]);
    };
    this.#tracer = tracer;
    this.#start = () =>
      tracer.schedule(delay, { run, identity: repeats ? [this] : [callback, ...args], hasRef: () => this.#hasRef });
    this.#cancel = this.#start();
  }

  /** One that has been cleared stays so. */
  refresh(): this {
    this.#cancel &&= (this.#cancel(), this.#start());
    return this;
  }

  close(): this {
    this.#cancel = void this.#cancel?.();
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    const all = numbered.get(this.#tracer) ?? [];
    numbered.set(this.#tracer, all);
    this.#tracer.noteUnseenChange();
    return all.indexOf(this) + 1 || all.push(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** Node takes anything else for 1 ms, and drops any fraction. */
const delayOf = (given: unknown) => {
  const delay = Number(given);
  return delay >= 1 && delay < 2 ** 31 ? Math.trunc(delay) : 1;
};

function clear(timer: unknown, original: Callback): void {
  const { tracer } = tracing;
  const byNumber =
    tracer && (typeof timer === 'number' || typeof timer === 'string')
      ? numbered.get(tracer)?.[Number(timer) - 1]
      : undefined;
  if (byNumber) tracer!.noteUnseenChange();
  const found = byNumber ?? timer;
  if (found instanceof VirtualTimer) found.close();
  else original(timer);
}

function traceCallbackTimers(): void {
  for (const owner of [globalThis, timers]) {
    for (const name of ['setTimeout', 'setInterval', 'setImmediate']) {
      patch(owner, name, (original) => (callback: Callback, ...rest: unknown[]) => {
        // The real one raises the error.
        if (!tracing.tracer || typeof callback !== 'function') return original(callback, ...rest);
        return new VirtualTimer(
          tracing.tracer,
          name === 'setImmediate' ? undefined : delayOf(rest.shift()),
          callback,
          rest,
          name === 'setInterval',
        );
      });
    }
    for (const name of ['clearTimeout', 'clearInterval', 'clearImmediate'])
      patch(owner, name, (original) => (timer: unknown) => clear(timer, original));
  }
}

class AbortError extends Error {
  override readonly name = 'AbortError';
  readonly code = 'ABORT_ERR';

  constructor({ reason }: AbortSignal) {
    super('The operation was aborted', { cause: reason });
  }
}

type Options = { readonly signal?: AbortSignal; readonly ref?: boolean } | undefined;

function after(tracer: Tracer, delay: number | undefined, value: unknown, options: Options): Promise<unknown> {
  const signal = options?.signal;
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw new AbortError(signal);
    const abort = () => (cancel(), reject(new AbortError(signal!)));
    const cancel = tracer.schedule(delay, {
      run: () => (signal?.removeEventListener('abort', abort), resolve(value)),
      hasRef: () => options?.ref !== false,
    });
    signal?.addEventListener('abort', abort, { once: true });
  });
}

function tracePromiseTimers(): void {
  virtually(promises, 'setTimeout', (tracer, delay: unknown, value: unknown, options: Options) =>
    after(tracer, delayOf(delay), value, options),
  );
  virtually(promises, 'setImmediate', (tracer, value: unknown, options: Options) =>
    after(tracer, undefined, value, options),
  );
  virtually(promises, 'setInterval', async function* (tracer, delay: unknown, value: unknown, options: Options) {
    for (;;) yield await after(tracer, delayOf(delay), value, options);
  });
  virtually(promises.scheduler, 'wait', (tracer, delay: unknown, options: Options) =>
    after(tracer, delayOf(delay), undefined, options),
  );
  virtually(promises.scheduler, 'yield', (tracer) => after(tracer, undefined, undefined, undefined));
  virtually(AbortSignal, 'timeout', (tracer, delay: unknown) => {
    const controller = new AbortController();
    const run = () => (
      tracer.noteUnseenChange(),
      controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'))
    );
    tracer.schedule(delayOf(delay), { run, hasRef: () => false });
    return controller.signal;
  });
}

function traceClocks(): void {
  const nanoseconds = (now: number) => BigInt(Math.round(1e6 * (UPTIME + now)));
  withChance(Date, 'now', (source) => EPOCH + Math.floor(source.now()));
  withChance(performance, 'now', (source) => UPTIME + source.now());
  withChance(process, 'uptime', (source) => (UPTIME + source.now()) / 1000);
  withChance(process.hrtime, 'bigint', (source) => nanoseconds(source.now()));
  withChance(process, 'hrtime', (source, [seconds, nanos]: readonly number[] = [0, 0]) => {
    const elapsed = Number(nanoseconds(source.now())) - 1e9 * seconds - nanos;
    return [Math.floor(elapsed / 1e9), elapsed % 1e9];
  });
  Object.defineProperty(performance, 'timeOrigin', { value: EPOCH - UPTIME, configurable: true });
  const VirtualDate: DateConstructor = new Proxy(Date, {
    construct: (Real, args: unknown[], target) =>
      Reflect.construct(
        Real,
        args.length === 0 ? [Date.now()] : args,
        target === VirtualDate ? Real : target,
      ) as object,
    apply: (Real) => (chanceSource() ? new Real(Date.now()).toString() : Real()),
  });
  globalThis.Date = Date.prototype.constructor = VirtualDate;
}

export function traceTime(): void {
  traceCallbackTimers();
  tracePromiseTimers();
  traceClocks();
}
