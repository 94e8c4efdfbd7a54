// What every run of an actor starts from: the state's memory under one range of addresses, and an attached view.
import { remember } from '../../../collections';
import { scalars, type Value } from '../../../define/scalars';
import type { Field } from '../../../program/program';
import type { Bytes, Datum } from '../../../search/actor';
import { arrays, bitsOf, type Bits, type Element } from '../tracing/elements';
import type { Spot } from '../tracing/tracer';
import { viewOf, type View } from '../tracing/views';
import type { Realm } from './realm';

/** The fields of `r` lie below the state. */
export const FIELD_BYTES = 8;
const STATE_START = 1024;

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

const shortName = ({ name }: Element) =>
  name.replace(/Array$|^Big/g, '').replace(/^(.)\D*/, (_, first: string) => first.toLowerCase());

export class Stage {
  /** What each seat's `attach` read, so that it can be run again without touching memory. */
  readonly attachLogs: Bits[][] = [];
  /** The copies of several elements that have been made, and those that race and are made in parts. */
  readonly bulks = new Map<string, Bytes>();
  readonly racingBulks: Bytes[] = [];
  /** Some racing copy has too many elements to be made one by one. */
  isCoarse = false;
  hasWeakOrders = false;
  usesChance = false;
  /** The buffers that actors have written. */
  readonly touched = new Set<unknown>();
  private readonly bases = new Map<unknown, number>();
  private readonly names: readonly Named[];

  constructor(
    readonly realm: Realm,
    readonly fields: readonly Field[],
    /** The actors, and any signal. The arbiter has the seat after theirs. */
    readonly threads: number,
    readonly seed: number,
    /** One thread has it all to itself, and works on the real memory. */
    readonly isSolo = false,
  ) {
    let next = STATE_START;
    for (const buffer of isSolo ? [] : realm.buffers)
      next = remember(this.bases, buffer, () => next) + buffer.byteLength + 8;
    this.names = namedIn(realm.state, 'state', new Set());
  }

  /** Undefined for memory that only one actor has. */
  addressOf({ buffer, offset }: Spot): number | undefined {
    const base = this.bases.get(buffer);
    return base && base + offset;
  }

  private spotAt(address: number): { buffer: SharedArrayBuffer; offset: number } {
    const buffer = this.realm.buffers.findLast((each) => this.bases.get(each)! <= address)!;
    return { buffer, offset: address - this.bases.get(buffer)! };
  }

  initial({ address, size }: Bytes): Datum {
    if (address < STATE_START) {
      const { initialText, isText, initial, type } = this.fields[address / FIELD_BYTES];
      return isText ? initialText! : scalars[type].kind === 'bigint' ? BigInt(initial as Value) : initial;
    }
    const { buffer, offset } = this.spotAt(address);
    return bitsOf(new arrays.Uint8Array(buffer, offset, size));
  }

  /** Such as `r.seen`, `state.cells[2]`, or `state.i32[2]` where the code made its own view. */
  nameOf(address: number, element?: Element, size = element?.size ?? 1): string {
    if (address < STATE_START) return `r.${this.fields[address / FIELD_BYTES].name}`;
    const { buffer, offset } = this.spotAt(address);
    const candidates = this.names.filter((named) => named.buffer === buffer);
    const covers = ({ byteOffset, length, element: own }: View) =>
      own.size === (element ?? own).size &&
      offset >= byteOffset &&
      offset < byteOffset + length * own.size &&
      (offset - byteOffset) % own.size === 0;
    const { path = 'state', view } = candidates.find((named) => named.view && covers(named.view)) ?? {
      path: candidates[0]?.path,
    };
    const unit = (view?.element ?? element)?.size ?? 1;
    const kind = view || !element ? '' : `.${shortName(element)}`;
    const index = (offset - (view?.byteOffset ?? 0)) / unit;
    if (!Number.isInteger(index)) return `${path}${kind} at byte ${offset}`;
    return `${path}${kind}[${index}${size > unit ? `…${index + Math.ceil(size / unit) - 1}` : ''}]`;
  }

  /** Makes copies over this address in parts from now on. Says whether that changes anything. */
  noteRaceAt(address: number): boolean {
    const covers = (bytes: Bytes) => bytes.address <= address && address < bytes.address + bytes.size;
    const fresh = [...this.bulks.values()].filter((bytes) => covers(bytes) && !this.isRacing(bytes));
    this.racingBulks.push(...fresh);
    return fresh.length > 0;
  }

  isRacing({ address, size }: Bytes): boolean {
    return this.racingBulks.some((bytes) => bytes.address === address && bytes.size === size);
  }
}
