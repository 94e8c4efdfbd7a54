// The addresses of the buffers that threads have sent to one another. Until it is first sent, a buffer is private.
import { createHash } from 'node:crypto';
import type { Request } from '../../../search/states/request';
import { aligned, MOST_BYTES, shortName } from '../run/addresses';
import { arrays, bitsOf } from '../tracing/elements';
import type { Layout } from './layout';

interface Region {
  readonly start: number;
  /** Its first bytes when it was sent. The rest were zeros. Unset until a run has sent it, which in a replay is later. */
  initial?: Uint8Array;
  name?: string;
  readonly views: { readonly name: string; readonly offset: number; readonly end: number; readonly size: number }[];
}

const GAP = 8;

export class SharedBuffers {
  /** Counts the buffers that have been met. A search must begin again when it grows. */
  version = 0;
  private readonly regions: Region[] = [];

  constructor(
    private readonly layout: Layout,
    public end = 2 * GAP,
  ) {
    this.place();
  }

  private place(): void {
    for (const [, , size] of this.layout.buffers.keys.slice(this.regions.length)) {
      this.regions.push({ start: this.end, views: [] });
      this.end = aligned(this.end + size) + GAP;
    }
  }

  /** The address of a buffer that holds zeros from `written` on. Undefined if there is no room. */
  add(thread: number, ordinal: number, buffer: SharedArrayBuffer, written: number): number | undefined {
    const initial = new arrays.Uint8Array(new arrays.Uint8Array(buffer, 0, written));
    const contents = written > 0 ? createHash('sha256').update(initial).digest('base64url').slice(0, 16) : '';
    const number = this.layout.buffers.numberOf([thread, ordinal, buffer.byteLength, contents]);
    this.place();
    if (this.end > MOST_BYTES) return undefined;
    if (!this.regions[number].initial) this.version++;
    this.regions[number].initial = initial;
    return this.regions[number].start;
  }

  regionAt(address: number): Region | undefined {
    return this.regions.findLast(({ start }) => start <= address);
  }

  private unused(name: string): string {
    const isTaken = this.regions.some(
      (region) => region.name === name || region.views.some((view) => view.name === name),
    );
    return isTaken ? this.unused(`${name}'`) : name;
  }

  /** Takes a name from the field of a message that holds the buffer, or a view of it. */
  name(address: number, path: string, view?: ArrayBufferView): void {
    const region = this.regionAt(address)!;
    const name = /^[a-z_$]/i.test(path) ? path : 'shared';
    if (!view) return void (region.name ??= region.views[0]?.name ?? this.unused(name));
    const [offset, end, size] = [
      view.byteOffset,
      view.byteOffset + view.byteLength,
      (view as Uint8Array).BYTES_PER_ELEMENT,
    ];
    if (!region.views.some((each) => each.offset === offset && each.size === size))
      region.views.push({ name: this.unused(name), offset, end, size });
  }

  initialWord(word: number): number {
    const { start, initial } = this.regionAt(4 * word) ?? {};
    return initial && 4 * word - start! < initial.length
      ? (bitsOf(initial.subarray(4 * word - start!, 4 * word - start! + 4)) as number)
      : 0;
  }

  cellOf({ address, codec, size }: Request): string {
    const { start, name, views } = this.regionAt(address)!;
    const [at, unit] = [address - start, codec?.size ?? 1];
    const view = views.find((each) => each.size === unit && at >= each.offset && at < each.end);
    const index = (at - (view?.offset ?? 0)) / unit;
    const owner = view?.name ?? `${name}${codec ? `.${shortName(codec)}` : ''}`;
    if (!Number.isInteger(index)) return `${owner} at byte ${at}`;
    return `${owner}[${index}${size > unit ? `…${index + Math.ceil(size / unit) - 1}` : ''}]`;
  }
}
