// Finds the integers among a routine's numbers, and bounds its bigints, so that C++ can use machine integers for them.
import { isFloat, scalars, type ScalarName } from '../../define/scalars';
import type { Expression, Program, Routine } from '../../program/program';
import { statementsIn } from '../../program/walk';

/** The bounds of a value that is an exact integer, and never -0. Undefined: any number, or any bigint. */
export type Range = readonly [bigint, bigint] | undefined;

const magnitude = (value: bigint) => (value < 0n ? -value : value);
const spanning = (...values: bigint[]): Range => [
  values.reduce((a, b) => (a < b ? a : b)),
  values.reduce((a, b) => (a > b ? a : b)),
];

export const hull = (...ranges: Range[]): Range =>
  ranges.every((range) => range !== undefined) ? spanning(...ranges.flat()) : undefined;
export const signedBits = (bits: number): Range => [-(1n << BigInt(bits - 1)), (1n << BigInt(bits - 1)) - 1n];
export const within = (range: Range, outer: Range): boolean =>
  Boolean(range && outer && outer[0] <= range[0] && range[1] <= outer[1]);
export const mirrored = (range: Range): Range => range && spanning(...range, -range[0], -range[1]);

function rangeOfType(type: ScalarName): Range {
  const { bytes, signed } = scalars[type];
  if (isFloat(type)) return undefined;
  return signed ? signedBits(8 * bytes) : [0n, type === 'bool' ? 1n : (1n << BigInt(8 * bytes)) - 1n];
}

const corners = (a: Range, b: Range, combine: (x: bigint, y: bigint) => bigint): Range =>
  a && b && spanning(...a.flatMap((x) => b.map((y) => combine(x, y))));
const natural = (range: Range) => range !== undefined && range[0] >= 0n;
const nonZero = (range: Range) => range !== undefined && (range[0] > 0n || range[1] < 0n);

/** Bigint shifts by these counts need no help. */
export const isSmallShift = (count: Range): boolean => within(count, [0n, 64n]);

function bigintRange(op: string, a: Range, b: Range): Range {
  switch (op) {
    case '*':
      return corners(a, b, (x, y) => x * y);
    case '/':
      return mirrored(a);
    case '%':
      return mirrored(b) ?? mirrored(a);
    case 'neg':
      return a && [-a[1], -a[0]];
    case '~':
      return a && [~a[1], ~a[0]];
    case '<<':
      return isSmallShift(b) ? corners(a, b, (x, y) => x << y) : undefined;
    case '>>':
      return isSmallShift(b) ? corners(a, b, (x, y) => x >> y) : undefined;
    default: {
      const masks = op === '&' ? [a, b].filter(natural) : [];
      if (masks.length > 0) return [0n, spanning(...masks.map((mask) => mask![1]))![0]];
      return a && b && signedBits(1 + Math.max(...[...a, ...b].map((bound) => magnitude(bound).toString(2).length)));
    }
  }
}

function numberRange(op: string, a: Range, b: Range): Range {
  switch (op) {
    case '*':
      return (natural(a) && natural(b)) || (nonZero(a) && nonZero(b)) ? corners(a, b, (x, y) => x * y) : undefined;
    case '/':
      return undefined;
    case '%':
      return natural(a) && natural(b) && nonZero(b) ? [0n, b![1]] : undefined;
    case 'neg':
      return nonZero(a) ? [-a![1], -a![0]] : undefined;
    case 'Math.min':
    case 'Math.max':
      return hull(a, b);
    case 'Math.abs':
      return a && [0n, mirrored(a)![1]];
    case 'Math.floor':
    case 'Math.ceil':
    case 'Math.trunc':
      return a;
    default:
      return rangeOfType(op === '>>>' ? 'u32' : 'i32');
  }
}

const exactDoubles: Range = [-(2n ** 53n), 2n ** 53n];

export class Ranges {
  private readonly locals = new Map<number, Range>();

  constructor(program: Program, routine: Routine) {
    const statements = statementsIn(routine.body);
    // A local that is still growing after a few passes is a counter, and gets no bounds.
    for (let pass = 0, changed = true; changed; pass++) {
      changed = false;
      for (const statement of statements) {
        if (!('target' in statement)) continue;
        const { id } = statement.target;
        const given =
          statement.kind === 'assign'
            ? this.of(statement.value)
            : rangeOfType(
                ('address' in statement
                  ? program.locations[statement.address.location]
                  : program.results[statement.field]
                ).type,
              );
        const known = this.locals.get(id);
        if (this.locals.has(id) && (known === undefined || within(given, known))) continue;
        this.locals.set(id, pass === 0 && !this.locals.has(id) ? given : pass < 3 ? hull(known, given) : undefined);
        changed = true;
      }
    }
  }

  of(expression: Expression): Range {
    if (expression.kind === 'boolean') return [0n, 1n];
    const range = this.unchecked(expression);
    return within(range, expression.kind === 'number' ? exactDoubles : signedBits(128)) ? range : undefined;
  }

  private unchecked(expression: Expression): Range {
    if (expression.op === 'local') return this.locals.get(expression.id);
    if (expression.op === 'const') {
      const { value } = expression;
      return typeof value === 'bigint' || (Number.isInteger(value) && !Object.is(value, -0))
        ? [BigInt(value), BigInt(value)]
        : undefined;
    }
    const [a, b] = expression.args.map((arg) => this.of(arg));
    const { op } = expression;
    if (expression.op === 'wrap') return within(a, rangeOfType(expression.type)) ? a : rangeOfType(expression.type);
    if (op === 'Number' || op === 'BigInt') return a;
    if (op === '+' || op === '-') return corners(a, b, (x, y) => (op === '+' ? x + y : x - y));
    return (expression.kind === 'bigint' ? bigintRange : numberRange)(op, a, b);
  }
}
