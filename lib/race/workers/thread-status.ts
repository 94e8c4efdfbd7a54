// What a worker can say of itself while it is stuck. The inspector runs this on top of whatever it is doing.
import { describePlace, type Place } from '../../errors';
import type { ThreadStatus } from './participants';
import type { Runnable } from './runnable';

export const ASK = 'weakmemStatus';

interface Call {
  readonly name: string;
  readonly array: Int32Array;
  readonly index: number;
  readonly origin?: { stack?: string };
}

type Operation = (array: Int32Array, index: number, ...rest: unknown[]) => unknown;

const POLLING = ['load', 'exchange', 'compareExchange'];

/** `runnable` and `placeOf` give what is current when it is asked. */
export function reportStatus(
  runnable: () => Runnable | undefined,
  placeOf: (stack?: string) => Place | undefined,
): void {
  const atomics = Atomics as unknown as Record<string, Operation>;
  const { load, wait, waitAsync } = atomics;
  let blocked: Call | undefined;
  let polled: Call | undefined;
  let watching = false;
  const awaited = new Set<Call>();

  atomics.wait = (array, index, value, timeout) => {
    blocked = polled = { name: 'wait', array, index };
    const result = wait(array, index, value, timeout);
    blocked = undefined;
    return result;
  };
  atomics.waitAsync = (array, index, value, timeout) => {
    const result = waitAsync(array, index, value, timeout) as { async: boolean; value: Promise<unknown> };
    if (!result.async) return result;
    const call = { name: 'waitAsync', array, index, origin: {} };
    Error.captureStackTrace(call.origin);
    awaited.add(call);
    void result.value.then(() => awaited.delete(call));
    return result;
  };

  /** Watching every atomic would slow a race, so it starts only once a worker is stuck. */
  function watchPolling(): void {
    [watching, polled] = [true, undefined];
    for (const name of POLLING) {
      const original = atomics[name];
      atomics[name] = (array, index, first, second) => (
        (polled = { name, array, index }),
        original(array, index, first, second)
      );
    }
  }

  const cell = ({ array, index }: Call) => `[${index}] = ${String(load(array, index))}`;

  function status(): ThreadStatus {
    if (!watching) watchPolling();
    Error.stackTraceLimit = 40;
    const running = placeOf(new Error().stack);
    const pending = running ? undefined : [...awaited].at(-1);
    const { sample = -1, isAwaiting = false, memory } = runnable()?.position?.() ?? {};
    const activity = blocked
      ? `is blocked in Atomics.wait on ${cell(blocked)}`
      : pending
        ? `awaits Atomics.waitAsync on ${cell(pending)}`
        : isAwaiting && !running && !polled
          ? 'awaits a promise that nothing settles'
          : `spins${polled ? ` on ${cell(polled)}` : ''}`;
    const place = running ?? placeOf(pending?.origin?.stack);
    return { sample, activity, place: place && describePlace({ ...place, column: undefined }), memory };
  }

  Object.defineProperty(globalThis, ASK, { value: status });
}
