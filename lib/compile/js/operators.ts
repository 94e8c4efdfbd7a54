// JavaScript's operators and built-in functions, with their coercions made explicit.
import type { Node } from 'acorn';
import { apply, constant, isComparison } from '../../program/expressions';
import type { Expression, Operator } from '../../program/program';
import { forEachOption, isObject, testOption } from './choices';
import type { Context } from './context';
import { computed, isText, meaningOf, type Computed, type Meaning } from './meanings';
import { hasMember, isInstance } from './members';

const arithmetic = new Set(['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>']);
const CONVERT = 'Convert one side with Number() or BigInt(), or write a bigint literal such as `1n`.';

export const numeric = (value: Expression): Expression => (value.kind === 'boolean' ? apply('Number', value) : value);

export function truthOf(meaning: Meaning): Expression {
  if (meaning.is === 'value') return apply('Boolean', meaning.value);
  if (meaning.is === 'choice') return testOption(meaning, truthOf);
  return constant(meaning.is !== 'static' || Boolean(meaning.value));
}

function compare(context: Context, node: Node, op: Operator, left: Expression, right: Expression): Expression {
  if (left.kind === right.kind) return apply(op, left, right);
  const number = left.kind === 'number' ? left : right;
  if (number.op !== 'const' || !Number.isInteger(number.value))
    context.refuse(node, 'A bigint is compared with a number.', CONVERT);
  return apply(op, apply('BigInt', left), apply('BigInt', right));
}

export function refuseLoose(context: Context, node: Node, what: string): never {
  return context.refuse(
    node,
    `${what} is sometimes a number and sometimes a boolean.`,
    'Convert it with Number() or Boolean().',
  );
}

function equality(context: Context, node: Node, operator: string, left: Meaning, right: Meaning): Expression {
  const op = operator.startsWith('=') ? '===' : '!==';
  const strict = operator.length === 3;
  if (left.is === 'choice') return testOption(left, (option) => equality(context, node, operator, option, right));
  if (right.is === 'choice') return testOption(right, (option) => equality(context, node, operator, left, option));
  if (left.is === 'shared' && right.is === 'shared' && left.path === right.path)
    return apply(op, left.index, right.index);
  if (left.is === 'record' && right.is === 'record' && (left.isCopy || right.isCopy))
    context.refuse(node, 'Records that are chosen at run time cannot be compared.', 'Compare their fields.');
  if (left.is === 'cell' && right.is === 'cell' && left.address.location === right.address.location)
    return apply(op, left.address.index, right.address.index);
  if (left.is === 'value' && right.is === 'value') {
    if (!strict) return compare(context, node, op, numeric(left.value), numeric(right.value));
    if (left.loose || right.loose) refuseLoose(context, node, `One side of \`${operator}\``);
    return left.value.kind === right.value.kind
      ? apply(op, numeric(left.value), numeric(right.value))
      : constant(op === '!==');
  }
  // What remains is a choice made by params, such as `t.order === 'relaxed'` or `t.limit !== undefined`.
  const [a, b] = [left, right].map((side) =>
    side.is === 'static'
      ? side.value
      : side.is === 'cell' && [left, right].some(({ is }) => is === 'value')
        ? context.valueOf(node, side)
        : side,
  );
  const nullish = [a, b].filter((side) => side === undefined || side === null).length;
  const converted =
    isObject(left) !== isObject(right) ? 'an object' : !isObject(left) && typeof a !== typeof b && 'a string';
  if (!strict && nullish === 0 && converted)
    context.refuse(node, `\`${operator}\` would convert ${converted}.`, `Use \`${op}\`.`);
  return constant((a === b || (!strict && nullish === 2)) === (op === '==='));
}

export const both = (a: Expression, b: Expression): Expression => apply('Boolean', apply('&', numeric(a), numeric(b)));
const either = (a: Expression, b: Expression): Expression => apply('Boolean', apply('|', numeric(a), numeric(b)));

export const isNotANumber = (meaning: Meaning): Expression =>
  meaning.is === 'choice'
    ? testOption(meaning, isNotANumber)
    : meaning.is === 'value' && meaning.value.kind === 'number'
      ? apply('!==', meaning.value, meaning.value)
      : constant(false);

