// `Atomics`, and the addon behind weakmem/atomics, over traced memory.
import { INTERCEPTOR, type Connection, type Interceptor } from '../../../atomics/interceptor';
import type { AccessMode } from '../../../define/orders';
import { arrays, elements, type Bits } from './elements';
import { patch, perform, tracing, type Operation } from './tracer';
import { viewOf, type View } from './views';

const { load } = Atomics;

/** Raises the errors that `Atomics` would, and gives the index that it would use. */
function checkedIndex(view: View, index: unknown): number {
  if (
    typeof index === 'number' &&
    index >>> 0 === index &&
    index < view.length &&
    !/Float|Clamped/.test(view.element.name)
  )
    return index;
  load(view.real, index as number);
  return Math.trunc(Number(index)) || 0;
}

function overrideAtomic(
  name: string,
  traced: (view: View, index: number, first: unknown, second: unknown) => unknown,
): void {
  patch(Atomics, name, (original) => (array: unknown, index: unknown, first: unknown, second: unknown) => {
    const view = viewOf(array);
    if (!view || !tracing.tracer) return original(view?.real ?? array, index, first, second);
    if (/wait|notify/.test(name) && !/^(Int32|BigInt64)/.test(view.element.name)) return original(view.real, index);
    return traced(view, checkedIndex(view, index), first, second);
  });
}

const timeoutOf = (given: unknown) => (Number.isNaN(Number(given)) ? Infinity : Math.max(0, Number(given)));

function traceAtomicsObject(): void {
  for (const operation of ['load', 'exchange', 'add', 'sub', 'and', 'or', 'xor'] as const) {
    overrideAtomic(operation, (view, index, operand) => {
      const bits = operation === 'load' ? undefined : view.element.encode(operand);
      return view.element.decode(perform(view.access(index, operation, 'seq_cst', bits)));
    });
  }
  overrideAtomic('store', (view, index, value) => {
    perform(view.access(index, 'store', 'seq_cst', view.element.encode(value)));
    return view.element.size === 8 ? BigInt(value as bigint) : Math.trunc(Number(value)) + 0 || 0;
  });
  overrideAtomic('compareExchange', (view, index, expected, value) => {
    const { encode, decode } = view.element;
    return decode(perform(view.access(index, 'compareExchange', 'seq_cst', encode(value), encode(expected))));
  });
  const awaited = (view: View, index: number, value: unknown) =>
    view.access(index, 'load', 'seq_cst', undefined, view.element.encode(value));
  overrideAtomic('wait', (view, index, value, timeout) =>
    tracing.tracer!.wait(awaited(view, index, value), timeoutOf(timeout)),
  );
  overrideAtomic('waitAsync', (view, index, expected, timeout) => {
    const value = tracing.tracer!.waitAsync(awaited(view, index, expected), timeoutOf(timeout));
    return { async: typeof value !== 'string', value };
  });
  overrideAtomic('notify', (view, index, count) =>
    tracing.tracer!.notify(
      view.access(index, 'load', 'seq_cst'),
      count === undefined ? Infinity : Math.max(0, Math.trunc(Number(count)) || 0),
    ),
  );
}

const LEGAL: Readonly<Record<string, RegExp>> = {
  load: /^(relaxed|acquire|seq_cst)$/,
  store: /^(relaxed|release|seq_cst)$/,
};

const UNSIGNED: Readonly<Record<number, 'Uint8Array'>> = {
  1: 'Uint8Array',
  2: 'Uint16Array',
  4: 'Uint32Array',
  8: 'BigUint64Array',
} as never;

/** Does what native/atomics does, through the same mailbox, so that the library above it runs as it is. */
function standIn(mailbox: SharedArrayBuffer): Connection {
  const [offsetSlot, bufferSlot] = [new arrays.Float64Array(mailbox, 16, 1), new arrays.Int32Array(mailbox, 24, 1)];
  const storedSlot = new arrays.Uint8Array(mailbox, 8, 1);
  const numbers = new Map<SharedArrayBuffer, number>();
  const buffers: SharedArrayBuffer[] = [];

  function callNamed(name: string): (() => void) | undefined {
    const [method, ...words] = name.split(' ');
    if (method === 'fence') return () => tracing.tracer?.fence(words[0] as AccessMode);
    const [type, order, failure] = words as [string, AccessMode, AccessMode?];
    if (LEGAL[method]?.test(order) === false || (failure && !LEGAL.load.test(failure))) return undefined;
    const element = elements[`${type === 'u64' ? 'BigUint' : type[0] === 'f' ? 'Float' : 'Uint'}${type.slice(1)}Array`];
    const { size } = element;
    const operands = new (arrays[UNSIGNED[size]] as typeof Uint8Array)(mailbox, 0, 16 / size) as Record<number, Bits>;
    const operation = method
      .replace(/^fetch(.)/, (_, first: string) => first.toLowerCase())
      .replace('Weak', '') as Operation;
    const [comparing, weak] = [operation === 'compareExchange', method.endsWith('Weak')];
    return () => {
      const first = operands[0];
      const operand = operation === 'load' ? undefined : comparing ? operands[8 / size] : first;
      const [buffer, offset, expected] = [buffers[bufferSlot[0]], offsetSlot[0], comparing ? first : undefined];
      const seen = perform({ buffer, offset, size, element, operation, order, failure, operand, expected, weak }) as
        Bits | undefined;
      if (seen !== undefined) operands[0] = seen;
      if (comparing) storedSlot[0] = Number(seen === first);
    };
  }

  function bind({ buffer }: Uint8Array): object {
    if (!numbers.has(buffer as SharedArrayBuffer))
      numbers.set(buffer as SharedArrayBuffer, buffers.push(buffer as SharedArrayBuffer) - 1);
    bufferSlot[0] = numbers.get(buffer as SharedArrayBuffer)!;
    return {};
  }

  return new Proxy({ bind }, { get: (_, name: string) => (name === 'bind' ? bind : callNamed(name)) });
}

export function traceAtomics(): void {
  traceAtomicsObject();
  const interceptor: Interceptor = {
    connect: (_, mailbox) => standIn(mailbox),
    unwrap: (array) => viewOf(array)?.real ?? array,
  };
  Object.defineProperty(globalThis, INTERCEPTOR, { value: interceptor });
}
