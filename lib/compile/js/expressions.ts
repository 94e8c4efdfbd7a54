// Lowers expressions, strictly in JavaScript's order of evaluation.
import type {
  AnyNode,
  AssignmentExpression,
  CallExpression,
  MemberExpression,
  Node,
  ObjectExpression,
  Property,
  UnaryExpression,
} from 'acorn';
import { someNode } from '../../modules/syntax';
import { apply, constant, not } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { keyOf, propertyOf, slotOf, type Slot } from './accesses';
import { assertionOf } from './assertions';
import { readBlank } from './blanks';
import { choose, type Use } from './branching';
import { globals } from './built-ins';
import { callValue } from './calls';
import { callCellMethod } from './cells';
import { forEachOption, forEachPresent, isNullish } from './choices';
import { refuseConstruct, type Context } from './context';
import { nameAt } from './functions';
import { callSuper, construct } from './instances';
import { iterate } from './lists';
import { computed, meaningOf, nothing, type Meaning } from './meanings';
import { accessorField, inheritedMember, refuseAssigned } from './members';
import { lowerMessage } from './messages';
import { joinText, lowerOperator, lowerTypeOf, numeric, truthOf } from './operators';
import { destructure, entriesOf } from './patterns';
import { newArray, newRecord } from './records';

