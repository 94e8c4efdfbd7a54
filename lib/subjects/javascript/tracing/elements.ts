// The kinds of element in shared memory, and their values as bits.
import { remember } from '../../../collections';
import { bytesOf, type Bits, type Codec } from '../../../search/states/request';

export type Element = Codec;

/** Taken before the globals are replaced. */
export const arrays = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  ...('Float16Array' in globalThis
    ? { Float16Array: Reflect.get(globalThis, 'Float16Array') as typeof Float32Array }
    : {}),
};

type Cells = Record<number, unknown>;
type Constructor = (new (buffer: ArrayBuffer) => Cells) & { readonly BYTES_PER_ELEMENT: number };

const scratch = new ArrayBuffer(8);
const unsigned: Record<number, Cells> = {
  1: new Uint8Array(scratch),
  2: new Uint16Array(scratch),
  4: new Uint32Array(scratch),
  8: new BigUint64Array(scratch),
};

function elementOf(name: string, Array: Constructor): Element {
  const [typed, size] = [new Array(scratch), Array.BYTES_PER_ELEMENT];
  const raw = unsigned[size];
  return {
    name,
    size,
    encode: (value) => ((typed[0] = value), raw[0] as Bits),
    decode: (bits) => ((raw[0] = bits), typed[0] as number),
  };
}

export const elements: Readonly<Record<string, Element>> = Object.fromEntries(
  Object.entries(arrays).map(([name, Array]) => [name, elementOf(name, Array as unknown as Constructor)]),
);

const { get: getLength } = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int8Array.prototype), 'length')!;

/** A program may have replaced `length`. */
export const lengthOfReal = (array: Uint8Array): number => getLength!.call(array) as number;

const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function bitsOf(bytes: Uint8Array): Bits {
  const length = lengthOfReal(bytes);
  if (length > 4) {
    let digits = '0x';
    for (let at = length - 1; at >= 0; at--) digits += DIGITS[bytes[at]];
    return BigInt(digits);
  }
  let bits = 0;
  for (let at = length - 1; at >= 0; at--) bits = 256 * bits + bytes[at];
  return bits;
}

const bigEndians = new Map<Element, Element>();

/** The same element with its most significant byte first. */
export function bigEndian(element: Element): Element {
  const swapped = (bits: Bits) => bitsOf(bytesOf(bits, element.size).reverse());
  return remember(bigEndians, element, () => ({
    ...element,
    encode: (value) => swapped(element.encode(value)),
    decode: (bits) => element.decode(swapped(bits)),
  }));
}
