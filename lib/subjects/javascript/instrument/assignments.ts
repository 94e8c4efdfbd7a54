// Rewrites writes to properties and to the variables of outer functions, so that each is announced.
import type { AnyNode, Function as FunctionNode, Identifier, MemberExpression } from 'acorn';
import { remember } from '../../../collections';
import { HOOKS } from '../runtime/names';
import type { Code } from './code';
import { isDiscarded } from './counters';
import { Emitter, group, hook, isAnonymous, type Of } from './emitter';
import { contains, nodeOf, type Scope } from './variables';

/** The declaration of the private name that a member expression uses. */
function privateMemberOf(out: Emitter, node: MemberExpression): AnyNode {
  const { name } = node.property as Identifier;
  for (let at = out.parents.get(node)!; ; at = out.parents.get(at)!) {
    const member =
      at.type === 'ClassBody' &&
      at.body.find((each) => 'key' in each && each.key.type === 'PrivateIdentifier' && each.key.name === name);
    if (member) return member;
  }
}

/** A property that is about to be assigned or deleted. */
export function writtenProperty(out: Emitter, node: MemberExpression, name = 'write'): Code {
  const { object, property, computed } = node;
  if (object.type === 'Super')
    return [
      'super[',
      group(hook('unknownWrite'), ',', computed ? out.emit(property) : JSON.stringify((property as Identifier).name)),
      out.breaks(node.start, node.end),
      ']',
    ];
  if (property.type === 'PrivateIdentifier') {
    const access = `(o,w,v)=>w?o.#${property.name}=v:o.#${property.name}`;
    const { type, start } = privateMemberOf(out, node);
    return type === 'MethodDefinition'
      ? out.copy(node)
      : [
          hook('writeField', group(out.object(node)), JSON.stringify(`#${property.name}${start}`), access),
          out.property(node),
        ];
  }
  if (!computed)
    return [hook(name, group(out.object(node)), JSON.stringify((property as Identifier).name)), out.property(node)];
  const holder = out.temporary();
  return [
    hook('same', [`${holder}=`, group(out.object(node))]),
    out.property(node, (key) => hook(`${name}At`, holder, key)),
  ];
}

/** The block in which a scope's variables live, if a write at `offset` can see what is declared at its start. */
function blockOf(out: Emitter, scope: Scope, offset: number): AnyNode | undefined {
  const node = nodeOf(scope.block);
  const block = /Function/.test(node.type) && scope.type === 'function' ? (node as FunctionNode).body : node;
  const isBlock = block !== node || /^(BlockStatement|Program|StaticBlock)$/.test(node.type);
  return isBlock && (node.type === 'Program' || contains(block, offset)) ? block : undefined;
}

/** The call that announces a write to a variable, unless it is one of this function's own. */
function variableWrite(out: Emitter, identifier: Identifier): Code[] {
  const { name, start } = identifier;
  const variable = out.variables.variableOf(identifier);
  if (!variable) return [hook('writeGlobal', JSON.stringify(name))];
  if (!out.variables.isOuter(identifier)) return [];
  const block = blockOf(out, variable.scope, start);
  if (!block) return [hook('unknownWrite')];
  const [o, w, v] = ['o', 'w', 'v'].map((letter) => HOOKS + letter);
  return [
    hook(
      'writeField',
      remember(out.scopeNames, block, () => out.newName()),
      JSON.stringify(name),
      `(${o},${w},${v})=>${w}?${name}=${v}:${name}`,
    ),
  ];
}

/** The left side of an assignment. The variables in it are added to `announcements`. */
export function rewriteTarget(out: Emitter, node: AnyNode, announcements: Code[]): Code {
  const inner = (child: AnyNode) => rewriteTarget(out, child, announcements);
  if (node.type === 'Identifier') announcements.push(...variableWrite(out, node));
  if (node.type === 'MemberExpression') return writtenProperty(out, node);
  if (node.type === 'AssignmentPattern') return out.copyWith(node, node.left, inner);
  if (node.type === 'Property') return node.shorthand ? inner(node.value) : out.copyWith(node, node.value, inner);
  return /Pattern$|RestElement/.test(node.type) ? out.copy(node, inner) : out.copy(node);
}

export function announced(out: Emitter, announcements: readonly Code[], code: Code): Code {
  return announcements.length === 0
    ? code
    : hook(
        'same',
        group(
          announcements.map((each) => [each, ',']),
          code,
        ),
      );
}

export function rewriteAssignment(out: Emitter, node: Of<'AssignmentExpression'>): Code {
  const { left, right } = node;
  const announcements: Code[] = [];
  const target = rewriteTarget(out, left, announcements);
  const value = left.type === 'ArrayPattern' ? hook('iterate', group(out.emit(right))) : out.emit(right);
  // A write is announced as late as can be, since its value may be awaited. A function is named after its variable only if it stands bare.
  if (announcements.length > 0 && !isAnonymous(right))
    return out.copy(node, (child) => (child === left ? target : hook('same', group(value), ...announcements)));
  return announced(
    out,
    announcements,
    out.copy(node, (child) => (child === left ? target : value)),
  );
}

/** `object.name++` or `object.name += 1`, where nothing uses its value. */
export function rewriteTally(out: Emitter, node: Of<'AssignmentExpression' | 'UpdateExpression'>): Code | undefined {
  const member = node.type === 'UpdateExpression' ? node.argument : node.left;
  const isStep =
    node.type === 'UpdateExpression'
      ? node.operator === '++'
      : node.operator === '+=' && node.right.type === 'Literal' && node.right.value === 1;
  if (
    !isStep ||
    member.type !== 'MemberExpression' ||
    member.computed ||
    member.property.type !== 'Identifier' ||
    member.object.type === 'Super' ||
    !isDiscarded(node, out.parents)
  )
    return undefined;
  const [holder, number, key] = [
    out.temporary(),
    String(out.rewriting.counterAt(node.start, 1)),
    JSON.stringify(member.property.name),
  ];
  const skips = hook(
    'skipsTally',
    number,
    [`${holder}=`, group(out.breaks(node.start, member.start), out.object(member))],
    key,
  );
  return hook('same', [
    skips,
    '||',
    group(hook('write', holder, key), out.property(member), node.type === 'UpdateExpression' ? '++' : '+=1'),
    out.breaks(member.end, node.end),
  ]);
}
