import { scalars, type ScalarName, type Value } from './scalars';

export type ValueOf<N extends ScalarName> = N extends 'bool' ? boolean : N extends 'i64' | 'u64' ? bigint : number;

/** The type and initial value of a cell or of a result field. */
export interface ScalarType<N extends ScalarName = ScalarName> {
  readonly type: N;
  readonly initial: ValueOf<N>;
}

export type ArrayType<N extends ScalarName = ScalarName> = ArrayOf<ScalarType<N>>;

export interface ArrayOf<Element> {
  readonly type: 'array';
  readonly element: Element;
  readonly length: number;
  /** Each cell's own initial value. */
  readonly values?: readonly Value[];
}

const zeros = { number: 0, bigint: 0n, boolean: false } satisfies Record<string, Value>;

function scalarType<N extends ScalarName>(type: N): (initial?: ValueOf<N>) => ScalarType<N> {
  return (initial = zeros[scalars[type].kind] as ValueOf<N>) => ({ type, initial });
}

export const bool = scalarType('bool');
export const i8 = scalarType('i8');
export const u8 = scalarType('u8');
export const i16 = scalarType('i16');
export const u16 = scalarType('u16');
export const i32 = scalarType('i32');
export const u32 = scalarType('u32');
export const i64 = scalarType('i64');
export const u64 = scalarType('u64');
export const f32 = scalarType('f32');
export const f64 = scalarType('f64');

export interface MutexType {
  readonly type: 'mutex';
}

export interface ConditionType {
  readonly type: 'condition';
}

/** A mutex in the state of a litmus() test. */
export const mutex = (): MutexType => ({ type: 'mutex' });
/** A condition variable in the state of a litmus() test. */
export const condition = (): ConditionType => ({ type: 'condition' });

export interface StringType {
  readonly type: 'string';
  readonly initial: string;
}

/** A field of the result of a stress() test. */
export const string = (initial = ''): StringType => ({ type: 'string', initial });

/** `length` cells or structs, or a cell for each of some values. */
export function array<N extends ScalarName>(
  element: ScalarType<N>,
  size: number | readonly NoInfer<ValueOf<N>>[],
): ArrayType<N>;
export function array<Element extends StateType>(element: Element, length: number): ArrayOf<Element>;
export function array(element: StateType, size: number | readonly Value[], ...surplus: unknown[]): ArrayOf<StateType> {
  if (surplus.length > 0)
    throw new TypeError('array() takes two arguments. To give each cell a value, write `array(i32(), [5, 6])`');
  return Array.isArray(size)
    ? { type: 'array', element, length: size.length, values: size }
    : { type: 'array', element, length: size as number };
}

export type CellType = ScalarType | MutexType | ConditionType;
/** A plain list is an array whose elements have one shape, and their own initial values. */
export type StateType = CellType | ArrayOf<StateType> | readonly StateType[] | StateShape;
export interface StateShape {
  readonly [name: string]: StateType;
}

const tagOf = (type: StateType) => (type as { readonly type?: unknown }).type;

/** Undefined for a cell or a struct. */
export const asArrayType = (type: StateType): ArrayOf<StateType> | undefined =>
  Array.isArray(type)
    ? { type: 'array', element: type[0] as StateType, length: type.length }
    : tagOf(type) === 'array'
      ? (type as ArrayOf<StateType>)
      : undefined;

export const isCellType = (type: StateType): type is CellType =>
  typeof tagOf(type) === 'string' && tagOf(type) !== 'array';

export type ResultShape = Readonly<Record<string, ScalarType | StringType>>;

/** The `r` of an actor. */
export type Result<R extends ResultShape> = {
  -readonly [K in keyof R]: R[K] extends ScalarType<infer N> ? ValueOf<N> : string;
};
