// `throw`, `t.assert` and node:assert. A failure puts its number into a hidden result field, and ends the actor.
import type { Node } from 'acorn';
import assert from 'node:assert';
import { describePlace } from '../../errors';
import { constant, not } from '../../program/expressions';
import type { Expression } from '../../program/program';
import type { Context } from './context';
import { isDeeplyEqual } from './deep-equality';
import { isText, nothing, type Meaning } from './meanings';
import { equalOrNaN, sameValue, truthOf } from './operators';

interface Assertion {
  readonly operands: number;
  holds(context: Context, node: Node, ...operands: Meaning[]): Expression;
}

const isTruthy: Assertion = { operands: 1, holds: (_context, _node, value) => truthOf(value) };

const comparison = (equal: unknown, unequal: unknown, holds: Assertion['holds']): [unknown, Assertion][] => [
  [equal, { operands: 2, holds }],
  [unequal, { operands: 2, holds: (...given) => not(holds(...given)) }],
];

const assertions = new Map<unknown, Assertion>([
  ...[assert, assert.ok, assert.strict].map((callee): [unknown, Assertion] => [callee, isTruthy]),
  [assert.fail, { operands: 0, holds: () => constant(false) }],
  ...comparison(assert.equal, assert.notEqual, (context, node, a, b) => equalOrNaN(context, node, '==', a, b)),
  ...comparison(assert.strictEqual, assert.notStrictEqual, sameValue),
  ...comparison(assert.deepEqual, assert.notDeepEqual, (context, node, a, b) =>
    isDeeplyEqual(context, node, a, b, false),
  ),
  ...comparison(assert.deepStrictEqual, assert.notDeepStrictEqual, (context, node, a, b) =>
    isDeeplyEqual(context, node, a, b, true),
  ),
]);

export function failUnless(context: Context, node: Node, condition: Expression, message: string): Meaning {
  const { code, test, frames } = context;
  context.mark(node);
  if (condition.op === 'const' && condition.value) return nothing;
  const id = `assertion failed at ${describePlace({ ...code.at!, column: undefined })}: ${message}`;
  if (!test.assertions.includes(id)) test.assertions.push(id);
  const failure = code.nested(() => {
    const assertion = test.assertions.indexOf(id) + 1;
    code.assign(context.failureLocal(), constant(assertion));
    code.emit({ kind: 'failing', assertion });
    code.emit({ kind: 'break', label: frames[0].exit });
  });
  if (condition.op === 'const') code.statements.push(...failure);
  else code.when(not(condition), failure);
  return nothing;
}

export const messageIn = (context: Context, node: Node, given: Meaning | undefined): string =>
  given && isText(given) ? given.value : context.frame.source.textOf(node);

/** The assertion that a call of this is, if it is one. `t.assert` is node:assert's own. */
export function assertionOf(context: Context, node: Node, callee: Meaning): Assertion | undefined {
  if (callee.is === 'tool' && callee.name === 'assert') return isTruthy;
  if (callee.is !== 'static' || typeof callee.value !== 'function') return undefined;
  if (!assertions.has(callee.value) && Object.values(assert).includes(callee.value))
    context.refuse(
      node,
      'This function of node:assert cannot be used inside a litmus() actor.',
      'Use ok, fail, or equal or deepEqual in any of their forms.',
    );
  return assertions.get(callee.value);
}

export function lowerAssertion(
  context: Context,
  node: Node,
  { operands, holds }: Assertion,
  args: readonly Meaning[],
): Meaning {
  if (args.length < operands || args.length > operands + 1)
    context.refuse(node, `This assertion takes ${operands} value(s) and a message.`, 'Give it those.');
  return failUnless(
    context,
    node,
    holds(context, node, ...args.slice(0, operands)),
    messageIn(context, node, args[operands]),
  );
}
