// Constructors for expressions. They fold what is constant and nothing else, since `x ^ x` is a dependency.
import { scalars, type ScalarName, type Value, type ValueKind } from '../define/scalars';
import { evaluate } from './evaluate';
import type { Constant, Expression, Operator } from './program';

export const constant = (value: Value): Constant => ({ op: 'const', kind: typeof value as ValueKind, value });

const comparisons = new Set<Operator>(['<', '<=', '>', '>=', '===', '!==']);
export const isComparison = (op: string): boolean => comparisons.has(op as Operator);

function folded(expression: Expression & { args: readonly Expression[] }): Expression {
  if (!expression.args.every((arg) => arg.op === 'const')) return expression;
  try {
    return constant(evaluate(expression, []));
  } catch {
    // A division by zero in a branch that is never taken is no fault: its check decides at run time.
    return expression;
  }
}

export function apply(op: Operator, ...args: Expression[]): Expression {
  const converted = { Number: 'number', BigInt: 'bigint', Boolean: 'boolean' }[op as string] as ValueKind | undefined;
  if (converted === args[0].kind) return args[0];
  return folded({ op, kind: converted ?? (op === '!' || isComparison(op) ? 'boolean' : args[0].kind), args });
}

/** The value as a cell of `type` holds it. Bigints go only to 64-bit integers, and nothing else does. */
export function wrapped(type: ScalarName, value: Expression): Expression {
  if (type === 'bool') return apply('Boolean', value);
  const { kind } = scalars[type];
  return folded({ op: 'wrap', kind, type, args: [kind === 'number' ? apply('Number', value) : value] });
}

/** Converts between integer types of any width, as a C cast does. */
export function cast(type: ScalarName, value: Expression): Expression {
  if (scalars[type].kind === 'bigint') return wrapped(type, apply('BigInt', value));
  return wrapped(type, value.kind === 'bigint' && type !== 'bool' ? apply('&', value, constant(0xffffffffn)) : value);
}

export const not = (condition: Expression): Expression => apply('!', apply('Boolean', condition));
