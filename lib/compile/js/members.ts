// What a name means on a record or a constant object: a field, an accessor, or something inherited.
import type { Node } from 'acorn';
import { types } from 'node:util';
import { asArrayType } from '../../define/types';
import { constant } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { privateFieldOf } from './captured';
import { testOption } from './choices';
import type { Context } from './context';
import { isText, meaningOf, nothing, type LocalRecord, type Meaning } from './meanings';
import { isArray } from './records';
import { isAssignedExport } from './script-syntax';

type Constant = Extract<Meaning, { is: 'static' }>;

export const isNative = (body: unknown): boolean =>
  /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(body));

const chainFrom = (object: object | null): object[] =>
  object ? [object, ...chainFrom(Reflect.getPrototypeOf(object))] : [];

const descriptorIn = (object: object | null, name: string): PropertyDescriptor | undefined =>
  chainFrom(object)
    .map((link) => Object.getOwnPropertyDescriptor(link, name))
    .find(Boolean);

/** A record keeps its own getters and setters among its fields, under these names. */
export const accessorField = (kind: 'get' | 'set', name: string): string => `#${kind} ${name}`;

export function accessorOf(record: LocalRecord, kind: 'get' | 'set', name: string): unknown {
  if (record.fields.has(name)) return undefined;
  return record.fields.get(accessorField(kind, name))?.meaning ?? descriptorIn(record.prototype, name)?.[kind];
}

/** As `Object.keys` gives them. */
export function keysOfRecord({ fields, prototype }: LocalRecord): string[] {
  const names = [...fields.keys()]
    .map((name) => name.replace(/^#[gs]et /, ''))
    .filter((name) => prototype === Object.prototype || !name.startsWith('#'));
  return Object.keys(Object.fromEntries(names.map((name) => [name, 0])));
}

export function refuseAssigned(context: Context, node: Node, name: string): never {
  return context.refuse(
    node,
    `\`${name}\` is assigned to somewhere, so a litmus() actor cannot take it as a constant.`,
    'Make it a `const`, put it in `state`, or use stress() and `weakmem check`.',
  );
}

const refuseReading = (context: Context, node: Node, name: string): never =>
  context.refuse(node, `\`.${name}\` cannot be read here inside a litmus() actor.`);

function constantMember(context: Context, node: Node, owner: Constant, name: string): Meaning {
  const object = owner.value as object;
  if (types.isModuleNamespaceObject(object) || Reflect.get(object, '__esModule')) {
    const value: unknown = Reflect.get(object, name);
    return isAssignedExport(name, value) ? refuseAssigned(context, node, name) : meaningOf(value);
  }
  if (name.startsWith('#') && !(name in object))
    return meaningOf((privateFieldOf(object, name) ?? refuseReading(context, node, name)).value);
  const getter = descriptorIn(object, name)?.get;
  return getter && !isNative(getter)
    ? context.inlineAccessor(getter, [], owner, node)
    : meaningOf(Reflect.get(object, name));
}

export function memberOf(context: Context, node: Node, object: LocalRecord | Constant, name: string): Meaning {
  if (object.is === 'static') return constantMember(context, node, object, name);
  if (object.fields.has(name)) return object.fields.get(name)!.meaning!;
  const getter = accessorOf(object, 'get', name);
  if (typeof getter === 'function' && isNative(getter)) refuseReading(context, node, name);
  return getter
    ? context.inlineAccessor(getter, [], object, node)
    : meaningOf(descriptorIn(object.prototype, name)?.value);
}

/** `super.name` */
export function inheritedMember(context: Context, node: Node, name: string): Meaning {
  const { receiver = nothing, source } = context.frame;
  const start =
    receiver.is === 'record' ? receiver.prototype : receiver.is === 'static' ? Object(receiver.value) : null;
  const home = chainFrom(start as object | null).find((link) =>
    Object.values(Object.getOwnPropertyDescriptors(link)).some((member) =>
      Object.values(member).includes(source.original),
    ),
  );
  if (!home) return refuseReading(context, node, name);
  const { get, value } = descriptorIn(Reflect.getPrototypeOf(home), name) ?? {};
  return get && !isNative(get) ? context.inlineAccessor(get, [], receiver, node) : meaningOf(value);
}

/** `name in object` */
export function hasMember(context: Context, node: Node, object: Meaning, name: Meaning): Expression {
  if (!isText(name)) return context.refuse(node, '`in` needs a string that is known before the test runs.');
  const has = (option: Meaning): Expression => {
    if (option.is === 'record')
      return constant(keysOfRecord(option).includes(name.value) || name.value in option.prototype);
    if (option.is === 'shared' && !asArrayType(option.type)) return constant(name.value in option.type);
    if (option.is === 'static' && Object(option.value) === option.value)
      return constant(name.value in Object(option.value));
    return context.refuse(node, '`in` needs a record or a struct, and this may be something else.');
  };
  return object.is === 'choice' ? testOption(object, has) : has(object);
}

/** `value instanceof type` */
export function isInstance(context: Context, node: Node, value: Meaning, type: Meaning): Expression {
  const made = type.is === 'static' && typeof type.value === 'function' && type.value;
  if (!made || !isNative(made[Symbol.hasInstance]))
    return context.refuse(node, '`instanceof` needs an ordinary class.');
  const is = (option: Meaning): Expression => {
    if (option.is === 'static') return constant(option.value instanceof made);
    if (option.is === 'record') return constant(chainFrom(option.prototype).includes(made.prototype as object));
    if (option.is !== 'value' && isNative(made))
      context.refuse(node, 'Only a record or a constant can be tested against a built-in class.');
    return constant(false);
  };
  return value.is === 'choice' ? testOption(value, is) : is(value);
}

export const isList = (meaning: Meaning): boolean =>
  meaning.is === 'record'
    ? isArray(meaning)
    : meaning.is === 'shared'
      ? asArrayType(meaning.type) !== undefined
      : meaning.is === 'static' && (Array.isArray(meaning.value) || types.isTypedArray(meaning.value));
