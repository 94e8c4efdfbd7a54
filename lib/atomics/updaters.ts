// Atomic access to one field of any struct of a type.
import type { Struct, Values } from './arena';
import { wrongType } from './checks';
import { ints, longs } from './codecs';
import { checkHandle, type Handle } from './handles';
import { identityOf } from './heap';
import { Integers, Variables, type Access } from './operations';
import { layOut, signatureOf, type FieldKind, type FieldLayout, type Fields, type StructType } from './struct-types';

export interface UpdaterHandle<Kind extends string, F extends Fields = Fields> extends Handle<Kind> {
  readonly type: StructType<F>;
  readonly field: string;
}

type FieldsOfKind<F extends Fields, Kind> = { [Name in keyof F]: F[Name] extends Kind ? Name : never }[keyof F] &
  string;

/** An updater has no memory of its own. */
const noMemory = new SharedArrayBuffer(0);

function fieldOf(type: StructType, name: string, kinds: readonly FieldKind[]): FieldLayout {
  const field = layOut(type).find((each) => each.name === name);
  if (!field || !kinds.includes(field.kind))
    throw wrongType('The field', `one of ${type.name} of type ${kinds.join(' or ')}`, name);
  if (field.final) throw new TypeError(`${type.name}.${name} is final, so it cannot be updated.`);
  return field;
}

function locator(
  type: StructType,
  { offset }: FieldLayout,
  bytes: 4 | 8,
): Pick<Access<unknown, unknown>, 'storageOf' | 'indexOf'> {
  const signature = signatureOf(type);
  return {
    storageOf: (struct) => identityOf(struct).heap.slots[bytes === 4 ? 'ints' : 'longs'],
    indexOf(struct) {
      const { heap, reference } = identityOf(struct, 'The object to update');
      const actual = heap.typeOf(reference);
      if (actual.signature !== signature)
        throw new TypeError(`The struct must be a ${type.name}, not a ${actual.name} or another type of that name.`);
      return (heap.slots.byteOffsetOf(heap.liveReference(struct)) + offset) / bytes;
    },
  };
}

const handleOf = <Kind extends string, F extends Fields>(
  kind: Kind,
  type: StructType<F>,
  field: string,
): UpdaterHandle<Kind, F> => ({ kind, buffer: noMemory, type, field });

function argumentsIn<F extends Fields>(handle: UpdaterHandle<string, F>, kind: string): [StructType<F>, never] {
  const { type, field } = checkHandle<UpdaterHandle<string, F>>(handle, kind, () => true);
  return [type, field as never];
}

export class AtomicIntegerFieldUpdater<F extends Fields> extends Integers<
  Struct<F>,
  number,
  UpdaterHandle<'AtomicIntegerFieldUpdater', F>
> {
  static newUpdater<F extends Fields>(
    type: StructType<F>,
    field: FieldsOfKind<F, 'i32'>,
  ): AtomicIntegerFieldUpdater<F> {
    return new AtomicIntegerFieldUpdater(handleOf('AtomicIntegerFieldUpdater', type, field), {
      ...ints,
      ...locator(type, fieldOf(type, field, ['i32']), 4),
    });
  }

  static from<F extends Fields>(handle: UpdaterHandle<'AtomicIntegerFieldUpdater', F>): AtomicIntegerFieldUpdater<F> {
    return AtomicIntegerFieldUpdater.newUpdater(...argumentsIn(handle, 'AtomicIntegerFieldUpdater'));
  }
}

export class AtomicLongFieldUpdater<F extends Fields> extends Integers<
  Struct<F>,
  bigint,
  UpdaterHandle<'AtomicLongFieldUpdater', F>
> {
  static newUpdater<F extends Fields>(type: StructType<F>, field: FieldsOfKind<F, 'i64'>): AtomicLongFieldUpdater<F> {
    return new AtomicLongFieldUpdater(handleOf('AtomicLongFieldUpdater', type, field), {
      ...longs,
      ...locator(type, fieldOf(type, field, ['i64']), 8),
    });
  }

  static from<F extends Fields>(handle: UpdaterHandle<'AtomicLongFieldUpdater', F>): AtomicLongFieldUpdater<F> {
    return AtomicLongFieldUpdater.newUpdater(...argumentsIn(handle, 'AtomicLongFieldUpdater'));
  }
}

export class AtomicReferenceFieldUpdater<F extends Fields, V> extends Variables<
  Struct<F>,
  V,
  UpdaterHandle<'AtomicReferenceFieldUpdater', F>
> {
  static newUpdater<F extends Fields, Name extends FieldsOfKind<F, 'ref' | 'self'>>(
    type: StructType<F>,
    name: Name,
  ): AtomicReferenceFieldUpdater<F, Values<F>[Name]> {
    const field = fieldOf(type, name, ['ref', 'self']);
    return new AtomicReferenceFieldUpdater(handleOf('AtomicReferenceFieldUpdater', type, name), {
      ...locator(type, field, 4),
      encode(value, struct) {
        const { heap, reference } = identityOf(struct, 'The object to update');
        return heap.encodeField(field, heap.slots.typeOf(reference), value) as number;
      },
      decode: (reference, struct) => identityOf(struct).heap.decode(reference) as Values<F>[Name],
    });
  }

  static from<F extends Fields>(
    handle: UpdaterHandle<'AtomicReferenceFieldUpdater', F>,
  ): AtomicReferenceFieldUpdater<F, Values<F>[FieldsOfKind<F, 'ref' | 'self'>]> {
    return AtomicReferenceFieldUpdater.newUpdater<F, FieldsOfKind<F, 'ref' | 'self'>>(
      ...argumentsIn(handle, 'AtomicReferenceFieldUpdater'),
    );
  }
}
