// `Atomics`, over traced memory.
import { types } from 'node:util';
import { integerOf } from './array-methods';
import { patch, perform, tracing } from './tracer';
import { viewOf, type View } from './views';

const { load } = Atomics;

/** Raises the errors that `Atomics` would, and gives the index that it would use. */
function checkedIndex(view: View, given: unknown): number {
  if (/Float|Clamped/.test(view.element.name)) load(view.real, 0);
  const index = integerOf(given);
  if (index < 0 || index >= view.length) load(view.real, index);
  return index;
}

function overrideAtomic(
  name: string,
  traced: (view: View, index: number, first: unknown, second: unknown) => unknown,
): void {
  patch(Atomics, name, (original) => (array: unknown, index: unknown, first: unknown, second: unknown) => {
    const [view, { tracer }] = [viewOf(array), tracing];
    if (
      !view &&
      tracer &&
      !/load|wait|notify/.test(name) &&
      types.isTypedArray(array) &&
      typeof index === 'number' &&
      index in array
    ) {
      const size = array.BYTES_PER_ELEMENT;
      tracer.noteWrite({ buffer: array.buffer as SharedArrayBuffer, offset: array.byteOffset + index * size, size });
    }
    if (!view || !tracer) return original(view?.real ?? array, index, first, second);
    if (/wait|notify/.test(name) && !/^(Int32|BigInt64)/.test(view.element.name)) return original(view.real, index);
    return traced(view, checkedIndex(view, index), first, second);
  });
}

function timeoutOf(given: unknown): number {
  const timeout = +(given as number);
  return Number.isNaN(timeout) ? Infinity : Math.max(0, timeout);
}

export function traceAtomics(): void {
  for (const operation of ['load', 'exchange', 'add', 'sub', 'and', 'or', 'xor'] as const) {
    overrideAtomic(operation, (view, index, operand) => {
      const bits = operation === 'load' ? undefined : view.element.encode(operand);
      return view.element.decode(perform(view.access(index, operation, 'seq_cst', bits)));
    });
  }
  overrideAtomic('store', (view, index, given) => {
    // Unlike BigInt(), this refuses a number.
    const value = view.element.size === 8 ? BigInt.asIntN(2 ** 30, given as bigint) : integerOf(given);
    perform(view.access(index, 'store', 'seq_cst', view.element.encode(value)));
    return value;
  });
  overrideAtomic('compareExchange', (view, index, expected, value) => {
    const { encode, decode } = view.element;
    const expectedBits = encode(expected);
    return decode(perform(view.access(index, 'compareExchange', 'seq_cst', encode(value), expectedBits)));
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
      count === undefined ? Infinity : Math.max(0, integerOf(count)),
    ),
  );
}
