// Finds the variables that only count a loop's turns, and sorts the ways in which each is read.
import type { AnyNode } from 'acorn';
import { contains, isCaptured, nodeOf, offsetOf, type Variable, type Variables } from './variables';

export interface Counter {
  readonly variable: Variable;
  readonly step: 1 | -1;
  /** Where the source steps it. */
  readonly offset: number;
}

/** How a counter is read. `node` is the other operand or, for the last two, the read itself. */
export interface CounterUse {
  readonly kind: 'compare' | 'cap' | 'remainder' | 'mask' | 'test' | 'escape';
  readonly node: AnyNode;
}

export type Parents = ReadonlyMap<AnyNode, AnyNode>;

export const isLoop = ({ type }: AnyNode): boolean => /^(While|DoWhile|For|ForIn|ForOf)Statement$/.test(type);
const COMPARISONS = new Set(['<', '<=', '>', '>=', '==', '!=', '===', '!==']);

function stepOf(node: AnyNode): 1 | -1 | undefined {
  if (node.type === 'UpdateExpression') return node.operator === '++' ? 1 : -1;
  if (node.type !== 'AssignmentExpression' || node.right.type !== 'Literal' || node.right.value !== 1) return undefined;
  return node.operator === '+=' ? 1 : node.operator === '-=' ? -1 : undefined;
}

export function enclosingLoop(node: AnyNode, parents: Parents): AnyNode | undefined {
  for (let at = parents.get(node); at && !/Function/.test(at.type); at = parents.get(at)) if (isLoop(at)) return at;
  return undefined;
}

function isDiscarded(node: AnyNode, parents: Parents): boolean {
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

function useAt(read: AnyNode, step: number, variables: Variables, parents: Parents): CounterUse {
  const parent = parents.get(read)!;
  if (parent.type === 'BinaryExpression') {
    const node = parent.left === read ? parent.right : parent.left;
    if (COMPARISONS.has(parent.operator)) return { kind: 'compare', node };
    if (parent.operator === '&') return { kind: 'mask', node };
    if (parent.operator === '%' && parent.left === read) return { kind: 'remainder', node };
  }
  if (parent.type === 'CallExpression' && parent.arguments.length === 2 && parent.callee.type === 'MemberExpression') {
    const { object, property, computed } = parent.callee;
    const node = parent.arguments.find((each) => each !== read)!;
    const isMath = object.type === 'Identifier' && object.name === 'Math' && !variables.variableOf(object) && !computed;
    if (
      isMath &&
      property.type === 'Identifier' &&
      property.name === (step > 0 ? 'min' : 'max') &&
      node.type !== 'SpreadElement'
    )
      return { kind: 'cap', node };
  }
  return { kind: isTested(read, parents) ? 'test' : 'escape', node: read };
}

/** Each read of a counter, or undefined if one is of a form that cannot be watched. */
export function usesOf({ variable, step }: Counter, variables: Variables, parents: Parents): CounterUse[] | undefined {
  const uses: CounterUse[] = [];
  for (const reference of variable.references.filter((each) => each.isRead())) {
    const identifier = nodeOf(reference.identifier);
    const parent = parents.get(identifier)!;
    if (reference.isWrite() ? !stepOf(parent) : parent.type === 'Property' && parent.shorthand) return undefined;
    const read = reference.isWrite() ? parent : identifier;
    if (!isDiscarded(read, parents)) uses.push(useAt(read, step, variables, parents));
  }
  return uses;
}

/** A counter is stepped by one in a single place, which no inner loop repeats, and no other function sees it. */
export function countersOf(loop: AnyNode, candidates: readonly Variable[], parents: Parents): Counter[] {
  return candidates.flatMap((variable) => {
    const steps = variable.references.filter((each) => each.isReadWrite());
    if (
      steps.length !== 1 ||
      isCaptured(variable) ||
      variable.scope.variableScope.set.get('arguments')?.references.length
    )
      return [];
    const [update, offset] = [parents.get(nodeOf(steps[0].identifier))!, offsetOf(steps[0])];
    const step = stepOf(update);
    return step && contains(loop, offset) && enclosingLoop(update, parents) === loop ? { variable, step, offset } : [];
  });
}
