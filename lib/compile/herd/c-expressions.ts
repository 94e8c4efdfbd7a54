// C's integer arithmetic, in terms of the program's operators.
import { scalars, type ScalarName } from '../../define/scalars';
import { InputError } from '../../errors';
import type { RoutineBuilder } from '../../program/builder';
import { apply, cast, constant, isComparison } from '../../program/expressions';
import type { Expression, Operator } from '../../program/program';
import { toType, type CType } from './c-types';

export interface Typed extends CType {
  /** For a pointer, the location that it was computed from, where that is known. */
  readonly origin?: number;
  readonly value: Expression;
}

export const precedence: readonly (readonly string[])[] = [
  ['||'],
  ['&&'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
];

export const convert = (type: ScalarName, from: Typed): Expression =>
  from.type === type ? from.value : cast(type, from.value);

export const truthValue = (condition: Expression): Typed => ({ type: 'i32', value: apply('Number', condition) });

export function literal(value: bigint): Typed {
  const type = BigInt.asIntN(32, value) === value ? 'i32' : BigInt.asIntN(64, value) === value ? 'i64' : 'u64';
  return { type, value: constant(toType(type, value)) };
}

const ranks: readonly ScalarName[] = ['i32', 'u32', 'i64', 'u64'];

function offsetPointer(operator: string, pointer: Typed, cells: Typed): Typed {
  const bytes = apply('*', convert('i64', cells), constant(BigInt(scalars[pointer.pointee!.type].bytes)));
  return { ...pointer, value: cast('u64', apply(operator as Operator, pointer.value, bytes)) };
}

/** The usual arithmetic conversions. Signed overflow wraps. */
export function binary(code: RoutineBuilder, operator: string, left: Typed, right: Typed): Typed {
  if (left.pointee && !right.pointee && /^[-+]$/.test(operator)) return offsetPointer(operator, left, right);
  if (right.pointee && !left.pointee && operator === '+') return offsetPointer(operator, right, left);
  const shift = operator === '<<' || operator === '>>';
  const type = ranks[Math.max(0, ranks.indexOf(left.type), shift ? 0 : ranks.indexOf(right.type))];
  const op = (operator === '==' || operator === '!=' ? `${operator}=` : operator) as Operator;
  const [a, b] = [convert(type, left), convert(type, right)];
  if (isComparison(op)) return truthValue(apply(op, a, b));
  if (left.pointee || right.pointee || left.isWide || right.isWide) {
    const what = left.pointee || right.pointee ? 'pointers' : '128-bit integers';
    throw new InputError(`\`${operator}\` on ${what} is not supported.`, 'Use integers of at most 64 bits.', code.at);
  }
  if (op === '/' || op === '%') code.check(apply('Boolean', b), 'an integer was divided by zero');
  if (scalars[type].kind === 'bigint')
    return { type, value: cast(type, apply(op, a, shift ? apply('&', b, constant(63n)) : b)) };
  const exact = op === '*' ? 'Math.imul' : op === '>>' && type === 'u32' ? '>>>' : op;
  return { type, value: cast(type, apply(exact, a, b)) };
}
