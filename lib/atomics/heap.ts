// One thread's picture of an arena: the objects that stand for its structs, and their fields.
import { checkType, wrongType } from './checks';
import { Shared, type Handle } from './handles';
import { fence } from './orders';
import { Slots } from './slots';
import { layOut, scalarArrays, signatureOf, type FieldLayout, type ScalarName, type StructType } from './struct-types';

export interface ArenaHandle extends Handle<'Arena'> {
  readonly id: string;
  readonly capacity: number;
  readonly types: readonly StructType[];
}

export interface StructHandle extends Handle<'Struct'> {
  readonly arena: ArenaHandle;
  readonly reference: number;
}

export interface Identity {
  readonly heap: Heap;
  readonly reference: number;
}

export const slotBytesOf = (types: readonly StructType[]): number =>
  8 * (1 + Math.max(1, ...types.map((type) => layOut(type).length)));

const identities = new WeakMap<object, Identity>();

/** Throws for anything that no arena made. */
export function identityOf(struct: unknown, what = 'A reference'): Identity {
  const identity = identities.get(struct as object);
  if (!identity) throw wrongType(what, 'a struct from an Arena', struct);
  return identity;
}

/** Within a thread one object stands for each live struct, so `===` compares references. */
export class AnyStruct extends Shared<StructHandle> {
  override toString(): string {
    const { heap, reference } = identityOf(this);
    return `${heap.typeOf(reference).name}@${heap.slots.slotOf(reference)}`;
  }
}

interface Kind {
  readonly name: string;
  readonly signature: string;
  readonly fields: readonly FieldLayout[];
  readonly Instance: typeof AnyStruct;
}

type Cells = Record<number, number | bigint> & { readonly BYTES_PER_ELEMENT: number };

export class Heap {
  readonly slots: Slots;
  readonly kinds: readonly Kind[];
  private readonly structs = new Map<number, AnyStruct>();
  private readonly arrays: Partial<Record<ScalarName, Cells>> = {};

  constructor(readonly handle: ArenaHandle) {
    this.slots = new Slots(handle.buffer, handle.capacity, slotBytesOf(handle.types), handle.types.length);
    this.kinds = handle.types.map((type, index) => this.define(type, index));
  }

  private define(type: StructType, index: number): Kind {
    const fields = layOut(type);
    const Instance = class extends AnyStruct {};
    const referenceOf = (struct: unknown) => this.liveReference(struct, index);
    const read = (field: FieldLayout, reference: number) => this.read(reference, field);
    const write = (field: FieldLayout, reference: number, value: unknown) => {
      if (field.final)
        throw new TypeError(`${type.name}.${field.name} is final, so it is written only by arena.create().`);
      this.write(reference, field, this.encodeField(field, index, value));
    };
    for (const field of fields) {
      Object.defineProperty(Instance.prototype, field.name, {
        enumerable: true,
        get(this: unknown) {
          return read(field, referenceOf(this));
        },
        set(this: unknown, value: unknown) {
          write(field, referenceOf(this), value);
        },
      });
    }
    return { name: type.name, signature: signatureOf(type), fields, Instance };
  }

  typeOf(reference: number): Kind {
    return this.kinds[this.slots.typeOf(reference)];
  }

  /** The reference for null or for a struct of this arena, which need not be live. `type` narrows it. */
  encode(struct: unknown, type?: number): number {
    if (struct === null) return 0;
    const { heap, reference } = identityOf(struct);
    if (heap !== this) throw new TypeError('The struct belongs to another arena.');
    if (type !== undefined && this.slots.typeOf(reference) !== type)
      throw new TypeError(`The struct must be a ${this.kinds[type].name}, not a ${this.typeOf(reference).name}.`);
    return reference;
  }

  decode(reference: number): AnyStruct | null {
    if (reference === 0) return null;
    if (!this.slots.isWellFormed(reference))
      throw new RangeError('The reference is forged or damaged: it points outside its arena.');
    const slot = this.slots.slotOf(reference);
    const known = this.structs.get(slot);
    if (known && identityOf(known).reference === reference) return known;
    const struct = Object.preventExtensions(
      new (this.typeOf(reference).Instance)({
        kind: 'Struct',
        buffer: this.handle.buffer,
        arena: this.handle,
        reference,
      }),
    );
    identities.set(struct, { heap: this, reference });
    if (this.slots.isLive(reference)) this.structs.set(slot, struct);
    return struct;
  }

  liveReference(struct: unknown, type?: number): number {
    const reference = this.encode(struct ?? undefined, type);
    if (!this.slots.isLive(reference)) throw new RangeError(`${String(struct)} has been freed, or was never created.`);
    return reference;
  }

  private cellsOf({ kind }: FieldLayout): Cells {
    const name = kind === 'ref' || kind === 'self' ? 'i32' : kind;
    return (this.arrays[name] ??= Reflect.construct(scalarArrays[name], [this.handle.buffer]) as Cells);
  }

  encodeField({ name, kind }: FieldLayout, owner: number, value: unknown): number | bigint {
    if (kind === 'ref' || kind === 'self') return this.encode(value, kind === 'self' ? owner : undefined);
    const what = `${this.kinds[owner].name}.${name}`;
    return kind === 'bool'
      ? Number(checkType(value, 'boolean', what))
      : checkType(value, kind === 'i64' || kind === 'u64' ? 'bigint' : 'number', what);
  }

  private read(reference: number, field: FieldLayout): unknown {
    const cells = this.cellsOf(field);
    const raw = cells[(this.slots.byteOffsetOf(reference) + field.offset) / cells.BYTES_PER_ELEMENT];
    return field.kind === 'ref' || field.kind === 'self'
      ? this.decode(raw as number)
      : field.kind === 'bool'
        ? raw !== 0
        : raw;
  }

  private write(reference: number, field: FieldLayout, raw: number | bigint): void {
    const cells = this.cellsOf(field);
    cells[(this.slots.byteOffsetOf(reference) + field.offset) / cells.BYTES_PER_ELEMENT] = raw;
  }

  create(type: number, values: ReadonlyMap<string, unknown>): AnyStruct {
    const { fields } = this.kinds[type];
    // Checked before a slot is taken, so that a bad value leaks none.
    const zeroOf = ({ kind }: FieldLayout) => (kind === 'i64' || kind === 'u64' ? 0n : 0);
    const raws = fields.map((field) =>
      values.has(field.name) ? this.encodeField(field, type, values.get(field.name)) : zeroOf(field),
    );
    const reference = this.slots.allocate(type);
    fields.forEach((field, at) => this.write(reference, field, raws[at]));
    // No later store, such as a plain one of the reference, may be seen before the fields. A reader's side is
    // ordered by the seq_cst load of the slot's header, whose address depends on the reference that it read.
    if (fields.some(({ final }) => final)) fence('release');
    return this.decode(reference)!;
  }
}
