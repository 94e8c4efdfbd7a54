// Questions about a whole script: what is around a place, and which variables are assigned to.
import { parse, type AnyNode } from 'acorn';
import { remember } from '../../collections';
import { loadedFiles, transpiledScript, type Script } from '../../modules/import';
import { childrenOf, namesAssignedBy, namesIn, someNode } from '../../modules/syntax';

const trees = new WeakMap<Script, AnyNode | null>();

function treeOf({ code }: Script): AnyNode | null {
  for (const sourceType of ['module', 'script'] as const) {
    try {
      return parse(code, {
        ecmaVersion: 'latest',
        sourceType,
        allowAwaitOutsideFunction: true,
        allowReturnOutsideFunction: true,
      });
    } catch {}
  }
  return null;
}

/** The nodes that hold this offset, outermost first. */
export function nodesAround(script: Script, offset: number): AnyNode[] {
  const nodes: AnyNode[] = [];
  let node = remember(trees, script, () => treeOf(script)) ?? undefined;
  for (; node; node = childrenOf(node).find(({ start, end }) => start <= offset && offset < end)) nodes.push(node);
  return nodes;
}

function declares(node: AnyNode, name: string): boolean {
  const isDeclaration = (inner: AnyNode): boolean =>
    inner.type === 'VariableDeclaration'
      ? inner.declarations.some(({ id }) => namesIn(id).includes(name))
      : inner.type === 'ExportNamedDeclaration' && childrenOf(inner).some(isDeclaration);
  return 'params' in node ? node.params.flatMap(namesIn).includes(name) : childrenOf(node).some(isDeclaration);
}

/** `E || (E = {})` is how TypeScript begins an enum. */
const beginsEnum = (node: AnyNode, name: string): boolean =>
  node.type === 'LogicalExpression' &&
  node.right.type === 'AssignmentExpression' &&
  namesIn(node.left)[0] === name &&
  /Object|Assignment/.test(node.right.right.type);

function assigns(node: AnyNode, name: string): boolean {
  if (namesAssignedBy(node).includes(name)) return true;
  if (beginsEnum(node, name)) return false;
  return childrenOf(node).some((child) => !declares(child, name) && assigns(child, name));
}

const answers = new WeakMap<AnyNode, Map<string, boolean>>();

/** Every test of a file asks the same of the whole file. */
const assignsWithin = (scope: AnyNode, name: string): boolean =>
  remember(
    remember(answers, scope, () => new Map<string, boolean>()),
    name,
    () => assigns(scope, name),
  );

/** Whether anything assigns to the variable that `name` means at this offset. */
export function isAssignedAt(script: Script, offset: number, name: string): boolean {
  const around = nodesAround(script, offset);
  const scope = around.findLast((node) => declares(node, name)) ?? around.at(0);
  // Each turn of a `for (let …)` has a variable of its own.
  if (scope?.type === 'ForStatement' && scope.init?.type === 'VariableDeclaration' && scope.init.kind === 'let')
    return assignsWithin(scope.body, name);
  return scope !== undefined && assignsWithin(scope, name);
}

/** The exported name for which `name` stands at this offset, if it is imported. */
export function importedAs(script: Script, offset: number, name: string): string | undefined {
  const around = nodesAround(script, offset);
  if (around.length === 0 || around.some((node) => declares(node, name))) return undefined;
  const specifier = childrenOf(around[0])
    .flatMap((node) => (node.type === 'ImportDeclaration' ? node.specifiers : []))
    .find(({ local }) => local.name === name);
  return specifier?.type === 'ImportSpecifier' ? namesIn(specifier.imported)[0] : undefined;
}

/** Transpiled, an assignment to an exported variable is `exports.name = variable = …`. */
function assignsExport(script: Script, name: string): boolean {
  const [tree] = nodesAround(script, 0);
  const isIt = (node: AnyNode) =>
    node.type === 'AssignmentExpression' &&
    script.code.slice(node.left.start, node.left.end) === `exports.${name}` &&
    [...namesAssignedBy(node.right), ...namesIn(node.right)].some((variable) => assignsWithin(tree, variable));
  return Boolean(tree) && script.code.includes(`exports.${name} = `) && someNode(tree, isIt);
}

/** Whether a module of the user's exports this value under this name, and assigns to that variable. */
export function isAssignedExport(name: string, value: unknown): boolean {
  return loadedFiles().some((file) => {
    // What Node has imported by itself is in no cache.
    const exported = require.cache[file]?.exports as Record<string, unknown> | undefined;
    if (exported && !(name in Object(exported) && Object.is(exported[name], value))) return false;
    return assignsExport(transpiledScript(file), name);
  });
}

const declaredNames = new WeakMap<Script, ReadonlySet<string>>();

/** Whether the script declares this name in any scope. */
export function isDeclaredIn(script: Script, name: string): boolean {
  const namesUnder = (node: AnyNode): string[] => [
    ...('id' in node ? namesIn(node.id ?? null) : 'local' in node ? namesIn(node.local) : []),
    ...('params' in node ? node.params.flatMap(namesIn) : []),
    ...childrenOf(node).flatMap(namesUnder),
  ];
  return remember(declaredNames, script, () => new Set(nodesAround(script, 0).slice(0, 1).flatMap(namesUnder))).has(
    name,
  );
}
