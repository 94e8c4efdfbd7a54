// A user's file as it is written, with each node's parent.
import { Parser } from 'acorn';
import type { SourceText } from './edits';

/** As much of a syntax node as finding orders needs. */
export interface Syntax {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  parent?: Syntax;
  readonly name?: string;
  readonly value?: unknown;
  readonly operator?: string;
  readonly computed?: boolean;
  readonly callee?: Syntax;
  readonly object?: Syntax;
  readonly property?: Syntax;
  readonly left?: Syntax;
  readonly right?: Syntax;
  readonly test?: Syntax;
  readonly update?: Syntax;
  readonly body?: Syntax;
  readonly expression?: Syntax;
  readonly expressions?: readonly Syntax[];
  readonly arguments?: readonly Syntax[];
  readonly params?: readonly Syntax[];
}

const isSyntax = (value: unknown): value is Syntax => typeof (value as Syntax | null)?.type === 'string';

/** The node and all inside it, outer before inner. */
export function nodesIn(node: Syntax, found: Syntax[] = []): Syntax[] {
  found.push(node);
  for (const [key, value] of Object.entries(node)) {
    if (key === 'parent') continue;
    for (const child of [value].flat().filter(isSyntax)) {
      child.parent = node;
      nodesIn(child, found);
    }
  }
  return found;
}

let withTypes: typeof Parser;

/** Must have settled before `parseSource` is called. The plugin is an ES module, which early Node 22 cannot require. */
export async function loadParser(): Promise<void> {
  withTypes ??= Parser.extend((await import('@sveltejs/acorn-typescript')).tsPlugin());
}

/** Every node of a file, or none if it cannot be parsed. */
export function parseSource({ text, file }: SourceText): Syntax[] {
  // Plain JavaScript needs the plugin too if it has decorators.
  for (const parser of /\.[cm]?ts$/.test(file) ? [withTypes] : [Parser, withTypes]) {
    for (const sourceType of ['module', 'commonjs'] as const) {
      try {
        return nodesIn(parser.parse(text, { ecmaVersion: 'latest', sourceType, locations: true }) as unknown as Syntax);
      } catch {}
    }
  }
  return [];
}

export const isString = ({ type, value }: Syntax): boolean => type === 'Literal' && typeof value === 'string';
export const isCall = ({ type }: Syntax): boolean => type === 'CallExpression';
export const isPlainAccess = ({ type, computed, property }: Syntax): boolean =>
  type === 'MemberExpression' && !computed && property!.name === 'value';
export const isFunction = ({ params, body }: Syntax): boolean => params !== undefined && body !== undefined;

export function enclosing(node: Syntax, test: (outer: Syntax) => boolean): Syntax | undefined {
  let outer = node.parent;
  while (outer && !test(outer)) outer = outer.parent;
  return outer;
}

/** The string that an expression is, seen through TypeScript's `as`. */
export function literalIn(node: Syntax | undefined): Syntax | undefined {
  if (node?.type.startsWith('TS') && node.expression) return literalIn(node.expression);
  return node && isString(node) ? node : undefined;
}

/** Whether nothing reads the expression's value. An arrow function's body counts: loading the result settles it. */
export function isDiscarded(node: Syntax): boolean {
  const parent = node.parent!;
  if (parent.type === 'SequenceExpression') return parent.expressions!.at(-1) !== node || isDiscarded(parent);
  if (parent.type === 'LogicalExpression') return parent.right === node && isDiscarded(parent);
  if (parent.type === 'ConditionalExpression') return parent.test !== node && isDiscarded(parent);
  return (
    parent.type === 'ExpressionStatement' || parent.update === node || (isFunction(parent) && parent.body === node)
  );
}
