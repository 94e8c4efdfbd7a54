// Argument checks. Each error names what was given and what is wanted.

function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value.slice(0, 40)}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return String(value);
  return typeof value === 'object' ? 'an object' : 'a function';
}

export const wrongType = (what: string, wanted: string, value: unknown): TypeError =>
  new TypeError(`${what} must be ${wanted}, not ${describe(value)}.`);

interface Primitives {
  number: number;
  bigint: bigint;
  boolean: boolean;
  function: unknown;
}

export function checkType<K extends keyof Primitives>(value: unknown, type: K, what = 'The value'): Primitives[K] {
  if (typeof value !== type) throw wrongType(what, `a ${type}`, value);
  return value as Primitives[K];
}

export function checkWhole(value: unknown, least: number, most: number, what: string): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return value as number;
  checkType(value, 'number', what);
  throw new RangeError(
    most < least
      ? `${what} ${describe(value)} is out of range: the array is empty.`
      : `${what} must be a whole number from ${least} to ${most}, not ${describe(value)}.`,
  );
}

export function checkIndex(index: number, length: number): number {
  return typeof index === 'number' && index >>> 0 === index && index < length
    ? index
    : checkWhole(index, 0, length - 1, 'The index');
}

/** Wraps to 32 bits as Java's int does. A fraction is refused, since Java has no such int. */
export function toInt(value: unknown): number {
  if (Number.isInteger(value)) return (value as number) | 0;
  throw new RangeError(`The value must be a whole number, not ${checkType(value, 'number')}.`);
}

export const toLong = (value: unknown): bigint => BigInt.asIntN(64, checkType(value, 'bigint'));
