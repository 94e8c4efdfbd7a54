// How each kind of value is kept in memory.
import { checkIndex, checkType, toInt, toLong } from './checks';
import { Storage, type Access, type Codec, type Raw } from './operations';

export interface Layout<V> extends Codec<V> {
  readonly bytes: 4 | 8;
}

export const ints = { bytes: 4, one: 1, encode: toInt, decode: (raw: Raw) => raw } as const;
export const longs = {
  bytes: 8,
  one: 1n,
  encode: (value: bigint) => toLong(value) as unknown as Raw,
  decode: (raw: Raw) => raw as unknown as bigint,
} as const;
export const booleans: Layout<boolean> = {
  bytes: 4,
  encode: (value) => Number(checkType(value, 'boolean')),
  decode: (raw) => raw !== 0,
};

/** Access by index to a buffer that holds nothing else. */
export class Elements<V> implements Access<number, V> {
  readonly encode: Layout<V>['encode'];
  readonly decode: Layout<V>['decode'];
  readonly one: V;
  private readonly storage: Storage;

  constructor(buffer: SharedArrayBuffer, { bytes, encode, decode, one }: Layout<V> & { one?: V }) {
    this.storage = new Storage(bytes === 4 ? new Int32Array(buffer) : new BigInt64Array(buffer));
    [this.encode, this.decode, this.one] = [encode, decode, one as V];
  }

  storageOf(): Storage {
    return this.storage;
  }

  indexOf(index: number): number {
    return checkIndex(index, this.storage.array.length);
  }
}

/** The conversions of java.lang.Number. From a double, the integer ones round towards zero and saturate. */
export const conversions = {
  intValue: (value: number | bigint) =>
    typeof value === 'bigint'
      ? Number(BigInt.asIntN(32, value))
      : Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, value)) | 0,
  longValue: (value: number | bigint) =>
    typeof value === 'bigint'
      ? value
      : value >= 2 ** 63
        ? 2n ** 63n - 1n
        : BigInt(Math.trunc(Math.max(-(2 ** 63), value)) || 0),
  floatValue: (value: number | bigint) => Math.fround(Number(value)),
  doubleValue: (value: number | bigint) => Number(value),
};

export type Conversions = { [Name in keyof typeof conversions]: () => ReturnType<(typeof conversions)[Name]> };

export function defineMethod(prototype: object, name: string, method: unknown): void {
  Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true });
}

/** Gives a class whose `get()` returns a number the conversions above. */
export function addConversions(prototype: object): void {
  for (const [name, convert] of Object.entries(conversions)) {
    defineMethod(prototype, name, function (this: { get(): number | bigint }) {
      return convert(this.get());
    });
  }
}
