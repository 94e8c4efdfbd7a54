// Rewrites loops, so that each turn reports the variables that it carries.
import type { AnyNode } from 'acorn';
import { unique } from '../../../collections';
import { rewriteTarget } from './assignments';
import type { Code } from './code';
import { enclosingLoop } from './counters';
import { Emitter, group, hook, namesOf, type LoopNode } from './emitter';
import { contains, declarationOf, isCaptured, offsetOf, type Variable } from './variables';

function liveAtHead(out: Emitter, loop: LoopNode, owner: AnyNode): Variable[] {
  return unique([...out.variables.declaredBy(loop), ...out.variables.assignedIn(loop, owner)]);
}

function liveAfter(out: Emitter, loop: AnyNode): Variable[] {
  const outer = enclosingLoop(loop, out.parents);
  const isLive = (variable: Variable) =>
    isCaptured(variable) ||
    variable.references.some((each) => offsetOf(each) >= loop.end) ||
    (outer &&
      (declarationOf(variable) < outer.start ||
        variable.scope === variable.scope.variableScope ||
        !contains((outer as LoopNode).body, declarationOf(variable))));
  return out.variables.assignedIn(loop, out.frame.owner).filter(isLive);
}

function loopHead(out: Emitter, loop: LoopNode, mark: string): Code {
  if (out.yielding.has(loop)) return hook('enter');
  const live = liveAtHead(out, loop, out.frame.owner);
  const counters = (out.counters.get(loop) ?? []).filter(({ variable }) => live.includes(variable));
  const others = live.filter((each) => !counters.some(({ variable }) => variable === each));
  const counts = counters.map(({ variable: { name }, number }) => [`,${name}=`, hook('count', mark, number, name)]);
  return [hook('turn', mark, ...namesOf(others)), counts];
}

function loopItself(out: Emitter, node: AnyNode, mark: string): Code {
  if (node.type === 'LabeledStatement') return out.copyWith(node, node.body, (body) => loopItself(out, body, mark));
  if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
    // The iterator's place cannot be seen, so such a loop's turns are never taken for the same.
    const announcements: Code[] = [];
    const left =
      node.left.type === 'VariableDeclaration' ? out.emit(node.left) : rewriteTarget(out, node.left, announcements);
    const head = announcements.length > 0 ? hook('unknownWrite') : hook('enter');
    return out.copy(node, (child) =>
      child === node.left
        ? left
        : child === node.body
          ? ['{', head, ';', out.emit(child), '}']
          : hook('iterate', group(out.emit(child))),
    );
  }
  const loop = node as LoopNode;
  const isHeadInBody = loop.type === 'DoWhileStatement' || !loop.test;
  return out.copy(loop, (child) => {
    if (child === loop.test)
      return isHeadInBody ? out.reduced(child, '!!') : group(loopHead(out, loop, mark), ',', out.reduced(child, '!!'));
    return child === loop.body && isHeadInBody
      ? ['{', loopHead(out, loop, mark), ';', out.emit(child), '}']
      : out.emit(child);
  });
}

/** `statement` is the loop with its labels. */
export function rewriteLoop(out: Emitter, statement: AnyNode, loop: AnyNode): Code {
  const mark = out.newName();
  const code = loopItself(out, statement, mark);
  if (out.yielding.has(loop)) return code;
  return [`{const ${mark}=`, hook('loop'), ';', code, ';', hook('leave', mark, ...namesOf(liveAfter(out, loop))), '}'];
}
