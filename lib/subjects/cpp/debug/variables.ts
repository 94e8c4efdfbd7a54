// Names the memory of one execution. Globals and locals have names and types; a block on the heap gets its type from a
// pointer to it, and is called by that type and a number.
import { remember } from '../../../collections';
import type { Pause, Runtime } from '../runtime';
import { Tag, type Entry } from './entries';
import { isUsers, type Places } from './places';
import { Reader } from './reader';
import { Types, type Part } from './types';

const Operation = { address: 0x03, frameOffset: 0x91, callFrame: 0x9c } as const;
const MOST_OBJECTS = 2000;
/** The variable of native/include/weakmem/search.h that points to the test's object. */
const TEST_OBJECT = 'weakmem_test';

interface TypedObject {
  readonly start: number;
  readonly type: Entry;
  /** More than 1 for an array on the heap. */
  readonly count: number;
  readonly name: string | undefined;
}

export class Variables {
  private readonly types: Types;
  private readonly objects = new Map<string, TypedObject>();
  private readonly numbers = new Map<string, number[]>();

  constructor(
    private readonly runtime: Runtime,
    private readonly places: Places,
  ) {
    const { entries } = places.info;
    this.types = new Types(entries);
    for (const entry of entries.byOffset.values()) {
      const { tag, location } = entry;
      if (tag === Tag.variable && location?.[0] === Operation.address && location.length === 9)
        this.add(
          runtime.base + new Reader(location, 1).unsigned(8),
          this.types.of(entry),
          entries.inherited(entry, 'name'),
        );
    }
  }

  private add(start: number, type: Entry | undefined, name: string | undefined, count = 1): void {
    const [size, key] = [this.types.sizeOf(type), `${start} ${this.types.sizeOf(type)}`];
    const known = this.objects.get(key);
    if (size === 0 || (known && (known.name !== undefined || name === undefined))) return;
    this.objects.set(key, { start, type: type!, name, count });
  }

  /** `owner` is the name of the pointer, which the elements of a container go by. */
  private addTarget(address: number, pointer: Entry | undefined, owner?: string): void {
    const [[start, bytes] = [], type] = [this.runtime.addon.blockAt(address), this.types.of(pointer)];
    const size = this.types.sizeOf(type);
    if (start === undefined || address < start || address + size > start + bytes! || this.objects.size > MOST_OBJECTS)
      return;
    const isArray =
      owner !== undefined &&
      address === start &&
      bytes! > size &&
      bytes! % size === 0 &&
      !type!.children.some(({ name }) => name?.startsWith('_vptr'));
    if (isArray) this.add(start, type, owner, bytes! / size);
    else if (size > 1 || owner === '') this.add(address, type, owner === '' ? '' : undefined);
  }

  private followPointers(): void {
    // The map grows while it is being walked.
    for (const object of this.objects.values())
      for (const [offset, pointer] of this.types.pointersIn(object.type)) {
        const [at, isOwned] = [object.start + offset, object.name !== undefined];
        this.addTarget(
          Number(this.runtime.addon.peek(at)),
          pointer,
          isOwned ? this.nameIn(object, at, 8).path || undefined : undefined,
        );
      }
  }

  /** Notes the variables of each call that a thread is in. */
  lookAround({ snapshot }: Pause, followsPointers: boolean): void {
    const [{ addon, base }, { info }] = [this.runtime, this.places];
    const frames = snapshot ? addon.framesOf(snapshot) : [];
    for (let at = 0; at < frames.length; at += 2) {
      const scopes = info.scopesAt(frames[at] - base - 1);
      const callersStack = process.arch === 'x64' ? frames[at + 1] + 16 : frames[at + 3];
      const frame = scopes[0]?.frameBase?.[0] === Operation.callFrame ? callersStack : frames[at + 1];
      const isOwn = this.places
        .framesAt(frames[at] - base)
        .slice(-1)
        .some(({ place }) => isUsers(place));
      for (const variable of scopes.flatMap(({ children }) => children)) {
        if (variable.location?.[0] !== Operation.frameOffset) continue;
        const [name, type] = [info.entries.inherited(variable, 'name'), this.types.of(variable)];
        const address = frame + new Reader(variable.location, 1).variable(true);
        if (isOwn && !name?.startsWith('__') && name !== 'this') this.add(address, type, name);
        if (this.types.isPointer(type))
          this.addTarget(Number(addon.peek(address)), type, name === TEST_OBJECT ? '' : undefined);
      }
    }
    if (followsPointers) this.followPointers();
  }

  /** Notes what a pointer that was read or written points to. */
  noteValue(address: number, size: number, bits: bigint): void {
    const { type, path } = this.partAt(address, size, false);
    if (this.types.isPointer(type)) this.addTarget(Number(bits), type, path || undefined);
  }

  private numbered(kind: string, start: number, counts: boolean): string {
    const starts = remember(this.numbers, kind, () => []);
    if (counts && !starts.includes(start)) starts.push(start);
    return counts ? `${kind}#${starts.indexOf(start) + 1}` : kind;
  }

  private nameIn({ start, type, count, name }: TypedObject, address: number, size: number, counts = false): Part {
    const stride = this.types.sizeOf(type);
    const part = this.types.partAt(type, (address - start) % stride, size);
    const kind = (type.name ?? 'object').replace(/<.*/, '').replace(/^_Sp_counted.*/, 'shared_ptr control');
    const index = count > 1 ? `[${Math.floor((address - start) / stride)}]` : '';
    return { ...part, path: `${name ?? this.numbered(kind, start, counts)}${index}${part.path}`.replace(/^\./, '') };
  }

  /** With a `size` of Infinity, the whole object that starts there. */
  partAt(address: number, size: number, counts = true): Part {
    const extentOf = ({ type, count }: TypedObject) => count * this.types.sizeOf(type);
    const around = [...this.objects.values()].filter(
      (each) => address >= each.start && address < each.start + extentOf(each),
    );
    const [object] = around.sort(
      (a, b) => extentOf(b) - extentOf(a) || Number(b.name !== undefined) - Number(a.name !== undefined),
    );
    if (object) {
      const part = this.nameIn(object, address, size === Infinity && address > object.start ? 1 : size, counts);
      return { ...part, path: part.path || (counts ? '*this' : '') };
    }
    const [start] = this.runtime.addon.blockAt(address) ?? [];
    if (start === undefined) return { path: this.numbered('variable', address, counts), type: undefined };
    return {
      path: this.numbered('block', start, counts) + (address > start ? `+${address - start}` : ''),
      type: undefined,
    };
  }

  textOfValue(address: number, size: number, bits: bigint): string {
    const { type } = this.partAt(address, size, false);
    const text = this.types.textOf(type, bits, size);
    if (text !== undefined) return text;
    if (bits === 0n) return this.types.isPointer(type) ? 'null' : '0';
    if (size === 16)
      return `{${[BigInt.asUintN(64, bits), bits >> 64n].map((half) => this.textOfValue(0, 8, half)).join(', ')}}`;
    const isKnown = bits < 2n ** 53n && this.runtime.addon.blockAt(Number(bits));
    if (isKnown || (bits >= this.runtime.base && bits < this.runtime.end) || this.types.isPointer(type))
      return `&${this.partAt(Number(bits), Infinity).path}`;
    return bits < 2n ** 32n ? String(bits) : `0x${bits.toString(16)}`;
  }
}
