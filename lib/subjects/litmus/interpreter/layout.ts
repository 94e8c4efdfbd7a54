// Gives a program's cells their byte addresses.
import { range } from '../../../collections';
import { scalars, type Value } from '../../../define/scalars';
import { extentOf, LOCATION_SPAN } from '../../../program/pointers';
import type { Location } from '../../../program/program';
import type { Bytes } from '../../../search/graph/actor';
import { datumOf } from '../../../search/graph/splitting';

export class Layout {
  private readonly starts: number[] = [];

  constructor(private readonly locations: readonly Location[]) {
    let end = 0;
    for (const location of locations) {
      this.starts.push(end);
      end += LOCATION_SPAN * Math.max(1, Math.ceil(extentOf(location) / LOCATION_SPAN));
    }
  }

  sizeOf(location: number): number {
    return scalars[this.locations[location].type].bytes;
  }

  addressOf(location: number, index: number, size = this.sizeOf(location)): number {
    return this.starts[location] + index * size;
  }

  locationAt(address: number): number {
    return this.starts.findLastIndex((start) => start <= address);
  }

  contains({ address, size }: Bytes): boolean {
    const location = this.locationAt(address);
    return location >= 0 && address + size <= this.starts[location] + extentOf(this.locations[location]);
  }

  private positionOf(address: number): Location & { size: number; cell: number; byte: number } {
    const location = this.locationAt(address);
    const [size, offset] = [this.sizeOf(location), address - this.starts[location]];
    return { ...this.locations[location], size, cell: Math.floor(offset / size), byte: offset % size };
  }

  private initialCell(address: number): Value {
    const { initial, initials, length = 1, cell } = this.positionOf(address);
    return cell < length ? (initials?.[cell] ?? initial) : 0;
  }

  initialOf({ address, size }: Bytes): Value {
    const first = this.positionOf(address);
    if (first.byte === 0 && first.size === size && first.cell < (first.length ?? 1)) return this.initialCell(address);
    const byteAt = (at: number) => (BigInt(this.initialCell(at)) >> BigInt(8 * this.positionOf(at).byte)) & 0xffn;
    return datumOf(
      range(size).reduce((bits, at) => bits | (byteAt(address + at) << BigInt(8 * at)), 0n),
      size,
    );
  }

  nameOf(address: number): string {
    const { name, length, size, cell, byte } = this.positionOf(address);
    const [whole, offset] = length === undefined ? [name, cell * size + byte] : [`${name}[${cell}]`, byte];
    return offset === 0 ? whole : `${whole}+${offset}`;
  }
}
