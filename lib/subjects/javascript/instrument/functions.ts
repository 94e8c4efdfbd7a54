// Rewrites functions, so that each says when it starts and has its temporary variables.
import type { AnyNode } from 'acorn';
import { HOOKS } from '../runtime/names';
import type { Code } from './code';
import { Emitter, type Of } from './emitter';

export function rewriteFunction(
  out: Emitter,
  node: Of<'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression'>,
): Code {
  const { body, params } = node;
  const frame = { owner: node, temporaries: [] };
  const parent = out.parents.get(node)!;
  const constructs =
    node.type !== 'ArrowFunctionExpression' &&
    !(parent.type === 'MethodDefinition' && isDerived(out, out.parents.get(parent)!));
  const opening = () => `${out.declarations(frame)}${HOOKS}.enter(${constructs ? 'new.target&&this' : ''});`;
  const head = (to: number) =>
    out.within({ owner: node, temporaries: out.top.temporaries }, () => out.splice(node.start, to, params));
  if (body.type === 'BlockStatement')
    return [head(body.start), out.within(frame, () => out.statements(body, body.start + 1, opening))];
  const arrow = out.arrows.findLast((end) => end <= body.start)!;
  const value = out.within(frame, () => out.splice(arrow, node.end, [body]));
  const scope = out.scopeNames.get(body);
  return [
    head(arrow),
    `{${opening()}${scope ? `const ${scope}=${HOOKS}.scope();` : ''}return(`,
    value,
    ')}',
    { from: node.end, to: node.end },
  ];
}

export function isDerived(out: Emitter, classBody: AnyNode): boolean {
  return Boolean((out.parents.get(classBody) as Of<'ClassExpression'>).superClass);
}
