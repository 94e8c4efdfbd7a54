// Local records, arrays and instances. Each is a set of variables, so two names for one record share its fields.
import type { Node } from 'acorn';
import { types } from 'node:util';
import { scalars, type ScalarName } from '../../define/scalars';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { merge, refuseChange } from './choices';
import type { Context } from './context';
import { computed, type LocalRecord, type Meaning } from './meanings';

export const elementTypes: ReadonlyMap<object, ScalarName> = new Map<object, ScalarName>([
  [Int8Array.prototype, 'i8'],
  [Uint8Array.prototype, 'u8'],
  [Int16Array.prototype, 'i16'],
  [Uint16Array.prototype, 'u16'],
  [Int32Array.prototype, 'i32'],
  [Uint32Array.prototype, 'u32'],
  [BigInt64Array.prototype, 'i64'],
  [BigUint64Array.prototype, 'u64'],
  [Float32Array.prototype, 'f32'],
  [Float64Array.prototype, 'f64'],
]);

/** What the record holds when it is given this: a typed array wraps it. */
function asElement(context: Context, node: Node, record: LocalRecord, meaning: Meaning): Meaning {
  const type = elementTypes.get(record.prototype);
  if (!type) return meaning;
  const { value } = context.valueOf(node, meaning);
  if ((value.kind === 'bigint') !== (scalars[type].kind === 'bigint'))
    context.refuse(node, `This typed array cannot take a ${value.kind}.`, 'Convert it with Number() or BigInt().');
  return computed(wrapped(type, value));
}

export function newRecord(
  context: Context,
  node: Node,
  prototype: object,
  entries: readonly (readonly [string, Meaning])[],
): LocalRecord {
  const { loops, branches, frame } = context;
  const record: LocalRecord = {
    is: 'record',
    key: `${frame.key} ${node.start}:${node.end}`,
    prototype,
    fields: new Map(),
    loops,
    branches,
    jumps: context.jumps.length,
  };
  for (const [name, meaning] of entries) addField(context, node, record, name, meaning);
  return record;
}

/** A field keeps its first meaning, and costs nothing, until something is seen to assign to it. */
export function addField(context: Context, node: Node, record: LocalRecord, name: string, meaning: Meaning): void {
  const key = `${record.key}.${name}`;
  const field = { name, key, declared: true, mutable: context.facts.changing.has(key) };
  record.fields.set(name, field);
  context.initialise(node, field, asElement(context, node, record, meaning));
}

export function refuseResizing(context: Context, node: Node): never {
  return context.refuse(
    node,
    'An array inside a litmus() actor has a fixed size.',
    'Make it whole, as with `new Array(n).fill(0)` or `map`, or use stress() and `weakmem check`.',
  );
}

export function setField(context: Context, node: Node, record: LocalRecord, name: string, meaning: Meaning): void {
  if (record.isShared) refuseChange(context, node);
  const field = record.fields.get(name);
  const isUnset = !field || (!field.mutable && field.meaning?.is === 'static' && field.meaning.value === undefined);
  if (isUnset && record.isUnderConstruction && context.surelyFollows(record))
    return addField(context, node, record, name, meaning);
  if (!field && isArray(record)) refuseResizing(context, node);
  if (!field)
    context.refuse(node, `This record has no \`${name}\`, and cannot grow.`, 'Give it the field where it is made.');
  if (!field.mutable) context.learn(() => context.facts.changing.add(field.key));
  record.hasChanged = true;
  context.assign(node, field, asElement(context, node, record, meaning));
}

export const isArray = ({ prototype }: LocalRecord): boolean =>
  prototype === Array.prototype || elementTypes.has(prototype);

export const newArray = (
  context: Context,
  node: Node,
  elements: readonly Meaning[],
  prototype: object = Array.prototype,
): LocalRecord =>
  newRecord(
    context,
    node,
    prototype,
    elements.map((meaning, at) => [String(at), meaning]),
  );

/** The elements of an array from outside the actor. A view of shared memory is no constant. */
export function constantElements(meaning: Meaning): readonly unknown[] | undefined {
  if (meaning.is !== 'static') return undefined;
  const { value } = meaning;
  const isList = Array.isArray(value) || (types.isTypedArray(value) && !types.isSharedArrayBuffer(value.buffer));
  return isList ? Array.from(value as ArrayLike<unknown>) : undefined;
}

/** Does something with the element that an index picks at run time. */
export const forIndex = (
  context: Context,
  node: Node,
  length: number,
  index: Expression,
  use: (at: number) => Meaning,
): Meaning =>
  merge(
    context,
    node,
    Array.from({ length }, (_, at) => [apply('===', index, constant(at)), () => use(at)]),
  );
