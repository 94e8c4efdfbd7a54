// The message of an assertion or of what is thrown. It is never computed while the test runs, but its accesses are made.
import type { AnyNode } from 'acorn';
import { choose } from './branching';
import type { SubexpressionLowering } from './context';
import { meaningOf, nothing, type Meaning } from './meanings';
import { textOf } from './operators';

const FORMATTER = /^(String|stringify|inspect|toString|toFixed|join|padStart|padEnd)$/;
const isText = (node: AnyNode): boolean =>
  node.type === 'TemplateLiteral' ||
  (node.type === 'Literal' && typeof node.value === 'string') ||
  (node.type === 'BinaryExpression' && node.operator === '+' && (isText(node.left) || isText(node.right)));

const nameOf = (callee: AnyNode): string =>
  callee.type === 'Identifier' ? callee.name : callee.type === 'MemberExpression' ? nameOf(callee.property) : '';

/** The message, if constants make it up. */
export function lowerMessage(expressions: SubexpressionLowering, node: AnyNode): Meaning {
  const lower = (part: AnyNode) => lowerMessage(expressions, part);
  const joined = (parts: readonly Meaning[]) => meaningOf(textOf(parts));
  if (node.type === 'TemplateLiteral')
    return joined(
      node.quasis.flatMap(({ value }, at) => [
        meaningOf(value.cooked),
        ...node.expressions.slice(at, at + 1).map(lower),
      ]),
    );
  if (node.type === 'BinaryExpression' && isText(node)) return joined([node.left, node.right].map(lower));
  if (node.type === 'ConditionalExpression')
    return choose(
      expressions.context,
      node,
      expressions.truth(node.test),
      () => lower(node.consequent),
      () => lower(node.alternate),
    );
  if (node.type === 'NewExpression') return node.arguments.map(lower)[0] ?? nothing;
  if (node.type !== 'CallExpression' || !FORMATTER.test(nameOf(node.callee))) return expressions.lower(node);
  const { callee } = node;
  if (callee.type === 'MemberExpression' && !/stringify|inspect/.test(nameOf(callee))) lower(callee.object);
  node.arguments.forEach(lower);
  return nothing;
}

export function lowerThrown(expressions: SubexpressionLowering, node: AnyNode): Meaning {
  if (node.type === 'CallExpression' && /Error$/.test(nameOf(node.callee)))
    return node.arguments.map((part) => lowerMessage(expressions, part))[0] ?? nothing;
  return lowerMessage(expressions, node);
}