export class ExpressionLowering {
  constructor(readonly context: Context) {}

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
      case 'TemplateLiteral': {
        const values = this.inOrder(node.expressions);
        return joinText(
          context,
          node,
          node.quasis.flatMap(({ value }, at) => [meaningOf(value.cooked), ...values.slice(at, at + 1)]),
        );
      }
      case 'Identifier':
        return this.identifier(node, node.name);
      case 'ThisExpression':
        return context.frame.receiver ?? refuseConstruct(context, node);
      case 'MemberExpression':
        if (node.object.type === 'Super') return inheritedMember(context, node, keyOf(context, node, this.key(node)));
        return this.chained(node, this.lower(node.object), (object) =>
          propertyOf(context, node, this.before(node.property, object), this.key(node)),
        );
      case 'ChainExpression':
        return this.lower(node.expression, use);
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return context.closureOf(node);
      case 'ArrayExpression':
        return Object.assign(
          newArray(
            context,
            node,
            node.elements.flatMap((element) => this.elements(element)),
          ),
          { isSparse: node.elements.includes(null) },
        );
      case 'ObjectExpression':
        return this.object(node);
      case 'NewExpression':
        return construct(context, node, this.lower(node.callee), this.inOrder(node.arguments), (inner) =>
          this.lower(inner),
        );
      case 'CallExpression':
        return this.call(node);
      case 'UnaryExpression':
        return this.unary(node);
      case 'BinaryExpression': {
        const [left, right] = this.inOrder([node.left, node.right]);
        return lowerOperator(context, node, node.operator, left, right);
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
        return choose(
          context,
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

  private mayAssign(node: AnyNode): boolean {
    const kinds = this.context.facts.hasAccessors
      ? /^(Assignment|Update|Call|New|Member|Object)Expression$/
      : /^(Assignment|Update|Call|New)Expression$/;
    return someNode(node, ({ type }) => kinds.test(type));
  }

  /** `object`, safe from the assignments in what is lowered next. */
  private before(next: AnyNode, object: Meaning): Meaning {
    return this.mayAssign(next) ? this.context.settle(object) : object;
  }

  /** After a `?.`, an absent object gives undefined. */
  private chained(node: AnyNode, object: Meaning, use: (object: Meaning) => Meaning): Meaning {
    const isOptional = (link: AnyNode): boolean =>
      link.type === 'MemberExpression'
        ? link.optional || isOptional(link.object)
        : link.type === 'CallExpression' && (link.optional || isOptional(link.callee));
    return isOptional(node)
      ? forEachOption(this.context, node, object, (option) => (isNullish(option) ? nothing : use(option)))
      : use(object);
  }

  private elements(node: AnyNode | null): Meaning[] {
    const { context } = this;
    if (node?.type !== 'SpreadElement') return [node ? context.settle(this.lower(node)) : nothing];
    return iterate(context, node, this.lower(node.argument)).map((element) => context.settle(element()));
  }

  private object(node: ObjectExpression): Meaning {
    const { context } = this;
    const entries = node.properties.flatMap((property): [string, Meaning][] => {
      if (property.type === 'SpreadElement') return entriesOf(context, property, this.lower(property.argument));
      const name = keyOf(context, property, this.propertyKey(property));
      if (name === '__proto__') context.refuse(property, '`__proto__` cannot be used inside a litmus() actor.');
      return [
        [
          property.kind === 'init' ? name : accessorField(property.kind, name),
          context.settle(this.lower(property.value)),
        ],
      ];
    });
    const fields = new Map(entries);
    for (const name of fields.keys())
      if (fields.has(accessorField('get', name)) || fields.has(accessorField('set', name)))
        context.refuse(node, `This record gives \`${name}\` both a value and an accessor.`, 'Keep one of them.');
    return newRecord(context, node, Object.prototype, [...fields]);
  }

  propertyKey({ computed: isComputed, key }: Pick<Property, 'computed' | 'key'>): Meaning {
    return !isComputed && key.type === 'Identifier' ? meaningOf(key.name) : this.lower(key);
  }

  /** Lowers left to right, keeping each value from the assignments in those after it. */
  private inOrder(nodes: readonly AnyNode[], lower = (node: AnyNode) => this.lower(node)): Meaning[] {
    return nodes.flatMap((node, at) => {
      if (node.type === 'SpreadElement') return this.elements(node);
      const meaning = lower(node);
      return nodes.slice(at + 1).some((later) => this.mayAssign(later)) ? this.context.settle(meaning) : meaning;
    });
  }

  private identifier(node: Node, name: string): Meaning {
    const { context } = this;
    const variable = context.lookUp(name);
    if (variable?.isBlank) return readBlank(context, variable);
    if (variable?.declared && variable.meaning) return variable.meaning;
    if (variable)
      context.refuse(node, `\`${name}\` is read before it has a value.`, 'Give it a value where it is declared.');
    const { source } = context.frame;
    const outside = globals.has(name) && !source.mayCapture(name) ? undefined : source.captured(name);
    if (!outside && globals.has(name)) return meaningOf(globals.get(name));
    const written = nameAt(source.placeOf(node)) ?? name;
    if (outside?.isAssigned) refuseAssigned(context, node, written);
    return outside
      ? meaningOf(outside.value)
      : context.refuse(node, `\`${written}\` is not known inside a litmus() actor.`);
  }

  private key(node: MemberExpression): Meaning {
    if (node.property.type === 'PrivateIdentifier') return meaningOf(`#${node.property.name}`);
    return !node.computed && node.property.type === 'Identifier'
      ? meaningOf(node.property.name)
      : this.lower(node.property);
  }

  private call(node: CallExpression): Meaning {
    const { context } = this;
    const { callee: member } = node;
    if (member.type === 'Super') return callSuper(context, node, this.inOrder(node.arguments));
    if (member.type === 'MemberExpression' && member.object.type === 'Super')
      return this.invoke(node, this.lower(member), context.frame.receiver);
    if (member.type !== 'MemberExpression')
      return this.chained(node, this.lower(member), (callee) => this.invoke(node, callee, undefined));
    const object = node.arguments.reduce((held, argument) => this.before(argument, held), this.lower(member.object));
    return this.chained(member, object, (present) =>
      forEachPresent(context, node, present, (receiver) => {
        const key = this.key(member);
        if (receiver.is === 'cell')
          return callCellMethod(context, node, receiver.address, key, this.inOrder(node.arguments));
        return this.invoke(node, propertyOf(context, member, receiver, key), receiver);
      }),
    );
  }

  private invoke(node: CallExpression, callee: Meaning, receiver: Meaning | undefined): Meaning {
    const { context } = this;
    if (callee.is === 'choice')
      return forEachPresent(context, node, callee, (option) => this.invoke(node, option, receiver));
    const message = node.arguments[assertionOf(context, node, callee)?.operands ?? -1];
    const args = this.inOrder(node.arguments, (argument) =>
      argument === message ? lowerMessage(this, argument) : this.lower(argument),
    );
    return callValue(context, node, callee, args, receiver);
  }

  private unary(node: UnaryExpression): Meaning {
    const { context } = this;
    const { operator, argument } = node;
    if (operator === '!') return computed(not(this.truth(argument)));
    if (operator === 'typeof') return lowerTypeOf(context, node, this.lower(argument));
    if (operator === 'delete') context.refuse(node, '`delete` cannot be used inside a litmus() actor.');
    const meaning = this.lower(argument, operator === 'void' ? 'effect' : 'value');
    if (operator === 'void') return nothing;
    const value = numeric(context.valueOf(argument, meaning).value);
    if (operator !== '+') return computed(apply(operator === '-' ? 'neg' : '~', value));
    return value.kind === 'bigint'
      ? context.refuse(node, 'Unary `+` throws on a bigint.', 'Use Number().')
      : computed(value);
  }

  private logical(node: Node, operator: string, leftSide: Meaning, right: () => Meaning, use: Use): Meaning {
    if (operator === '??')
      return forEachOption(this.context, node, leftSide, (option) => (isNullish(option) ? right() : option));
    if (leftSide.is === 'choice' && use === 'value')
      return forEachOption(this.context, node, leftSide, (option) => this.logical(node, operator, option, right, use));
    const [first, second] = operator === '&&' ? [right, () => leftSide] : [() => leftSide, right];
    return choose(this.context, node, truthOf(leftSide), first, second, use);
  }

  private slot(node: AnyNode): Slot {
    const { context } = this;
    if (node.type === 'MemberExpression')
      return slotOf(context, node, context.settle(this.lower(node.object)), this.key(node));
    if (node.type !== 'Identifier') return refuseConstruct(context, node);
    const read = () => this.identifier(node, node.name);
    const variable = context.lookUp(node.name);
    if (!variable?.declared) read();
    if (!variable?.mutable) return context.refuse(node, `\`${node.name}\` is a constant.`, 'Declare it with `let`.');
    return { read, write: (value) => context.assign(node, variable, value) };
  }

  private assignment(node: AssignmentExpression, use: Use): Meaning {
    const { context } = this;
    if (node.left.type === 'ArrayPattern' || node.left.type === 'ObjectPattern') {
      const whole = context.settle(this.lower(node.right));
      destructure(this, node.left, whole, (target, piece) => this.slot(target).write(piece));
      return whole;
    }
    const slot = this.slot(node.left);
    const operator = node.operator.slice(0, -1);
    const store = (meaning: Meaning) => {
      const value = use === 'effect' ? meaning : context.settle(meaning);
      if (value.is === 'cell' && slot.isScalar) context.valueOf(node.right, value);
      slot.write(value);
      return value;
    };
    if (operator === '') return store(this.lower(node.right));
    const before = this.mayAssign(node.right) ? context.settle(slot.read()) : slot.read();
    if (['&&', '||', '??'].includes(operator))
      return this.logical(node, operator, before, () => store(this.lower(node.right)), use);
    return store(lowerOperator(context, node, operator, before, this.lower(node.right)));
  }
}
