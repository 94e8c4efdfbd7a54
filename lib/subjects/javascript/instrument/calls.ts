// Rewrites calls, so that the hooks see what is called.
import type { AnyNode, ChainExpression } from 'acorn';
import { HOOKS } from '../runtime/names';
import type { Code } from './code';
import { Emitter, group, hook, type Of } from './emitter';

/** What a call calls, and the temporary that then holds its `this`. */
export function calleeOf(out: Emitter, node: AnyNode): { value: Code; receiver?: string } {
  const known = out.evaluated.get(node);
  if (known) return known;
  if (node.type !== 'MemberExpression') return { value: group(out.emit(node)) };
  if (node.object.type === 'Super') return { value: out.copy(node), receiver: 'this' };
  const receiver = out.temporary();
  return { value: [group(`${receiver}=`, group(out.object(node))), out.property(node)], receiver };
}

export function argumentsOf(
  out: Emitter,
  { arguments: args, callee, end }: Of<'CallExpression' | 'NewExpression'>,
): Code {
  const each = args.map((arg, at) => [
    at > 0 ? ',' : '',
    out.breaks((args[at - 1] ?? callee).end, arg.start),
    arg.type === 'SpreadElement' ? out.emit(arg) : group(out.emit(arg)),
  ]);
  return [each, out.breaks((args.at(-1) ?? callee).end, end)];
}

/** What to call the callee in the error, if it is no function. */
export function nameOf(out: Emitter, { start, end }: AnyNode): string {
  const text = out.source.slice(start, end);
  return JSON.stringify(/^[\w$.#?]{1,60}$/.test(text) ? text : '(intermediate value)');
}

export function rewriteCall(out: Emitter, node: Of<'CallExpression'>): Code {
  const { callee } = node;
  if (callee.type === 'Super') return hook('made', out.copy(node));
  if (callee.type === 'Identifier' && callee.name === 'eval' && !out.variables.variableOf(callee))
    return hook('same', group(hook('blind', '"a direct eval()"'), ',', out.copy(node)));
  const { value, receiver } = calleeOf(out, callee);
  const target = [hook('callee', [out.breaks(node.start, callee.start), value], nameOf(out, callee))];
  const args = argumentsOf(out, node);
  return out.summarised(
    node,
    receiver
      ? [target, `[${HOOKS}.call]`, group(receiver, node.arguments.length > 0 ? ',' : '', args)]
      : [target, group(args)],
  );
}

/** `a?.b.c()` becomes `(t = a) == null ? undefined : t.b.c()`, so that its calls can be wrapped. */
export function rewriteChain(
  out: Emitter,
  { expression }: ChainExpression,
  otherwise = 'void 0',
  last = (node: AnyNode) => out.emit(node),
): Code {
  const links: Of<'MemberExpression' | 'CallExpression'>[] = [];
  for (
    let link: AnyNode = expression;
    link.type === 'MemberExpression' || link.type === 'CallExpression';
    link = link.type === 'CallExpression' ? link.callee : link.object
  )
    if (link.optional) links.unshift(link);
  const tests = links.map((link) => {
    const [part, name] = [link.type === 'CallExpression' ? link.callee : link.object, out.temporary()];
    const { value, receiver } =
      link.type === 'CallExpression' ? calleeOf(out, part) : { value: out.emit(part), receiver: undefined };
    out.evaluated.set(part, { value: name, receiver });
    return [hook('isNullish', [`${name}=`, group(value)]), `?${otherwise}:`];
  });
  return hook('same', [tests, last(expression)]);
}
