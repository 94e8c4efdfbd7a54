// The sections of a 64-bit, little-endian ELF file, and the numbers that DWARF is written in.
export class Reader {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  /** Exact up to 2^53, which no address or size reaches. */
  unsigned(size: number): number {
    this.at += size;
    return size === 8 ? Number(this.bytes.readBigInt64LE(this.at - 8)) : this.bytes.readUIntLE(this.at - size, size);
  }

  /** Seven bits in each byte, the lowest first. */
  variable(isSigned = false): number {
    for (let [value, scale] = [0, 1]; ;) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      scale *= 128;
      if (!(byte & 128)) return isSigned && byte & 64 ? value - scale : value;
    }
  }

  block(size: number): Buffer {
    return this.bytes.subarray(this.at, (this.at += size));
  }

  text(): string {
    const text = this.block(this.bytes.indexOf(0, this.at) - this.at).toString();
    this.at++;
    return text;
  }
}

export type Sections = (name: string) => Buffer;

export function sectionsOf(file: Buffer): Sections {
  const field = (at: number, size: number) => new Reader(file, at).unsigned(size);
  const headers = Array.from({ length: field(0x3c, 2) }, (_, at) => field(0x28, 8) + at * field(0x3a, 2));
  const contentsOf = (header: number) => new Reader(file, field(header + 0x18, 8)).block(field(header + 0x20, 8));
  const names = contentsOf(headers[field(0x3e, 2)]);
  const byName = new Map(headers.map((header) => [new Reader(names, field(header, 4)).text(), contentsOf(header)]));
  return (name) => byName.get(name) ?? Buffer.alloc(0);
}
