// Rewrites a CommonJS module so that it reports its calls, loops and private writes to runtime/hooks.ts.
// No line break is added or lost, so stacks and breakpoints keep their lines.
import { parse, type AnyNode, type MemberExpression } from 'acorn';
import { childrenOf } from '../../../modules/syntax';
import { DYNAMIC_IMPORT, HOOKS } from '../runtime/names';
import { announced, rewriteAssignment, rewriteTally, rewriteTarget, writtenProperty } from './assignments';
import { argumentsOf, calleeOf, nameOf, rewriteCall, rewriteChain } from './calls';
import { RewrittenText, type Code } from './code';
import { isLoop } from './counters';
import { Emitter, group, hook, type Rewriting } from './emitter';
import { isDerived, rewriteFunction } from './functions';
import { rewriteLoop } from './loops';

function rewriteNode(out: Emitter, node: AnyNode): Code {
  switch (node.type) {
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return rewriteFunction(out, node);
    case 'ClassBody':
      // Either text also shows that the class is instrumented, even if it has no method.
      return [
        { from: node.start, to: node.start + 1 },
        isDerived(out, node) ? `/*${HOOKS}*/` : `#${HOOKS}=${HOOKS}.enter(this);`,
        out.within({ owner: node, temporaries: out.top.temporaries }, () =>
          out.splice(node.start + 1, node.end, node.body),
        ),
      ];
    case 'StaticBlock':
      return out.within({ owner: node, temporaries: out.top.temporaries }, () =>
        out.statements(node, out.source.indexOf('{', node.start) + 1, () => ''),
      );
    case 'BlockStatement': {
      const parent = out.parents.get(node)!;
      // An actor that has been stopped must not run its handlers.
      const isHandler = parent.type === 'CatchClause' || (parent.type === 'TryStatement' && parent.finalizer === node);
      return out.statements(node, node.start + 1, () => (isHandler ? `${HOOKS}.enter();` : ''));
    }
    case 'LabeledStatement': {
      let body: AnyNode = node;
      while (body.type === 'LabeledStatement') body = body.body;
      return isLoop(body) ? rewriteLoop(out, node, body) : out.copy(node);
    }
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
      return rewriteLoop(out, node, node);
    case 'WithStatement':
      return ['{', hook('blind', '"a `with` statement"'), ';', { from: node.start, to: node.end }, '}'];
    case 'ExpressionStatement':
      return out.copy(node, (expression) => out.reduced(expression, 'void'));
    case 'IfStatement':
    case 'ConditionalExpression':
      return out.copyWith(node, node.test, (test) => out.reduced(test, '!!'));
    case 'CallExpression':
      return rewriteCall(out, node);
    case 'NewExpression':
      return hook('same', [
        'new',
        group(
          hook(
            'constructible',
            [out.breaks(node.start, node.callee.start), group(out.emit(node.callee))],
            nameOf(out, node.callee),
          ),
        ),
        group(argumentsOf(out, node)),
      ]);
    case 'TaggedTemplateExpression': {
      const { value, receiver = 'void 0' } = calleeOf(out, node.tag);
      return [
        hook('tag', [out.breaks(node.start, node.tag.start), value], receiver, nameOf(out, node.tag)),
        out.breaks(node.tag.end, node.quasi.start),
        out.emit(node.quasi),
      ];
    }
    case 'ImportExpression':
      return [` ${DYNAMIC_IMPORT}`, out.splice(node.start + 'import'.length, node.end, childrenOf(node))];
    case 'AwaitExpression':
      return out.summarised(node, out.copy(node));
    case 'ChainExpression':
      return rewriteChain(out, node);
    case 'MemberExpression':
      return node.optional || out.evaluated.has(node.object)
        ? [out.emit(node.object), out.property(node)]
        : out.copy(node);
    case 'AssignmentExpression':
      return rewriteTally(out, node) ?? rewriteAssignment(out, node);
    case 'UpdateExpression': {
      const tally = rewriteTally(out, node);
      if (tally) return tally;
      const announcements: Code[] = [];
      return announced(
        out,
        announcements,
        out.copy(node, (argument) => rewriteTarget(out, argument, announcements)),
      );
    }
    case 'UnaryExpression': {
      const deleted = (member: AnyNode): Code => [
        'delete ',
        member.type === 'MemberExpression' ? writtenProperty(out, member, 'remove') : out.emit(member),
      ];
      if (node.operator !== 'delete') return out.copy(node);
      if (node.argument.type === 'ChainExpression') return rewriteChain(out, node.argument, 'true', deleted);
      return node.argument.type === 'MemberExpression'
        ? out.copy(node, (member) => writtenProperty(out, member as MemberExpression, 'remove'))
        : out.copy(node);
    }
    case 'ObjectExpression':
    case 'ArrayExpression':
      return hook('made', out.copy(node));
    case 'Literal':
      return 'regex' in node ? hook('made', out.copy(node)) : out.copy(node);
    case 'SpreadElement':
      return out.copy(node, (argument) => hook('iterate', group(out.emit(argument))));
    case 'YieldExpression':
      return node.delegate ? out.copy(node, (argument) => hook('iterate', group(out.emit(argument)))) : out.copy(node);
    case 'VariableDeclarator':
      return node.id.type === 'ArrayPattern'
        ? out.copyWith(node, node.init, (init) => hook('iterate', group(out.emit(init))))
        : out.copy(node);
    default:
      return out.copy(node);
  }
}

/** Throws a SyntaxError if the source is not that of a CommonJS module. It may await at its top level. */
export function instrument(text: string, rewriting: Rewriting): RewrittenText {
  const source = text.replace(/^#!/, '//');
  const arrows: number[] = [];
  const program = parse(source, {
    ecmaVersion: 'latest',
    allowReturnOutsideFunction: true,
    allowAwaitOutsideFunction: Boolean(rewriting.opening),
    ranges: true,
    onToken: ({ type, end }) => void (type.label === '=>' && arrows.push(end)),
  });
  return new RewrittenText(source, new Emitter(source, program, arrows, rewriting, rewriteNode).rewriteProgram());
}
