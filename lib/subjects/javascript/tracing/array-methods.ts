// The methods of typed arrays, for those that are traced.
import { types } from 'node:util';
import { arrays } from './elements';
import { patch } from './tracer';
import {
  arrayLike,
  copyOf,
  readBytes,
  traced,
  typedArrayPrototype,
  unshared,
  viewOf,
  writeBytes,
  type TypedArray,
  type View,
} from './views';

type Method = (...args: unknown[]) => unknown;
type Traced = (view: View, args: unknown[], original: Method, self: TypedArray) => unknown;

/** These visit one element at a time, and may stop early, so the generic versions of Array serve. */
const LAZY =
  'at entries every find findIndex findLast findLastIndex forEach includes indexOf keys lastIndexOf reduce reduceRight some values';
const ON_A_COPY = 'join toLocaleString toReversed toSorted with';

/** A position as the methods take it: from the end if negative, and within bounds. */
export function positionIn(length: number, given: unknown, fallback: number): number {
  const position = given === undefined ? fallback : Math.trunc(Number(given)) || 0;
  return position < 0 ? Math.max(0, length + position) : Math.min(length, position);
}

export const rangeIn = (length: number, start: unknown, end: unknown): [number, number] => {
  const first = positionIn(length, start, 0);
  return [first, Math.max(first, positionIn(length, end, length))];
};

export function override(prototype: object, name: PropertyKey, method: Traced): void {
  patch(
    prototype,
    name,
    (original) =>
      function (this: TypedArray, ...args: unknown[]) {
        const view = viewOf(this);
        return view ? method(view, args, original, this) : original.apply(this, args);
      },
  );
}

const put = (view: View, at: number, source: TypedArray) => writeBytes(view.spot(at), source, view.element);

/** For a method that changes every element. */
export const inPlace: Traced = (view, args, original, self) => {
  put(view, 0, original.apply(unshared(self), args) as TypedArray);
  return self;
};

const generic =
  (name: PropertyKey): Traced =>
  (_, args, __, self) =>
    (Reflect.get(Array.prototype, name) as Method).apply(self, args);

export function traceArrayMethods(): void {
  const method = (name: PropertyKey, traced: Traced) => override(typedArrayPrototype, name, traced);
  for (const name of [...LAZY.split(' '), Symbol.iterator]) method(name, generic(name));
  for (const name of ON_A_COPY.split(' ')) method(name, (view, args, original) => original.apply(copyOf(view), args));
  for (const name of ['map', 'filter'])
    method(name, (view, args, original, self) => arrayLike(view, generic(name)(view, args, original, self) as never));
  for (const name of ['reverse', 'sort']) method(name, inPlace);
  method('slice', (view, [start, end]) => copyOf(view, ...rangeIn(view.length, start, end)));
  method('subarray', (view, [start, end], _, self) => {
    const { buffer, offset, size } = view.spot(...rangeIn(view.length, start, end));
    const Kind = self.constructor === Buffer ? arrays.Uint8Array : self.constructor;
    const part = traced(Reflect.construct(Kind, [buffer, offset, size / view.element.size]) as object);
    return self.constructor === Buffer ? Object.setPrototypeOf(part, Buffer.prototype as object) : part;
  });
  method('fill', (view, [value, start, end], original, self) => {
    const [first, last] = rangeIn(view.length, start, end);
    put(view, first, original.call(arrayLike(view, last - first), value) as TypedArray);
    return self;
  });
  method('copyWithin', (view, [target, start, end], _, self) => {
    const [to, [first, last]] = [positionIn(view.length, target, 0), rangeIn(view.length, start, end)];
    put(view, to, copyOf(view, first, Math.min(last, first + view.length - to)));
    return self;
  });
  patch(
    typedArrayPrototype,
    'set',
    (original) =>
      function (this: TypedArray, given: ArrayLike<number>, offset: unknown) {
        const [view, source] = [viewOf(this), viewOf(given) ? (unshared(given) as TypedArray) : given];
        if (!view) return original.call(this, source, offset);
        const at = Math.trunc(Number(offset)) || 0;
        if (at < 0 || at + source.length > view.length) throw new RangeError('offset is out of bounds');
        const converted = arrayLike(view, source.length);
        original.call(converted, source);
        return put(view, at, converted);
      },
  );
  patch(
    SharedArrayBuffer.prototype,
    'slice',
    () =>
      function (this: SharedArrayBuffer, start: unknown, end: unknown) {
        const [first, last] = rangeIn(this.byteLength, start, end);
        const copy = new SharedArrayBuffer(last - first);
        new arrays.Uint8Array(copy).set(readBytes({ buffer: this, offset: first, size: last - first }));
        return copy;
      },
  );

  // Asked what a traced array is, these answer for the real one.
  const tests = [[ArrayBuffer, 'isView'] as const, ...Object.keys(types).map((name) => [types, name] as const)];
  for (const [owner, name] of tests.filter(([, each]) => /^is(View|\w+Array|ArrayBufferView|Proxy)$/.test(each)))
    patch(owner, name, (original) => (value: unknown) => original(viewOf(value)?.real ?? value));
}
