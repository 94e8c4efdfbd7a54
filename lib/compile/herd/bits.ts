// The arithmetic of registers and flags. A register's value is an unsigned bigint.
import { range } from '../../collections';
import { apply, constant, not } from '../../program/expressions';
import type { Expression, Operator } from '../../program/program';

export const number = (value: number | bigint): Expression => constant(BigInt(value));

const infix =
  (op: Operator) =>
  (left: Expression, right: Expression | number | bigint): Expression =>
    apply(op, left, typeof right === 'object' ? right : number(right));

export const [plus, minus, times, and, or, xor] = (['+', '-', '*', '&', '|', '^'] as const).map(infix);
export const [shiftLeft, shiftRight, equal, less] = (['<<', '>>', '===', '<'] as const).map(infix);

export const inverted = (value: Expression): Expression => apply('~', value);
export const negated = (value: Expression): Expression => apply('neg', value);
export const oneIf = (condition: Expression): Expression => apply('BigInt', condition);
export const truncated = (value: Expression, bits: number): Expression => and(value, (1n << BigInt(bits)) - 1n);
export const bitOf = (value: Expression, bit: number): Expression => and(shiftRight(value, bit), 1);

/** The low bits, read as a signed number. */
export function signed(value: Expression, bits: number): Expression {
  const top = 1n << BigInt(bits - 1);
  return minus(xor(truncated(value, bits), top), top);
}

export const rotatedRight = (value: Expression, by: Expression, bits: number): Expression =>
  or(shiftRight(value, by), shiftLeft(value, minus(number(bits), by)));

/** Reverses the order of the units inside each container. */
export const reversed = (value: Expression, bits: number, unit: number, container: number): Expression =>
  range(bits / unit)
    .map((at) => shiftLeft(truncated(shiftRight(value, at * unit), unit), (at * unit) ^ (container - unit)))
    .reduce((all, part) => or(all, part));

/** A choice that depends on both values, as arithmetic does. */
export const either = (condition: Expression, first: Expression, second: Expression): Expression =>
  xor(second, and(xor(first, second), negated(oneIf(condition))));

/** The flags are one register, as on Arm: negative, zero, carry and overflow from the top down. */
export function flagsOf(result: Expression, bits: number, carry = number(0), overflow = number(0)): Expression {
  return [bitOf(result, bits - 1), oneIf(equal(truncated(result, bits), 0)), carry, overflow].reduce((all, flag) =>
    or(shiftLeft(all, 1), flag),
  );
}

export const CARRY_BIT = 1;

export function flagsOfSum(left: Expression, right: Expression, bits: number, carry = number(0)): Expression {
  const sum = plus(plus(left, right), carry);
  return flagsOf(sum, bits, bitOf(sum, bits), bitOf(and(xor(left, sum), xor(right, sum)), bits - 1));
}

/** The carry is Arm's: set where nothing is borrowed. */
export const flagsOfDifference = (left: Expression, right: Expression, bits: number): Expression =>
  flagsOfSum(left, truncated(inverted(right), bits), bits, number(1));

/** One of Arm's condition codes, as a test of the flags. */
export function conditionOn(flags: Expression, code: string): Expression | undefined {
  const [v, c, z, n] = range(4).map((bit) => bitOf(flags, bit));
  const pairs: [string, string, Expression][] = [
    ['EQ', 'NE', equal(z, 1)],
    ['CS', 'CC', equal(c, 1)],
    ['HS', 'LO', equal(c, 1)],
    ['MI', 'PL', equal(n, 1)],
    ['VS', 'VC', equal(v, 1)],
    ['HI', 'LS', less(z, c)],
    ['GE', 'LT', equal(n, v)],
    ['GT', 'LE', equal(or(z, xor(n, v)), 0)],
  ];
  if (code === 'AL') return constant(true);
  const pair = pairs.find((each) => each.includes(code));
  return pair && (pair[0] === code ? pair[2] : not(pair[2]));
}
