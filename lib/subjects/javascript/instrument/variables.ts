// Which variables a stretch of code assigns, and which of them other functions can change.
import type { AnyNode, Identifier, Program } from 'acorn';
import { analyze } from 'eslint-scope';
import { remember, unique } from '../../../collections';

type Manager = ReturnType<typeof analyze>;
export type Scope = Manager['scopes'][number];
export type Variable = Scope['variables'][number];
export type Reference = Scope['references'][number];

/** The same nodes, under acorn's types. */
export const nodeOf = <Node = AnyNode>(node: unknown): Node => node as Node;
export const offsetOf = (reference: Reference): number => nodeOf(reference.identifier).start;
export const contains = ({ start, end }: Pick<AnyNode, 'start' | 'end'>, offset: number): boolean =>
  start <= offset && offset < end;

const isForeign = (reference: Reference, variable: Variable) =>
  reference.from.variableScope !== variable.scope.variableScope;

/** Whether an inner function can see it. */
export const isCaptured = (variable: Variable): boolean =>
  variable.references.some((each) => isForeign(each, variable));

export const declarationOf = (variable: Variable): number =>
  nodeOf(variable.identifiers[0] ?? variable.scope.block).start;

export class Variables {
  private readonly manager: Manager;
  private readonly references = new Map<unknown, Reference>();
  /** For each function, the writes to its own variables, in the order of the source. */
  private readonly ownWrites = new Map<unknown, Reference[]>();

  constructor(program: Program) {
    this.manager = analyze(program as never, {
      ecmaVersion: 2025,
      nodejsScope: true,
      optimistic: true,
      ignoreEval: true,
      fallback: 'iteration',
    });
    for (const reference of this.manager.scopes.flatMap(({ references }) => references)) {
      this.references.set(reference.identifier, reference);
      const variable = reference.resolved;
      if (variable && reference.isWrite() && !isForeign(reference, variable))
        remember(this.ownWrites, variable.scope.variableScope.block, () => []).push(reference);
    }
    for (const writes of this.ownWrites.values()) writes.sort((a, b) => offsetOf(a) - offsetOf(b));
  }

  get all(): Variable[] {
    return this.manager.scopes.flatMap(({ variables }) => variables);
  }

  /** Undefined for a global. */
  variableOf(identifier: Identifier): Variable | undefined {
    return this.references.get(identifier)?.resolved ?? undefined;
  }

  /** Whether the name is that of some outer function's variable. */
  isOuter(identifier: Identifier): boolean {
    const reference = this.references.get(identifier);
    return Boolean(reference?.resolved && isForeign(reference, reference.resolved));
  }

  /** The writes that `owner`, a function or the program, makes to its own variables within a node. */
  writesIn(node: AnyNode, owner: AnyNode): Reference[] {
    const writes = this.ownWrites.get(owner) ?? [];
    let [low, high] = [0, writes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (offsetOf(writes[middle]) < node.start) low = middle + 1;
      else high = middle;
    }
    while (high < writes.length && offsetOf(writes[high]) < node.end) high++;
    return writes.slice(low, high);
  }

  /** The variables that a node assigns and that can be read once it is over. */
  assignedIn(node: AnyNode, owner: AnyNode): Variable[] {
    const outlives = (variable: Variable) =>
      variable.defs.some((definition) =>
        definition.type === 'Variable'
          ? definition.parent.kind === 'var'
          : definition.type === 'FunctionName' && variable.scope === variable.scope.variableScope,
      ) ||
      // One that is declared later cannot be assigned yet, and to read it would throw.
      declarationOf(variable) < node.start;
    return unique(this.writesIn(node, owner).map(({ resolved }) => resolved!)).filter(outlives);
  }

  /** Those of a `for` loop's own `let` or `const`. */
  declaredBy(loop: AnyNode): Variable[] {
    const scope = this.manager.acquire(loop as never);
    return scope?.type === 'for' ? scope.variables : [];
  }
}
