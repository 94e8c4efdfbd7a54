import { wrongType } from './checks';

export const scalarArrays = {
  bool: Uint8Array,
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
  f32: Float32Array,
  f64: Float64Array,
};

export type ScalarName = keyof typeof scalarArrays;

/** `self` refers to a struct of the same type, and `ref` to one of any type in the arena. Both may be null. */
export type FieldKind = ScalarName | 'ref' | 'self';

/** A final field is written only at construction, and is seen whole even through a reference that was read racily. */
export type FieldType = FieldKind | `final ${FieldKind}`;
export type Fields = Readonly<Record<string, FieldType>>;

/** Plain data, so that every thread can define or receive its own equal copy. */
export interface StructType<F extends Fields = Fields> {
  readonly name: string;
  readonly fields: F;
}

export interface FieldLayout {
  readonly name: string;
  readonly kind: FieldKind;
  readonly final: boolean;
  /** In bytes from the start of a slot, whose first eight are its header. */
  readonly offset: number;
}

const kinds = [...Object.keys(scalarArrays), 'ref', 'self'];

/** Checks a struct type, wherever it came from, and lays out its fields. */
export function layOut(type: StructType): FieldLayout[] {
  if (typeof type?.name !== 'string' || typeof type.fields !== 'object' || type.fields === null)
    throw wrongType('A struct type', 'the result of struct(name, fields)', type);
  return Object.entries(type.fields).map(([name, given], at) => {
    const kind = typeof given === 'string' ? given.replace(/^final /, '') : '';
    if (!kinds.includes(kind))
      throw wrongType(`The type of ${type.name}.${name}`, `one of ${kinds.join(', ')}, perhaps after 'final '`, given);
    if (name === 'handle' || name in Object.prototype)
      throw new TypeError(`A field cannot be named '${name}', which every struct already has.`);
    return { name, kind: kind as FieldKind, final: kind !== given, offset: 8 * (at + 1) };
  });
}

/** Equal for equal types, in any thread. */
export const signatureOf = ({ name, fields }: StructType): string => JSON.stringify([name, fields]);

/** Describes a struct: `struct('Node', { value: 'final i32', next: 'self' })`. */
export function struct<const F extends Fields>(name: string, fields: F): StructType<F> {
  layOut({ name, fields });
  return Object.freeze({ name, fields: Object.freeze({ ...fields }) });
}
