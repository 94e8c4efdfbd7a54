export type Value = number | bigint | boolean;
export type ValueKind = 'number' | 'bigint' | 'boolean';

interface Scalar {
  readonly kind: ValueKind;
  readonly bytes: number;
  readonly signed: boolean;
}

export const scalars = {
  bool: { kind: 'boolean', bytes: 1, signed: false },
  i8: { kind: 'number', bytes: 1, signed: true },
  u8: { kind: 'number', bytes: 1, signed: false },
  i16: { kind: 'number', bytes: 2, signed: true },
  u16: { kind: 'number', bytes: 2, signed: false },
  i32: { kind: 'number', bytes: 4, signed: true },
  u32: { kind: 'number', bytes: 4, signed: false },
  i64: { kind: 'bigint', bytes: 8, signed: true },
  u64: { kind: 'bigint', bytes: 8, signed: false },
  f32: { kind: 'number', bytes: 4, signed: true },
  f64: { kind: 'number', bytes: 8, signed: true },
} as const satisfies Record<string, Scalar>;

export type ScalarName = keyof typeof scalars;

export const isFloat = (type: ScalarName): boolean => type === 'f32' || type === 'f64';

/** What a cell of this type holds after `value` is stored in it: what a typed array would hold. */
export function wrap(type: ScalarName, value: Value): Value {
  const { kind, bytes, signed } = scalars[type];
  if (kind === 'boolean') return Boolean(value);
  if (kind === 'bigint') return signed ? BigInt.asIntN(64, BigInt(value)) : BigInt.asUintN(64, BigInt(value));
  if (isFloat(type)) return type === 'f32' ? Math.fround(Number(value)) : Number(value);
  const spare = 32 - 8 * bytes;
  return signed ? (Number(value) << spare) >> spare : (Number(value) << spare) >>> spare;
}
