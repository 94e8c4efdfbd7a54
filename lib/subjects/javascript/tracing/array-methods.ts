// The methods of typed arrays, for those that are traced. Each converts its arguments in the order that ECMA-262 gives.
import { types } from 'node:util';
import { arrays, lengthOfReal } from './elements';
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

const { apply, construct } = Reflect;
const { set: setElements } = typedArrayPrototype;

/** These visit one element at a time, and may stop early, so the generic versions of Array serve. */
const LAZY = 'at entries includes indexOf keys lastIndexOf values';
/** The same, but they show the array to a callback, as its argument at this position. */
const VISITING = {
  every: 2,
  find: 2,
  findIndex: 2,
  findLast: 2,
  findLastIndex: 2,
  forEach: 2,
  some: 2,
  reduce: 3,
  reduceRight: 3,
};
const ON_A_COPY = 'join toLocaleString toReversed toSorted with';

/** Unlike Number(), this refuses a bigint. */
export const integerOf = (given: unknown): number => Math.trunc(+(given as number)) || 0;

/** A position as the methods take it: from the end if negative, and within bounds. */
export function positionIn(length: number, given: unknown, fallback: number): number {
  const position = given === undefined ? fallback : integerOf(given);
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
        return view ? method(view, args, original, this) : apply(original, this, args);
      },
  );
}

const put = (view: View, at: number, source: TypedArray) => writeBytes(view.spot(at), source, view.element);

/** For a method that changes every element. */
export const inPlace: Traced = (view, args, original, self) => {
  put(view, 0, apply(original, unshared(self), args) as TypedArray);
  return self;
};

/** The elements alone, with none of the properties that a program may have given the array. */
const elementsOf = (view: View, self: TypedArray): object =>
  new Proxy({}, { has: () => true, get: (_, key) => (key === 'length' ? view.length : self[key as never]) });

function visit(generic: Method, view: View, args: unknown[], self: TypedArray, position = 2): unknown {
  const callback = args[0] as Method;
  const showing = function (this: unknown, ...given: unknown[]) {
    given[position] = self;
    return apply(callback, this, given);
  };
  return apply(generic, elementsOf(view, self), typeof callback === 'function' ? args.with(0, showing) : args);
}

/** SpeciesConstructor. */
function speciesOf(constructor: unknown, fallback: unknown): new (...args: unknown[]) => TypedArray {
  if (constructor !== undefined && Object(constructor) !== constructor)
    throw new TypeError('The .constructor property is not an object');
  const species = (constructor as { [Symbol.species]?: unknown } | undefined)?.[Symbol.species] ?? fallback;
  if (typeof species !== 'function') throw new TypeError('object.constructor[Symbol.species] is not a constructor');
  return species as never;
}

const lengthOf = (array: TypedArray) => lengthOfReal(viewOf(array)?.real ?? array);

/** TypedArrayCreateFromCtor. */
function create(Kind: new (...args: unknown[]) => TypedArray, args: unknown[]): TypedArray {
  const made = construct(Kind, args);
  const length = lengthOf(made);
  if (args.length === 1 && length < (args[0] as number))
    throw new TypeError('Derived TypedArray constructor created an array which was too small');
  return traced(made);
}

/** A Buffer's species is a Uint8Array in disguise, which takes no shared buffer from us. */
function createLike({ element }: View, self: TypedArray, args: unknown[]): TypedArray {
  const { constructor } = self;
  if (constructor === Buffer)
    return Object.setPrototypeOf(create(arrays.Uint8Array as never, args), Buffer.prototype as object) as TypedArray;
  return create(speciesOf(constructor, Reflect.get(globalThis, element.name)), args);
}

function traceVisits(method: (name: PropertyKey, traced: Traced) => void): void {
  const generic = (name: PropertyKey) => Reflect.get(Array.prototype, name) as Method;
  for (const name of LAZY.split(' ')) {
    const original = generic(name);
    method(name, (view, args, _, self) => apply(original, elementsOf(view, self), args));
  }
  Object.defineProperty(typedArrayPrototype, Symbol.iterator, { value: typedArrayPrototype.values });
  for (const [name, position] of Object.entries(VISITING)) {
    const original = generic(name);
    method(name, (view, args, _, self) => visit(original, view, args, self, position));
  }
  const [forEach, filter] = [generic('forEach'), generic('filter')];
  method('filter', (view, args, _, self) => {
    const kept = visit(filter, view, args, self) as number[];
    const made = createLike(view, self, [kept.length]);
    kept.forEach((value, at) => (made[at] = value));
    return made;
  });
  method('map', (view, [callback, receiver], original, self) => {
    if (typeof callback !== 'function') return apply(original, view.real, [callback]);
    const made = createLike(view, self, [view.length]);
    visit(
      forEach,
      view,
      [(value: unknown, at: number) => (made[at] = apply(callback, receiver, [value, at, self]) as number)],
      self,
    );
    return made;
  });
}

