// C's integer types, as the initial state and C threads spell them.
import { scalars, wrap, type ScalarName, type Value } from '../../define/scalars';
import type { Scanner } from './scanner';

export interface CType {
  /** What a value of it is kept in. */
  readonly type: ScalarName;
  /** Set for a pointer. */
  readonly pointee?: CType;
  /** It has 128 bits, of which we keep 64. */
  readonly isWide?: boolean;
}

export const INT: CType = { type: 'i32' };
export const pointerType = (pointee: CType): CType => ({ type: 'u64', pointee });

export function toType(type: ScalarName, value: bigint): Value {
  return wrap(type, scalars[type].kind === 'bigint' ? value : BigInt.asIntN(32, value));
}

const widths: Record<string, number> = {
  char: 8,
  short: 16,
  int: 32,
  long: 64,
  llong: 64,
  intptr_t: 64,
  size_t: 64,
  bool: 8,
  _Bool: 8,
};
const qualifiers = new Set(['volatile', 'const', '_Atomic', 'signed', 'unsigned']);

function widthOf(word: string): { bits: number; unsigned: boolean } | undefined {
  const [, u, base] = /^(?:atomic_|__)?(u?)(.*)$/.exec(word)!;
  const bits = Object.hasOwn(widths, base) ? widths[base] : Number(/^int(8|16|32|64|128)(_t)?$/.exec(base)?.[1]);
  return bits ? { bits, unsigned: u === 'u' || base === 'size_t' } : undefined;
}

export function parseStars(scanner: Scanner, base: CType): CType {
  return scanner.accept('*') ? scanner.nested(() => parseStars(scanner, pointerType(base))) : base;
}

/** Reads a type, if one comes next, up to its stars. */
export function parseBaseType(scanner: Scanner): CType | undefined {
  let [found, bits, unsigned] = [false, 32, false];
  for (let word = scanner.peek(); qualifiers.has(word) || widthOf(word); word = scanner.peek()) {
    const width = widthOf(scanner.next());
    found = true;
    unsigned ||= word === 'unsigned' || Boolean(width?.unsigned);
    if (width && word !== 'int') bits = width.bits;
  }
  if (!found) return undefined;
  return { type: `${unsigned ? 'u' : 'i'}${Math.min(64, bits)}` as ScalarName, isWide: bits > 64 };
}

export function parseType(scanner: Scanner): CType | undefined {
  const base = parseBaseType(scanner);
  return base && parseStars(scanner, base);
}
