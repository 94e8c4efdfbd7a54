// `new`: an instance of a small class is a local record, whose methods are inlined.
import type { AnyNode, ClassExpression, Node } from 'acorn';
import { constructArray } from './built-ins';
import { optionsOf } from './choices';
import type { Context } from './context';
import { nothing, type LocalRecord, type Meaning } from './meanings';
import { accessorField } from './members';
import { addField, newRecord } from './records';

type Lower = (node: AnyNode) => Meaning;

const isClass = (value: unknown): value is new () => unknown =>
  typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));

function addMembers(context: Context, record: LocalRecord, { body }: ClassExpression, lower: Lower): void {
  const members = body.body.flatMap((member) => (member.type === 'StaticBlock' || member.static ? [] : [member]));
  // Private methods exist before any field is initialised.
  for (const type of ['MethodDefinition', 'PropertyDefinition']) {
    for (const member of members.filter((each) => each.type === type)) {
      const { key, computed, value } = member;
      const isPrivate = key.type === 'PrivateIdentifier';
      if (member.type === 'MethodDefinition' && !isPrivate) continue;
      if (computed || !('name' in key))
        context.refuse(member, 'This kind of member cannot be used inside a litmus() actor.');
      const written = isPrivate ? `#${key.name}` : key.name;
      const name =
        'kind' in member && (member.kind === 'get' || member.kind === 'set')
          ? accessorField(member.kind, written)
          : written;
      if (isPrivate && record.fields.has(name))
        context.refuse(member, `The class that this one extends also has a \`${written}\`.`, 'Rename one of them.');
      addField(context, member, record, name, value ? lower(value) : nothing);
    }
  }
}

function initialise(
  context: Context,
  node: Node,
  record: LocalRecord,
  made: unknown,
  args: readonly Meaning[],
  lower: Lower,
): void {
  if (!isClass(made))
    context.refuse(
      node,
      'Inside a litmus() actor, `new` takes only an array, or a class of your own that extends only such classes.',
    );
  const source = context.test.functions.find(made);
  const syntax = source.node as ClassExpression;
  const within = (fill: () => void) => {
    const key = `${record.key} ${made.name}`;
    context.frames.push({ ...context.frame, key, source, scopes: [], targets: [], receiver: record });
    fill();
    context.frames.pop();
  };
  const prepare = (given: readonly Meaning[]) => {
    record.callSuper = undefined;
    if (syntax.superClass) initialise(context, node, record, Reflect.getPrototypeOf(made), given, lower);
    within(() => addMembers(context, record, syntax, lower));
  };
  const constructor = syntax.body.body.find(
    (member) => member.type === 'MethodDefinition' && member.kind === 'constructor',
  );
  if (constructor && syntax.superClass) record.callSuper = prepare;
  else prepare(args);
  if (constructor?.type !== 'MethodDefinition') return;
  within(() => {
    const returned = context.inline(lower(constructor.value), args, record, constructor);
    const isOther = (option: Meaning) =>
      option !== record && option.is !== 'value' && (option.is !== 'static' || Object(option.value) === option.value);
    if (optionsOf(returned).some(isOther)) context.refuse(constructor, 'This constructor returns another object.');
    if (record.callSuper) context.refuse(constructor, 'This constructor does not call `super`.', 'Call it first.');
  });
}

export function construct(
  context: Context,
  node: Node,
  callee: Meaning,
  given: readonly Meaning[],
  lower: Lower,
): Meaning {
  const made = callee.is === 'static' ? callee.value : undefined;
  const prototype = typeof made === 'function' ? (made.prototype as object) : Object.prototype;
  const args = given.map((arg) => context.settle(arg));
  const array = constructArray(context, node, prototype, args);
  if (array) return array;
  const record = newRecord(context, node, prototype, []);
  record.isUnderConstruction = true;
  initialise(context, node, record, made, args, lower);
  record.isUnderConstruction = false;
  return record;
}

export function callSuper(context: Context, node: Node, args: readonly Meaning[]): Meaning {
  const { receiver } = context.frame;
  if (receiver?.is !== 'record' || !receiver.callSuper || !context.surelyFollows(receiver))
    return context.refuse(
      node,
      '`super` must be called once, outside any branch.',
      'Move the choice into its arguments.',
    );
  receiver.callSuper(args.map((arg) => context.settle(arg)));
  return receiver;
}
