// Timers and clocks, which a tracer makes virtual.
import timers from 'node:timers';
import promises from 'node:timers/promises';
import { patch, virtually, type Tracer } from './tracer';

/** The virtual clocks start at midnight on 1 January 2030, and a second into the process. */
const [EPOCH, UPTIME] = [1_893_456_000_000, 1000];

type Callback = (...args: unknown[]) => void;

/** Stands for Node's Timeout and Immediate. */
class VirtualTimer {
  private cancel: () => void = () => undefined;

  constructor(
    private readonly tracer: Tracer,
    private readonly delay: number,
    private readonly callback: () => void,
    private readonly repeats: boolean,
  ) {
    this.refresh();
  }

  refresh(): this {
    this.cancel();
    this.cancel = this.tracer.schedule(this.delay, () => {
      if (this.repeats) this.refresh();
      this.callback();
    });
    return this;
  }

  close(): this {
    this.cancel();
    return this;
  }

  readonly ref = (): this => this;
  readonly unref = (): this => this;
  readonly hasRef = (): boolean => true;
}

const delayOf = (given: unknown) => (Number(given) > 0 && Number(given) < 2 ** 31 ? Number(given) : 0);

function traceTimers(): void {
  for (const owner of [globalThis, timers]) {
    for (const name of ['setTimeout', 'setInterval'])
      virtually(owner, name, (tracer, callback: Callback, delay: unknown, ...args: unknown[]) => {
        const repeats = name === 'setInterval';
        return new VirtualTimer(tracer, delayOf(delay) || Number(repeats), () => callback(...args), repeats);
      });
    virtually(
      owner,
      'setImmediate',
      (tracer, callback: Callback, ...args: unknown[]) => new VirtualTimer(tracer, 0, () => callback(...args), false),
    );
    for (const name of ['clearTimeout', 'clearInterval', 'clearImmediate'])
      patch(
        owner,
        name,
        (original) => (timer: unknown) => (timer instanceof VirtualTimer ? void timer.close() : original(timer)),
      );
  }
  const after = (tracer: Tracer, delay: unknown, value?: unknown, { signal }: { signal?: AbortSignal } = {}) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const cancel = tracer.schedule(delayOf(delay), () => resolve(value));
      signal?.addEventListener('abort', () => (cancel(), reject(signal.reason as Error)));
    });
  virtually(promises, 'setTimeout', after);
  virtually(promises, 'setImmediate', (tracer, value: unknown) => after(tracer, 0, value));
  virtually(promises, 'setInterval', async function* (tracer, delay: unknown, value: unknown, options?: object) {
    for (;;) yield await after(tracer, delayOf(delay) || 1, value, options);
  });
  virtually(AbortSignal, 'timeout', (tracer, delay: unknown) => {
    const controller = new AbortController();
    tracer.schedule(delayOf(delay), () => controller.abort(new DOMException('The time is up', 'TimeoutError')));
    return controller.signal;
  });
  virtually(promises.scheduler, 'wait', (tracer, delay: unknown) => after(tracer, delay));
  virtually(promises.scheduler, 'yield', (tracer) => after(tracer, 0));
}

function traceClocks(): void {
  const nanoseconds = (tracer: Tracer) => BigInt(Math.round(1e6 * (UPTIME + tracer.now())));
  virtually(Date, 'now', (tracer) => EPOCH + Math.floor(tracer.now()));
  virtually(performance, 'now', (tracer) => UPTIME + tracer.now());
  virtually(process, 'uptime', (tracer) => (UPTIME + tracer.now()) / 1000);
  virtually(process.hrtime, 'bigint', nanoseconds);
  virtually(process, 'hrtime', (tracer, [seconds, nanos]: readonly number[] = [0, 0]) => {
    const elapsed = Number(nanoseconds(tracer)) - 1e9 * seconds - nanos;
    return [Math.floor(elapsed / 1e9), elapsed % 1e9];
  });
  globalThis.Date = new Proxy(Date, {
    construct: (Real, args: unknown[], target) =>
      Reflect.construct(Real, args.length === 0 ? [Date.now()] : args, target) as object,
  });
}

export function traceTime(): void {
  traceTimers();
  traceClocks();
}
