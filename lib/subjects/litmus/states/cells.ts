// The cells of a litmus test as bytes. Each has eight to itself, so that no two share a word.
import { scalarArrays } from '../../../atomics/struct-types';
import { scalars, wrap, type ScalarName, type Value } from '../../../define/scalars';
import { printValue } from '../../../program/print';
import type { Location } from '../../../program/program';
import type { Bits, Codec, Request } from '../../../search/states/request';

const SLOT = 8;
const scratch = new ArrayBuffer(SLOT);
const unsigned = {
  1: new Uint8Array(scratch),
  2: new Uint16Array(scratch),
  4: new Uint32Array(scratch),
  8: new BigUint64Array(scratch),
};

type Cells = Record<number, unknown>;

function codecOf(Array: (new (buffer: ArrayBuffer) => Cells) & { readonly BYTES_PER_ELEMENT: number }): Codec {
  const [typed, size] = [new Array(scratch), Array.BYTES_PER_ELEMENT];
  const raw: Cells = unsigned[size as 1];
  return {
    name: Array.name,
    size,
    encode: (value) => ((typed[0] = value), raw[0] as Bits),
    decode: (bits) => ((raw[0] = bits), typed[0] as number),
  };
}

export const codecs = Object.fromEntries(
  Object.entries(scalarArrays).map(([name, Array]) => [name, codecOf(Array as never)]),
) as Record<ScalarName, Codec>;

export const valueIn = (type: ScalarName, bits: Bits): Value => wrap(type, codecs[type].decode(bits));

export class CellLayout {
  readonly end: number;
  private readonly starts: number[] = [];

  constructor(private readonly locations: readonly Location[]) {
    let end = SLOT;
    for (const { length = 1 } of locations) end = this.starts[this.starts.push(end) - 1] + SLOT * length;
    this.end = end;
  }

  addressOf(location: number, index: number): number {
    return this.starts[location] + SLOT * index;
  }

  private cellAt(address: number): [Location, number] {
    const location = this.starts.findLastIndex((start) => start <= address);
    return [this.locations[location], Math.floor((address - this.starts[location]) / SLOT)];
  }

  initialWord(word: number): number {
    const [{ type, initial, initials }, index] = this.cellAt(4 * word);
    const value = initials?.[index] ?? initial;
    const bits = BigInt(codecs[type].encode(scalars[type].kind === 'bigint' ? BigInt(value) : value));
    return Number(BigInt.asIntN(32, word % 2 === 0 ? bits : bits >> 32n));
  }

  cellOf({ address }: Request): string {
    const [{ name, length }, index] = this.cellAt(address);
    return length === undefined ? name : `${name}[${index}]`;
  }

  textOfValue({ address }: Request, bits: Bits | undefined): string {
    return printValue(valueIn(this.cellAt(address)[0].type, bits!)).replace(/n$/, '');
  }
}
