// Lowers expressions, strictly in JavaScript's order of evaluation.
import type { AnyNode, AssignmentExpression, CallExpression, MemberExpression, Node, UnaryExpression } from 'acorn';
import { apply, constant, not } from '../../program/expressions';
import type { Expression, Statement } from '../../program/program';
import { computed, meaningOf, nothing, refuseConstruct, type Context, type Meaning } from './context';
import { nameAt, someNode } from './functions';
import { callCellMethod, callTool, propertyOf, slotOf, type Slot } from './memory';
import { builtIns, lowerBinary, lowerBuiltIn, numeric, truthOf } from './operators';

/** What the surrounding code wants of an expression. The less it wants, the more mixtures of types are fine. */
type Use = 'value' | 'truth' | 'effect';
type Inline = (helper: unknown, args: readonly Meaning[], receiver: Meaning | undefined, call: Node) => Meaning;

const globals = new Map<string, unknown>([
  ['undefined', undefined],
  ['NaN', NaN],
  ['Infinity', Infinity],
]);

const mayAssign = (node: AnyNode) => someNode(node, ({ type }) => /^(Assignment|Update|Call)Expression$/.test(type));

export class ExpressionLowering {
  constructor(
    private readonly context: Context,
    private readonly inline: Inline,
  ) {}

  truth(node: AnyNode): Expression {
    return truthOf(this.lower(node, 'truth'));
  }

  lower(node: AnyNode, use: Use = 'value'): Meaning {
    const { context } = this;
    switch (node.type) {
      case 'Literal':
        return node.regex
          ? context.refuse(node, 'A regular expression cannot be used inside a litmus() actor.')
          : meaningOf(node.value);
      case 'Identifier':
        return this.identifier(node, node.name);
      case 'ThisExpression':
        return context.frame.receiver ?? refuseConstruct(context, node);
      case 'MemberExpression':
        return propertyOf(context, node, this.lower(node.object), this.key(node));
      case 'CallExpression':
        return this.call(node);
      case 'UnaryExpression':
        return this.unary(node);
      case 'BinaryExpression': {
        const [left, right] = this.inOrder([node.left, node.right]);
        return lowerBinary(context, node, node.operator, left, right);
      }
      case 'LogicalExpression':
        return this.logical(
          node,
          node.operator,
          this.lower(node.left, use === 'effect' && node.operator !== '??' ? 'truth' : use),
          () => this.lower(node.right, use),
          use,
        );
      case 'ConditionalExpression':
        return this.choose(
          node,
          this.truth(node.test),
          () => this.lower(node.consequent, use),
          () => this.lower(node.alternate, use),
          use,
        );
      case 'SequenceExpression':
        return node.expressions
          .map((inner, at) => this.lower(inner, at === node.expressions.length - 1 ? use : 'effect'))
          .at(-1)!;
      case 'AssignmentExpression':
        return this.assignment(node, use);
      case 'UpdateExpression': {
        const slot = this.slot(node.argument);
        const read = computed(numeric(context.valueOf(node, slot.read()).value));
        const before = use === 'effect' ? read : context.settle(read);
        const after = computed(
          apply(node.operator === '++' ? '+' : '-', before.value, constant(before.value.kind === 'bigint' ? 1n : 1)),
        );
        slot.write(after);
        return node.prefix ? after : before;
      }
      default:
        return refuseConstruct(context, node);
    }
  }

  /** Lowers left to right, keeping each value from the assignments in those after it. */
  private inOrder(nodes: readonly AnyNode[]): Meaning[] {
    return nodes.map((node, at) => {
      const meaning = this.lower(node);
      return nodes.slice(at + 1).some(mayAssign) ? this.context.settle(meaning) : meaning;
    });
  }

  private identifier(node: Node, name: string): Meaning {
    const { context } = this;
    const variable = context.lookUp(name);
    if (variable?.declared && variable.meaning) return variable.meaning;
    if (variable)
      context.refuse(node, `\`${name}\` is read before it has a value.`, 'Give it a value where it is declared.');
    if (globals.has(name)) return meaningOf(globals.get(name));
    const written = nameAt(context.frame.source.placeOf(node)) ?? name;
    const advice = written in globalThis ? 'Use' : `Pass it in \`params\` and read it as \`t.${written}\`, or use`;
    return context.refuse(
      node,
      `\`${written}\` is not known inside a litmus() actor.`,
      `${advice} stress() to run arbitrary JavaScript.`,
    );
  }

  private key(node: MemberExpression): Meaning {
    return !node.computed && node.property.type === 'Identifier'
      ? meaningOf(node.property.name)
      : this.lower(node.property);
  }

  private builtInName(callee: AnyNode): string | undefined {
    if (callee.type === 'Identifier') return this.context.lookUp(callee.name) ? undefined : callee.name;
    if (callee.type !== 'MemberExpression' || callee.computed || callee.property.type !== 'Identifier')
      return undefined;
    const owner = this.builtInName(callee.object);
    return owner && `${owner}.${callee.property.name}`;
  }

