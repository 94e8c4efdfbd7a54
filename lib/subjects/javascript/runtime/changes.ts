// The ways in which an actor can change its private memory. Each can be read back, and undone.
import { types } from 'node:util';
import { arrays, bitsOf } from '../tracing/elements';

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;
const { isMap, isSet, isTypedArray, isDataView, isAnyArrayBuffer } = types;

/** Stands for a property or a key that is not there. */
export const ABSENT = Symbol('absent');

/** Reads and writes one kind of place in an object. */
export interface Place<Target = never, Key = never> {
  /** The value, as a key describes it. */
  read(target: Target, key: Key): unknown;
  /** Returns what puts it back as it now is. */
  save(target: Target, key: Key): () => void;
}

function restoreProperty(target: object, key: PropertyKey, descriptor: PropertyDescriptor | undefined): void {
  if (!(descriptor ? defineProperty(target, key, descriptor) : deleteProperty(target, key)))
    throw new Error('a property cannot be put back');
}

export const property: Place<object, PropertyKey> = {
  read(target, key) {
    const descriptor = getOwnPropertyDescriptor(target, key);
    return descriptor ? (descriptor.get ?? descriptor.value) : ABSENT;
  },
  save(target, key) {
    const descriptor = getOwnPropertyDescriptor(target, key);
    return () => restoreProperty(target, key, descriptor);
  },
};

/** Of a typed array, which has no getters or setters at its indexes. */
export const element: Place<object, number> = {
  read: (target, index) => (target as Uint8Array)[index],
  save(target, index) {
    const value = (target as Uint8Array)[index];
    return () => void (value !== undefined && ((target as Uint8Array)[index] = value));
  },
};

/** For a variable or a private field, which only the code beside it can reach. */
export type Accessor = (target: object, writes?: boolean, value?: unknown) => unknown;

export const through = (access: Accessor): Place<object, string> => ({
  read: (target) => access(target),
  save(target) {
    const value = access(target);
    return () => void access(target, true, value);
  },
});

interface Keyed {
  has(key: unknown): boolean;
  delete(key: unknown): unknown;
  get?(key: unknown): unknown;
  set?(key: unknown, value: unknown): unknown;
  add?(key: unknown): unknown;
}

/** For a Map, a Set or a weak one. `methods` is its built-in prototype, since a subclass's methods are user code. */
export function entryOf(methods: Keyed): Place<object, unknown> {
  const { has, get, set, add, delete: remove } = methods;
  const read = (target: object, key: unknown) => (has.call(target, key) ? get?.call(target, key) : ABSENT);
  return {
    read,
    save(target, key) {
      const value = read(target, key);
      return () => void (value === ABSENT ? remove.call(target, key) : (set ?? add)!.call(target, key, value));
    },
  };
}

/** The key is an offset times 16, plus a size. */
export const bytes: Place<ArrayBufferLike, number> = {
  read: (buffer, key) => bitsOf(new arrays.Uint8Array(buffer, Math.floor(key / 16), key % 16)),
  save(buffer, key) {
    const view = new arrays.Uint8Array(buffer, Math.floor(key / 16), key % 16);
    const copy = new arrays.Uint8Array(view);
    return () => view.set(copy);
  },
};

export function bytesOfObject(target: object): Uint8Array | undefined {
  if (isAnyArrayBuffer(target)) return new arrays.Uint8Array(target);
  return isTypedArray(target) || isDataView(target)
    ? new arrays.Uint8Array(target.buffer, target.byteOffset, target.byteLength)
    : undefined;
}

const [mapEntries, setValues] = [Map.prototype.entries, Set.prototype.values];

/** All that a container holds, in order, unless that is more than `most` values. */
export function contentsOf(target: object, most: number): unknown[] | undefined {
  const raw = bytesOfObject(target);
  if (raw) return raw.length > 8 * most ? undefined : [raw.length, bitsOf(raw)];
  if (isMap(target) || isSet(target)) {
    if (target.size > most) return undefined;
    return isMap(target) ? [...mapEntries.call(target)].flat() : [...setValues.call(target)];
  }
  if (Array.isArray(target) && target.length > most) return undefined;
  const keys = ownKeys(target);
  return keys.length > most ? undefined : keys.flatMap((key) => [key, property.read(target, key)]);
}

/** The whole of an object. */
export const whole: Place<object, unknown> = {
  read: () => ABSENT,
  save(target) {
    const raw = bytesOfObject(target);
    if (raw) {
      const copy = new arrays.Uint8Array(raw);
      return () => raw.set(copy);
    }
    if (isMap(target)) {
      const entries = [...mapEntries.call(target)];
      return () => (
        Map.prototype.clear.call(target),
        entries.forEach(([key, value]) => Map.prototype.set.call(target, key, value))
      );
    }
    if (isSet(target)) {
      const values = [...setValues.call(target)];
      return () => (Set.prototype.clear.call(target), values.forEach((value) => Set.prototype.add.call(target, value)));
    }
    const saved = ownKeys(target).map((key) => [key, getOwnPropertyDescriptor(target, key)] as const);
    return () => {
      // Properties keep the order in which they were added, so all after the first difference are added again.
      const keys = ownKeys(target);
      const first = keys.findIndex((key, at) => key !== saved[at]?.[0]);
      for (const key of first < 0 ? [] : keys.slice(first)) deleteProperty(target, key);
      for (const [key, descriptor] of saved) restoreProperty(target, key, descriptor);
    };
  },
};

const VISIBLE_PROTOTYPES = new Set<unknown>([
  null,
  Object.prototype,
  Array.prototype,
  Map.prototype,
  Set.prototype,
  ArrayBuffer.prototype,
  SharedArrayBuffer.prototype,
  ...Object.values(arrays).map(({ prototype }) => prototype),
]);
const prototypeNumbers = new Map([...VISIBLE_PROTOTYPES].map((prototype, at) => [prototype, at]));

/** A number for the kind of an object, if `contentsOf` shows all of it. An instance of a class may have private fields. */
export const visibleKindOf = (target: object): number | undefined =>
  typeof target === 'function' || !Object.isExtensible(target)
    ? undefined
    : prototypeNumbers.get(getPrototypeOf(target));
