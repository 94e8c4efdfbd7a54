// Typed arrays over shared memory become proxies, whose elements are read and written through the tracer.
import { types } from 'node:util';
import { bytesOf, type Bits, type Operation } from '../../../search/states/request';
import { arrays, bitsOf, elements, type Element } from './elements';
import { perform, type Access, type Spot } from './tracer';

export type TypedArray = Uint8Array;

export const { isSharedArrayBuffer } = types;
export const { isView } = ArrayBuffer;
export const typedArrayPrototype = Object.getPrototypeOf(Int8Array.prototype) as TypedArray;

const { getOwnPropertyDescriptor, getPrototypeOf } = Reflect;

/** Getters that only a real array can answer. */
export const intrinsics = new Map<PropertyKey, () => unknown>(
  ['length', 'byteLength', 'byteOffset', 'buffer', Symbol.toStringTag].map((key) => [
    key,
    getOwnPropertyDescriptor(typedArrayPrototype, key)!.get!,
  ]),
);
const intrinsicOf = <T>(array: object, key: PropertyKey) => Reflect.apply(intrinsics.get(key)!, array, []) as T;

/** Whether a key of an array leads to one of those getters. Any other getter must not be given the real array. */
function isIntrinsic(real: object, key: PropertyKey): boolean {
  for (let at: object | null = intrinsics.has(key) ? real : null; at; at = getPrototypeOf(at)) {
    const descriptor = getOwnPropertyDescriptor(at, key);
    if (descriptor) return descriptor.get === intrinsics.get(key);
  }
  return false;
}

export const isNumeric = (key: PropertyKey): boolean =>
  typeof key === 'number' || (typeof key === 'string' && (key === '-0' || String(Number(key)) === key));

export class View implements ProxyHandler<TypedArray> {
  readonly element: Element;
  readonly buffer: SharedArrayBuffer;
  readonly byteOffset: number;

  constructor(readonly real: TypedArray) {
    this.element = elements[intrinsicOf<string>(real, Symbol.toStringTag)];
    this.buffer = intrinsicOf(real, 'buffer');
    this.byteOffset = intrinsicOf(real, 'byteOffset');
  }

  get length(): number {
    return intrinsicOf(this.real, 'length');
  }

  access(index: number, operation: Operation, order: Access['order'], operand?: Bits, expected?: Bits): Access {
    const { buffer, element } = this;
    const { size } = element;
    return { buffer, offset: this.byteOffset + index * size, size, operation, order, element, operand, expected };
  }

  spot(start = 0, end = this.length): Spot {
    const { size } = this.element;
    return { buffer: this.buffer, offset: this.byteOffset + start * size, size: Math.max(0, end - start) * size };
  }

  /** The index that a key names, if it is that of an element. */
  private indexOf(key: PropertyKey): number {
    if (typeof key !== 'string' || key.charCodeAt(0) > 57) return -1;
    const index = Number(key);
    return index >>> 0 === index && index < this.length && (key.length === 1 || String(index) === key) ? index : -1;
  }

  get(real: TypedArray, key: PropertyKey, receiver: unknown): unknown {
    const index = this.indexOf(key);
    if (index >= 0) return this.element.decode(perform(this.access(index, 'load', 'plain')));
    return Reflect.get(real, key, isIntrinsic(real, key) ? real : receiver);
  }

  set(real: TypedArray, key: PropertyKey, value: unknown, receiver: unknown): boolean {
    const index = this.indexOf(key);
    const isOwn = views.get(receiver as object) === this;
    if (index < 0 || !isOwn) return Reflect.set(real, key, value, isOwn && isNumeric(key) ? real : receiver);
    perform(this.access(index, 'store', 'plain', this.element.encode(value)));
    return true;
  }

  defineProperty(real: TypedArray, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    const index = this.indexOf(key);
    if (index < 0 || !('value' in descriptor)) return Reflect.defineProperty(real, key, descriptor);
    const { value, ...attributes } = descriptor;
    if (!Reflect.defineProperty(real, key, attributes)) return false;
    perform(this.access(index, 'store', 'plain', this.element.encode(value)));
    return true;
  }
}

const views = new WeakMap<object, View>();

export const viewOf = (value: unknown): View | undefined => views.get(value as object);

export const isSharedBytes = (value: unknown): boolean =>
  views.has(value as object) || isSharedArrayBuffer(isView(value) ? value.buffer : value);

/** The array itself, unless it lies in shared memory. */
export function traced<T extends object>(array: T): T {
  if (views.has(array) || !isSharedArrayBuffer(intrinsicOf(array, 'buffer'))) return array;
  const view = new View(array as unknown as TypedArray);
  const proxy = new Proxy(view.real, view);
  views.set(proxy, view);
  return proxy as unknown as T;
}

/** A copy of several elements' bytes, read in one go. */
export function readBytes(spot: Spot, element = elements.Uint8Array, mayTear = spot.size > element.size): Uint8Array {
  if (spot.size === 0) return new arrays.Uint8Array();
  return bytesOf(perform({ ...spot, operation: 'load', order: 'plain', element, mayTear }), spot.size);
}

export function writeBytes(
  { buffer, offset }: Omit<Spot, 'size'>,
  source: ArrayBufferView,
  element = elements.Uint8Array,
  mayTear = source.byteLength > element.size,
): void {
  const size = source.byteLength;
  if (size === 0) return;
  const operand = bitsOf(new arrays.Uint8Array(source.buffer, source.byteOffset, size));
  perform({ buffer, offset, size, operation: 'store', order: 'plain', element, operand, mayTear });
}

/** An unshared array of the view's own kind. */
export function arrayLike(view: View, source: number | ArrayBufferLike): TypedArray {
  return Reflect.construct(arrays[view.element.name as 'Uint8Array'], [source]) as TypedArray;
}

export const copyOf = (view: View, start?: number, end?: number): TypedArray =>
  arrayLike(view, readBytes(view.spot(start, end), view.element).buffer);

/** Anything that holds shared bytes, as an unshared thing of the same kind with what they now are. */
export function unshared(value: unknown): unknown {
  const view = viewOf(value);
  if (view) return Object.setPrototypeOf(copyOf(view), Object.getPrototypeOf(view.real) as object);
  if (isSharedArrayBuffer(value)) return readBytes({ buffer: value, offset: 0, size: value.byteLength }).buffer;
  if (!(value instanceof DataView) || !isSharedArrayBuffer(value.buffer)) return value;
  return new DataView(readBytes({ buffer: value.buffer, offset: value.byteOffset, size: value.byteLength }).buffer);
}

export function traceConstructors(): void {
  for (const [name, Real] of Object.entries(arrays)) {
    const Traced: object = new Proxy(Real, {
      construct(_, args: unknown[], target: object) {
        const source = viewOf(args[0]);
        const kind = (target === Traced ? Real : target) as typeof Real;
        const made = Reflect.construct(Real, source ? [copyOf(source)] : args, kind) as object;
        return typeof args[0] === 'object' && isSharedArrayBuffer(args[0]) ? traced(made) : made;
      },
    });
    for (const [owner, key] of [
      [globalThis, name],
      [Real.prototype, 'constructor'],
    ] as const)
      Object.defineProperty(owner, key, { value: Traced, writable: true, configurable: true });
  }
}
