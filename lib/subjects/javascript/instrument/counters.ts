// Finds the variables that only count, and sorts the ways in which each is read.
import type { AnyNode } from 'acorn';
import { isCaptured, nodeOf, type Variable, type Variables } from './variables';

export interface Counter {
  readonly variable: Variable;
  /** Whether its steps make it greater or less. */
  readonly direction: 1 | -1;
  /** The expressions that step it. */
  readonly steps: readonly AnyNode[];
  readonly uses: readonly CounterUse[];
  /** Set if only this loop steps it, by one in a turn at most. It can then jump to a limit. */
  readonly loop: AnyNode | undefined;
}

/**
 * A hook to put round an expression: round the other operand of a comparison, a remainder or a mask; round a term that
 * grows with the counter, and round the `Math.min` that caps it; or else round the read itself.
 */
export interface CounterUse {
  readonly kind: 'compare' | 'remainder' | 'mask' | 'term' | 'cap' | 'test' | 'shift' | 'escape';
  readonly node: AnyNode;
}

export type Parents = ReadonlyMap<AnyNode, AnyNode>;

export const isLoop = ({ type }: AnyNode): boolean => /^(While|DoWhile|For|ForIn|ForOf)Statement$/.test(type);
const COMPARISONS = new Set(['<', '<=', '>', '>=', '==', '!=', '===', '!==']);

const numberIn = (node: AnyNode) => (node.type === 'Literal' && typeof node.value === 'number' ? node.value : NaN);

/** The step that reads a variable here, if one does: `k++`, `k += 2`, `k *= 2` or `k = k + 1`. */
function stepAt(read: AnyNode, name: string, parents: Parents): { node: AnyNode; by: number } | undefined {
  const parent = parents.get(read)!;
  if (parent.type === 'UpdateExpression') return { node: parent, by: parent.operator === '++' ? 1 : -1 };
  if ((parent.type !== 'AssignmentExpression' && parent.type !== 'BinaryExpression') || parent.left !== read)
    return undefined;
  const node = parent.type === 'BinaryExpression' ? parents.get(parent)! : parent;
  if (
    node.type !== 'AssignmentExpression' ||
    node.left.type !== 'Identifier' ||
    node.left.name !== name ||
    (node !== parent && node.operator !== '=')
  )
    return undefined;
  const [operator, amount] = [parent.operator.replace(/^(.)=$/, '$1'), numberIn(parent.right)];
  if (!Number.isInteger(amount) || amount < 1 || !['+', '-', '*'].includes(operator)) return undefined;
  return { node, by: operator === '*' ? Infinity : operator === '+' ? amount : -amount };
}

export function enclosingLoop(node: AnyNode, parents: Parents): AnyNode | undefined {
  for (let at = parents.get(node); at && !/Function/.test(at.type); at = parents.get(at)) if (isLoop(at)) return at;
  return undefined;
}

export function isDiscarded(node: AnyNode, parents: Parents): boolean {
  const parent = parents.get(node)!;
  if (parent.type === 'SequenceExpression') return parent.expressions.at(-1) !== node || isDiscarded(parent, parents);
  return parent.type === 'ExpressionStatement' || (parent.type === 'ForStatement' && parent.update === node);
}

function isTested(node: AnyNode, parents: Parents): boolean {
  const parent = parents.get(node)!;
  if (parent.type === 'LogicalExpression') return parent.operator !== '??' && isTested(parent, parents);
  return (
    (parent.type === 'UnaryExpression' && parent.operator === '!') ||
    (parent.type !== 'SwitchCase' && 'test' in parent && parent.test === node)
  );
}

/** Whether a positive result of `parent` can only grow as its positive operand `inner` does. */
function growsWith(parent: AnyNode, inner: AnyNode): boolean {
  if (parent.type !== 'BinaryExpression') return false;
  const other = numberIn(parent.left === inner ? parent.right : parent.left);
  if (parent.operator === '**') return other >= 1;
  return parent.operator === '*' || (parent.operator === '+' && other >= 0);
}

/** As in `Math.min(base * 2 ** attempt, most)`. */
function capOf(read: AnyNode, variables: Variables, parents: Parents): CounterUse[] | undefined {
  let term = read;
  while (growsWith(parents.get(term)!, term)) term = parents.get(term)!;
  const call = parents.get(term)!;
  if (call.type !== 'CallExpression' || call.optional || call.callee.type !== 'MemberExpression') return undefined;
  const { object, property, computed, optional } = call.callee;
  const isMath =
    object.type === 'Identifier' && object.name === 'Math' && !variables.variableOf(object) && !computed && !optional;
  if (!isMath || property.type !== 'Identifier' || property.name !== 'min') return undefined;
  return [
    { kind: 'term', node: term },
    { kind: 'cap', node: call },
  ];
}

function usesAt(read: AnyNode, direction: number, variables: Variables, parents: Parents): CounterUse[] {
  const parent = parents.get(read)!;
  if (isDiscarded(read, parents)) return [];
  if (parent.type === 'BinaryExpression') {
    const node = parent.left === read ? parent.right : parent.left;
    if (COMPARISONS.has(parent.operator)) return [{ kind: 'compare', node }];
    if (parent.operator === '&') return [{ kind: 'mask', node }];
    if (parent.operator === '%' && parent.left === read) return [{ kind: 'remainder', node }];
    if (parent.operator === '<<' && parent.right === read) return [{ kind: 'shift', node: read }];
  }
  return (
    (direction > 0 && capOf(read, variables, parents)) || [
      { kind: isTested(read, parents) ? 'test' : 'escape', node: read },
    ]
  );
}

/** A counter's steps all go one way. It may also be given a new value, and be read in any way that a hook can watch. */
export function counterOf(variable: Variable, variables: Variables, parents: Parents): Counter | undefined {
  const reads = variable.references.filter((each) => each.isRead());
  const stepsOfReads = reads.map(({ identifier }) => stepAt(nodeOf(identifier), variable.name, parents));
  const steps = stepsOfReads.filter((step) => step !== undefined);
  const direction = steps[0]?.by > 0 ? 1 : -1;
  const isAliased = variable.defs[0]?.type === 'Parameter' && variable.scope.set.get('arguments')?.references.length;
  if (steps.length === 0 || isAliased || steps.some(({ by }) => by * direction < 0)) return undefined;
  const uses: CounterUse[] = [];
  for (const [at, reference] of reads.entries()) {
    const read: AnyNode = stepsOfReads[at]?.node ?? nodeOf(reference.identifier);
    const parent = parents.get(read)!;
    // An index is never just a count, so it is spared the hooks.
    const isIndex = parent.type === 'MemberExpression' && parent.property === read;
    if (isIndex || (reference.isWrite() && !stepsOfReads[at]) || (parent.type === 'Property' && parent.shorthand))
      return undefined;
    uses.push(...usesAt(read, direction, variables, parents));
  }
  const canJump = steps.length === 1 && Math.abs(steps[0].by) === 1 && !isCaptured(variable);
  return {
    variable,
    direction,
    uses,
    steps: steps.map(({ node }) => node),
    loop: canJump ? enclosingLoop(steps[0].node, parents) : undefined,
  };
}