  private call(node: CallExpression): Meaning {
    const { context } = this;
    const builtIn = this.builtInName(node.callee);
    if (builtIn && builtIns.has(builtIn)) return lowerBuiltIn(context, node, builtIn, this.inOrder(node.arguments));
    if (builtIn?.startsWith('Math.')) context.refuse(node, `\`${builtIn}()\` cannot be used inside a litmus() actor.`);
    let callee: Meaning;
    let receiver: Meaning | undefined;
    if (node.callee.type === 'MemberExpression') {
      receiver = this.lower(node.callee.object);
      const key = this.key(node.callee);
      if (receiver.is === 'cell')
        return callCellMethod(context, node, receiver.address, key, this.inOrder(node.arguments));
      callee = propertyOf(context, node.callee, receiver, key);
    } else {
      callee = this.lower(node.callee);
    }
    const args = this.inOrder(node.arguments);
    if (callee.is === 'tool') return callTool(context, node, callee.name, args);
    if (callee.is === 'static' && typeof callee.value === 'function')
      return this.inline(callee.value, args, receiver, node);
    return context.refuse(
      node,
      'This is not a function.',
      'Bodies call the methods of cells, the tools of `t`, and helpers in `params`.',
    );
  }

  private unary(node: UnaryExpression): Meaning {
    const { context } = this;
    const { operator, argument } = node;
    if (operator === '!') return computed(not(this.truth(argument)));
    if (operator === 'typeof' || operator === 'delete')
      context.refuse(node, `\`${operator}\` cannot be used inside a litmus() actor.`);
    const meaning = this.lower(argument, operator === 'void' ? 'effect' : 'value');
    if (operator === 'void') return nothing;
    const value = numeric(context.valueOf(argument, meaning).value);
    if (operator !== '+') return computed(apply(operator === '-' ? 'neg' : '~', value));
    return value.kind === 'bigint'
      ? context.refuse(node, 'Unary `+` throws on a bigint.', 'Use Number().')
      : computed(value);
  }

  private logical(node: Node, operator: string, leftSide: Meaning, right: () => Meaning, use: Use): Meaning {
    if (operator === '??') return leftSide.is === 'static' && (leftSide.value ?? null) === null ? right() : leftSide;
    const [first, second] = operator === '&&' ? [right, () => leftSide] : [() => leftSide, right];
    return this.choose(node, truthOf(leftSide), first, second, use);
  }

  /** Evaluates one of two branches. A condition that params decide costs nothing at run time. */
  private choose(node: Node, condition: Expression, first: () => Meaning, second: () => Meaning, use: Use): Meaning {
    const { context } = this;
    const { code } = context;
    if (condition.op === 'const') return condition.value ? first() : second();
    const meanings: Meaning[] = [];
    const branches: Statement[][] = [first, second].map((branch) => code.nested(() => meanings.push(branch())));
    context.mark(node);
    code.when(condition, branches[0], branches[1]);
    if (use === 'effect') return nothing;

    if (use === 'value' && meanings.some(({ is }) => is !== 'value')) {
      context.refuse(
        node,
        'Only numbers, bigints and booleans can be chosen at run time.',
        'Use `if` around the whole statement, or index an array().',
      );
    }
    const values = meanings.map((meaning) =>
      use === 'truth' ? computed(truthOf(meaning)) : context.valueOf(node, meaning),
    );
    const mixed = values[0].value.kind !== values[1].value.kind;
    if (mixed && values.some(({ value }) => value.kind === 'bigint')) {
      context.refuse(
        node,
        'This is sometimes a bigint and sometimes not.',
        'Convert one side with BigInt(), Number() or Boolean().',
      );
    }
    const target = code.local(mixed ? 'number' : values[0].value.kind);
    values.forEach(({ value }, at) =>
      branches[at].push({ kind: 'assign', target, value: mixed ? numeric(value) : value, at: code.at }),
    );
    return { is: 'value', value: target, loose: mixed || values.some(({ loose }) => loose) };
  }

  private slot(node: AnyNode): Slot {
    const { context } = this;
    if (node.type === 'MemberExpression') return slotOf(context, node, this.lower(node.object), this.key(node));
    if (node.type !== 'Identifier') return refuseConstruct(context, node);
    const read = () => this.identifier(node, node.name);
    const variable = context.lookUp(node.name);
    if (!variable?.declared) read();
    if (!variable?.mutable) return context.refuse(node, `\`${node.name}\` is a constant.`, 'Declare it with `let`.');
    return { read, write: (value) => context.assign(node, variable, value) };
  }

  private assignment(node: AssignmentExpression, use: Use): Meaning {
    const { context } = this;
    const slot = this.slot(node.left);
    const operator = node.operator.slice(0, -1);
    const store = (meaning: Meaning) => {
      const value = context.valueOf(node.right, use === 'effect' ? meaning : context.settle(meaning));
      slot.write(value);
      return value;
    };
    if (operator === '') return store(this.lower(node.right));
    const before = mayAssign(node.right) ? context.settle(slot.read()) : slot.read();
    if (['&&', '||', '??'].includes(operator))
      return this.logical(node, operator, before, () => store(this.lower(node.right)), use);
    return store(lowerBinary(context, node, operator, before, this.lower(node.right)));
  }
}
