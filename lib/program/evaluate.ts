import { scalars, wrap, type ScalarName, type Value } from '../define/scalars';
import type { Expression, Operator, UpdateOperation } from './program';

/** The native engine's bigints are this wide. */
export const BIGINT_BITS = 1024;
const BIGINT_LIMIT = 1n << BigInt(BIGINT_BITS - 1);

function bounded<T>(value: T): T {
  if (typeof value === 'bigint' && (value >= BIGINT_LIMIT || value < -BIGINT_LIMIT)) {
    throw new RangeError(`a bigint grew past ${BIGINT_BITS} bits`);
  }
  return value;
}

// The operands are typed as numbers for the compiler's sake: the same operators serve bigints and booleans.
const operators: Record<Operator, (a: number, b: number) => Value> = {
  '+': (a, b) => bounded(a + b),
  '-': (a, b) => bounded(a - b),
  '*': (a, b) => bounded(a * b),
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => bounded(a << b),
  '>>': (a, b) => bounded(a >> b),
  '>>>': (a, b) => a >>> b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  neg: (a) => -a,
  '~': (a) => ~a,
  '!': (a) => !a,
  Number: (a) => Number(a),
  BigInt: (a) => BigInt(a),
  Boolean: (a) => Boolean(a),
  'Math.min': Math.min,
  'Math.max': Math.max,
  'Math.abs': Math.abs,
  'Math.floor': Math.floor,
  'Math.ceil': Math.ceil,
  'Math.trunc': Math.trunc,
  'Math.imul': Math.imul,
};

/** Throws a RangeError where a bigint outgrows BIGINT_BITS. */
export function evaluate(expression: Expression, locals: readonly Value[]): Value {
  if (expression.op === 'const') return expression.value;
  if (expression.op === 'local') return locals[expression.id];
  const { args } = expression;
  const first = evaluate(args[0], locals);
  if (expression.op === 'wrap') return wrap(expression.type, first);
  return operators[expression.op](first as number, (args[1] && evaluate(args[1], locals)) as number);
}

export const updateOperators = { fetchAdd: '+', fetchSub: '-', fetchAnd: '&', fetchOr: '|', fetchXor: '^' } as const;

export const isExtremum = (operation: UpdateOperation): operation is 'fetchMax' | 'fetchMin' =>
  operation === 'fetchMax' || operation === 'fetchMin';

/** The value that a read-modify-write leaves in a cell. */
export function updatedValue(operation: UpdateOperation, type: ScalarName, seen: Value, operand: Value): Value {
  if (operation === 'exchange') return operand;
  if (isExtremum(operation)) return seen < operand === (operation === 'fetchMax') ? operand : seen;
  const asOperand = (value: Value) => (scalars[type].kind === 'boolean' ? Number(value) : (value as number));
  return wrap(type, operators[updateOperators[operation]](asOperand(seen), asOperand(operand)));
}