/** `==` or `===`, except that NaN equals itself. */
export const equalOrNaN = (context: Context, node: Node, operator: string, a: Meaning, b: Meaning): Expression =>
  either(equality(context, node, operator, a, b), both(isNotANumber(a), isNotANumber(b)));

/** `Object.is` */
export function sameValue(context: Context, node: Node, left: Meaning, right: Meaning): Expression {
  if (left.is === 'choice') return testOption(left, (option) => sameValue(context, node, option, right));
  if (right.is === 'choice') return testOption(right, (option) => sameValue(context, node, left, option));
  const equal = equality(context, node, '===', left, right);
  if (left.is !== 'value' || right.is !== 'value') return equal;
  const sides = [left.value, right.value];
  if (sides.some((side) => side.kind !== 'number' || (side.op === 'const' && side.value))) return equal;
  const haveOneSign = apply('===', ...sides.map((side) => apply('/', constant(1), side)));
  return either(both(equal, haveOneSign), both(isNotANumber(left), isNotANumber(right)));
}

export function lowerTypeOf(context: Context, node: Node, meaning: Meaning): Meaning {
  return forEachOption(context, node, meaning, (option) => {
    if (option.is === 'static') return meaningOf(typeof option.value);
    if (option.is !== 'value')
      return meaningOf(option.is === 'closure' || option.is === 'tool' ? 'function' : 'object');
    if (option.loose) refuseLoose(context, node, 'The operand of `typeof`');
    return meaningOf(option.value.kind);
  });
}

/** The string that constants make together, or undefined if one of them is no such thing. */
export function textOf(parts: readonly Meaning[]): string | undefined {
  const texts = parts.map((part) =>
    isText(part)
      ? part.value
      : part.is === 'value' && part.value.op === 'const' && !part.loose && String(part.value.value),
  );
  return texts.includes(false) ? undefined : texts.join('');
}

export const joinText = (context: Context, node: Node, parts: readonly Meaning[]): Meaning =>
  meaningOf(textOf(parts) ?? context.refuse(node, 'A string can be made only of what is known before the test runs.'));

export function lowerOperator(context: Context, node: Node, operator: string, left: Meaning, right: Meaning): Meaning {
  if (operator === '+' && [left, right].some(isText)) return joinText(context, node, [left, right]);
  if (operator === 'in') return computed(hasMember(context, node, right, left));
  if (operator === 'instanceof') return computed(isInstance(context, node, left, right));
  return lowerBinary(context, node, operator, left, right);
}

export function lowerBinary(
  context: Context,
  node: Node,
  operator: string,
  leftSide: Meaning,
  rightSide: Meaning,
): Computed {
  if (/^[=!]==?$/.test(operator)) return computed(equality(context, node, operator, leftSide, rightSide));
  if (!isComparison(operator) && !arithmetic.has(operator) && operator !== '**') {
    context.refuse(node, `\`${operator}\` cannot be used inside a litmus() actor.`);
  }
  const [left, right] = [leftSide, rightSide].map((side) => numeric(context.valueOf(node, side).value));
  if (isComparison(operator)) return computed(compare(context, node, operator as Operator, left, right));
  if (left.kind !== right.kind)
    context.refuse(node, `\`${operator}\` mixes a bigint with a number, which throws in JavaScript.`, CONVERT);
  if (operator === '**') {
    if (
      left.op !== 'const' ||
      right.op !== 'const' ||
      (left.kind === 'bigint' && (Number(right.value) < 0 || Number(right.value) > 1024))
    ) {
      context.refuse(
        node,
        '`**` takes only small constants, since C++ and JavaScript round powers differently.',
        'Multiply or shift instead.',
      );
    }
    return computed(constant((left.value as number) ** (right.value as number)));
  }
  if (left.kind === 'bigint') {
    if (operator === '>>>')
      context.refuse(node, '`>>>` throws on bigints.', 'Use `>>` on a u64, or on `BigInt.asUintN(64, x)`.');
    context.mark(node);
    if (operator === '/' || operator === '%')
      context.code.check(apply('!==', right, constant(0n)), 'a bigint was divided by zero');
  }
  return computed(apply(operator as Operator, left, right));
}