function traceCopies(method: (name: PropertyKey, traced: Traced) => void): void {
  for (const name of ON_A_COPY.split(' ')) method(name, (view, args, original) => apply(original, copyOf(view), args));
  for (const name of ['reverse', 'sort']) method(name, inPlace);
  method('slice', (view, [start, end], _, self) => {
    const [first, last] = rangeIn(view.length, start, end);
    const made = createLike(view, self, [last - first]);
    if (viewOf(made)?.buffer === view.buffer) for (let at = first; at < last; at++) made[at - first] = self[at];
    else if (last > first) apply(typedArrayPrototype.set, made, [copyOf(view, first, last)]);
    return made;
  });
  method('subarray', (view, [start, end], _, self) => {
    const { buffer, offset, size } = view.spot(...rangeIn(view.length, start, end));
    return createLike(view, self, [buffer, offset, size / view.element.size]);
  });
  method('fill', (view, [given, start, end], original, self) => {
    const value = view.element.decode(view.element.encode(given));
    const [first, last] = rangeIn(view.length, start, end);
    put(view, first, apply(original, arrayLike(view, last - first), [value]) as TypedArray);
    return self;
  });
  method('copyWithin', (view, [target, start, end], _, self) => {
    const [to, [first, last]] = [positionIn(view.length, target, 0), rangeIn(view.length, start, end)];
    put(view, to, copyOf(view, first, Math.min(last, first + view.length - to)));
    return self;
  });
}

function setFrom(view: View, self: TypedArray, source: ArrayLike<number>, offset: unknown): void {
  const at = integerOf(offset);
  if (at < 0) throw new RangeError('offset is out of bounds');
  if (source === undefined || source === null) throw new TypeError('Cannot convert undefined or null to object');
  const isTyped = types.isTypedArray(source);
  const length = isTyped ? lengthOf(source as TypedArray) : Math.max(0, integerOf(source.length));
  if (at + length > view.length) throw new RangeError('offset is out of bounds');
  const isNumbers =
    Array.isArray(source) &&
    Object.values(Object.getOwnPropertyDescriptors(source)).every(({ value }) => typeof value === 'number');
  // Getters and conversions may look at the elements that have been set so far.
  if (!isTyped && !isNumbers) for (let index = 0; index < length; index++) self[at + index] = source[index];
  else {
    const converted = arrayLike(view, length);
    apply(setElements, converted, [source]);
    put(view, at, converted);
  }
}

/** `from` and `of` fill whatever their constructor makes, which may be traced. */
function traceFactories(): void {
  const isBuiltIn = (Kind: unknown) => Object.keys(arrays).some((name) => Reflect.get(globalThis, name) === Kind);
  const filled = (Kind: unknown, values: ArrayLike<unknown>, map: (value: unknown, at: number) => unknown) => {
    const length = Math.max(0, integerOf(values.length));
    const made = create(Kind as never, [length]);
    for (let at = 0; at < length; at++) made[at] = map(values[at], at) as number;
    return made;
  };
  const owner = Object.getPrototypeOf(arrays.Int8Array) as object;
  patch(
    owner,
    'of',
    (original) =>
      function (this: unknown, ...items: unknown[]) {
        return isBuiltIn(this) || typeof this !== 'function'
          ? apply(original, this, items)
          : filled(this, items, (value) => value);
      },
  );
  patch(
    owner,
    'from',
    (original) =>
      function (this: unknown, source: Iterable<unknown> & ArrayLike<unknown>, map?: Method, receiver?: unknown) {
        if (isBuiltIn(this) || typeof this !== 'function' || (map !== undefined && typeof map !== 'function'))
          return apply(original, this, [source, map, receiver]);
        const iterate = source[Symbol.iterator];
        const values =
          iterate === undefined || iterate === null
            ? source
            : [...{ [Symbol.iterator]: () => apply(iterate, source, []) as Iterator<unknown> }];
        return filled(this, values, (value, at) => (map ? apply(map, receiver, [value, at]) : value));
      },
  );
}

export function traceArrayMethods(): void {
  const method = (name: PropertyKey, traced: Traced) => override(typedArrayPrototype, name, traced);
  traceVisits(method);
  traceCopies(method);
  traceFactories();
  patch(
    typedArrayPrototype,
    'set',
    (original) =>
      function (this: TypedArray, given: ArrayLike<number>, offset: unknown) {
        const [view, source] = [viewOf(this), viewOf(given) ? copyOf(viewOf(given)!) : given];
        return view ? setFrom(view, this, source, offset) : apply(original, this, [source, offset]);
      },
  );
  patch(
    SharedArrayBuffer.prototype,
    'slice',
    (original) =>
      function (this: SharedArrayBuffer, start: unknown, end: unknown) {
        if (!types.isSharedArrayBuffer(this)) return apply(original, this, [start, end]);
        const [first, last] = rangeIn(Reflect.get(SharedArrayBuffer.prototype, 'byteLength', this), start, end);
        // The real method makes the copy, with all its checks, and the traced bytes then replace those that it read.
        const copy = apply(original, this, [first, last]) as SharedArrayBuffer;
        writeBytes({ buffer: copy, offset: 0 }, readBytes({ buffer: this, offset: first, size: last - first }));
        return copy;
      },
  );

  // Asked what a traced array is, these answer for the real one.
  const tests = [[ArrayBuffer, 'isView'] as const, ...Object.keys(types).map((name) => [types, name] as const)];
  for (const [owner, name] of tests.filter(([, each]) => /^is(View|\w+Array|ArrayBufferView|Proxy)$/.test(each)))
    patch(owner, name, (original) => (value: unknown) => original(viewOf(value)?.real ?? value));
}
