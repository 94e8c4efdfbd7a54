// Walking a syntax tree.
import type { AnyNode } from 'acorn';

const isNode = (child: unknown): child is AnyNode => typeof (child as AnyNode | null)?.type === 'string';

export const childrenOf = (node: AnyNode): AnyNode[] => Object.values(node).flat().filter(isNode);

export const someNode = (node: AnyNode, test: (node: AnyNode) => boolean): boolean =>
  test(node) || childrenOf(node).some((child) => someNode(child, test));

/** The variables that a pattern binds. */
export function namesIn(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    default:
      return [];
  }
}

/** The variables that a node itself assigns to, other than by declaring them. */
export function namesAssignedBy(node: AnyNode): string[] {
  if (node.type === 'UpdateExpression') return namesIn(node.argument);
  return /^(AssignmentExpression|For(In|Of)Statement)$/.test(node.type) && 'left' in node ? namesIn(node.left) : [];
}
