// One range of addresses for all that a test's threads share: the fields of `r`, and the state.
import { remember } from '../../../collections';
import { scalars, type Value } from '../../../define/scalars';
import type { Field } from '../../../program/program';
import { shortened } from '../../../results/shorten';
import type { Names } from '../../../search/failures/subject';
import { bytesOf, type Bits, type Codec, type Request } from '../../../search/states/request';
import { arrays, bitsOf } from '../tracing/elements';
import type { Spot } from '../tracing/tracer';
import { viewOf, type View } from '../tracing/views';

const FIELDS_START = 16;
const MOST_ELEMENTS = 6;
export const MOST_BYTES = 2 ** 32 - 8;

/** What a field of `r` can hold. */
export type FieldValue = Value | string;

interface Named {
  readonly path: string;
  readonly buffer: unknown;
  readonly view?: View;
}

function namedIn(value: unknown, path: string, seen: Set<unknown>): Named[] {
  if (typeof value !== 'object' || value === null || seen.has(value)) return [];
  seen.add(value);
  const view = viewOf(value);
  if (view || value instanceof SharedArrayBuffer) return [{ path, buffer: view?.buffer ?? value, view }];
  if (ArrayBuffer.isView(value)) return [{ path, buffer: value.buffer }];
  const step = (key: string) =>
    key.startsWith('weakmem:') || key === 'buffer' ? '' : Array.isArray(value) ? `[${key}]` : `.${key}`;
  return Object.entries(value).flatMap(([key, inner]) => namedIn(inner, path + step(key), seen));
}

export const shortName = ({ name }: Codec) =>
  name.replace(/Array$|^Big/g, '').replace(/^(.)\D*/, (_, first: string) => first.toLowerCase());
export const aligned = (address: number) => 8 * Math.ceil(address / 8);

export function textOfBits(codec: Codec, size: number, bits: Bits | undefined): string {
  if (size <= codec.size) return String(codec.decode(bits!));
  const count = Math.min(MOST_ELEMENTS, Math.floor(size / codec.size));
  const bytes = Buffer.from(bytesOf(BigInt.asUintN(8 * count * codec.size, BigInt(bits!)), count * codec.size));
  const bitsAt = (at: number) =>
    codec.size === 8 ? bytes.readBigUInt64LE(8 * at) : bytes.readUIntLE(at * codec.size, codec.size);
  return `[${Array.from({ length: count }, (_, at) => codec.decode(bitsAt(at))).join(', ')}${count * codec.size < size ? ', …' : ''}]`;
}

export const fieldAddress = (field: number): number => FIELDS_START + 4 * field;

export class Addresses implements Names {
  readonly stateStart: number;
  readonly end: number;
  /** The word of a field holds a position in this list. */
  readonly fieldValues: FieldValue[] = [];
  private readonly fieldNumbers = new Map<unknown, number>();
  private readonly bases = new Map<unknown, number>();
  private readonly words: { buffer: SharedArrayBuffer; first: number; view: Int32Array }[] = [];
  private readonly initialFields: readonly number[];
  private names: readonly Named[] | undefined;

  constructor(
    private readonly state: unknown,
    buffers: readonly SharedArrayBuffer[],
    readonly fields: readonly Field[],
  ) {
    let next = (this.stateStart = aligned(fieldAddress(fields.length)) + 8);
    for (const buffer of new Set(buffers)) {
      this.bases.set(buffer, next);
      this.words.unshift({
        buffer,
        first: next / 4,
        view: new arrays.Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4)),
      });
      next = aligned(next + buffer.byteLength) + 8;
    }
    if (next > MOST_BYTES)
      throw new Error('`state` holds 4 GB of shared memory or more, which is more than a search can address');
    this.end = next;
    this.initialFields = fields.map(({ initialText, isText, initial, type }) =>
      this.numberOf(isText ? initialText! : scalars[type].kind === 'bigint' ? BigInt(initial) : initial),
    );
  }

  numberOf(value: FieldValue): number {
    return remember(
      this.fieldNumbers,
      Object.is(value, -0) ? Addresses : value,
      () => this.fieldValues.push(value) - 1,
    );
  }

  /** Undefined for memory that only one actor has. */
  addressOf({ buffer, offset }: Omit<Spot, 'size'>): number | undefined {
    const base = this.bases.get(buffer);
    return base && base + offset;
  }

  initialWord(word: number): number {
    for (const { buffer, first, view } of this.words) {
      if (word < first) continue;
      return word - first < view.length
        ? view[word - first]
        : (bitsOf(new arrays.Uint8Array(buffer, 4 * view.length)) as number);
    }
    return this.initialFields[word - FIELDS_START / 4] ?? 0;
  }

  textOfValue({ codec, size }: Request, bits: Bits | undefined): string {
    if (!codec) {
      const value = this.fieldValues[bits as number];
      return typeof value === 'string' ? shortened(JSON.stringify(value)) : String(value);
    }
    return textOfBits(codec, size, bits);
  }

  /** Such as `r.seen`, `state.cells[2]`, or `state.i32[2]` where the code made its own view. */
  cellOf({ address, codec, size }: Request): string {
    if (address < this.stateStart) return `r.${this.fields[(address - FIELDS_START) / 4].name}`;
    const { buffer, first } = this.words.find((each) => 4 * each.first <= address)!;
    const offset = address - 4 * first;
    const candidates = (this.names ??= namedIn(this.state, 'state', new Set())).filter(
      (named) => named.buffer === buffer,
    );
    const covers = ({ byteOffset, length, element }: View) =>
      element.size === (codec ?? element).size &&
      offset >= byteOffset &&
      offset < byteOffset + length * element.size &&
      (offset - byteOffset) % element.size === 0;
    const { path = 'state', view } = candidates.find((named) => named.view && covers(named.view)) ?? {
      path: candidates[0]?.path,
    };
    const unit = (view?.element ?? codec)?.size ?? 1;
    const kind = view || !codec ? '' : `.${shortName(codec)}`;
    const index = (offset - (view?.byteOffset ?? 0)) / unit;
    if (!Number.isInteger(index)) return `${path}${kind} at byte ${offset}`;
    return `${path}${kind}[${index}${size > unit ? `…${index + Math.ceil(size / unit) - 1}` : ''}]`;
  }
}
