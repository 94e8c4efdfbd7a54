// Reads and assignments of properties: of a body's `s`, `r` and `t`, of its records, and of constants.
import type { Node } from 'acorn';
import { scalars } from '../../define/scalars';
import { asArrayType, isCellType, type StateShape, type StateType } from '../../define/types';
import { addressOf } from '../../program/builder';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Address, Expression, Field } from '../../program/program';
import { forEachOption, forEachPresent, optionsOf } from './choices';
import type { Context } from './context';
import { computed, meaningOf, nothing, type Meaning, type SharedPart } from './meanings';
import { accessorOf, memberOf } from './members';
import { constantElements, forIndex, isArray, setField } from './records';
import { pathOf } from './state';

/** Something that can be read and assigned. */
export interface Slot {
  /** It takes only numbers, bigints and booleans. */
  readonly isScalar?: boolean;
  read(): Meaning;
  write(value: Meaning): void;
}

export function storable(context: Context, node: Node, { name, type }: Field, meaning: Meaning): Expression {
  const { value } = context.valueOf(node, meaning);
  const { kind } = scalars[type];
  if (kind !== 'boolean' && (kind === 'bigint') !== (value.kind === 'bigint')) {
    const advice =
      kind === 'bigint' ? 'Write a bigint, such as `1n`, or convert with BigInt().' : 'Convert it with Number().';
    context.refuse(node, `\`${name}\` is of type ${type} and cannot take a ${value.kind}.`, advice);
  }
  return wrapped(type, value);
}

export function keyOf(context: Context, node: Node, key: Meaning): string {
  if (key.is === 'static' && typeof key.value === 'string') return key.value;
  if (key.is === 'value' && key.value.op === 'const') return String(key.value.value);
  return context.refuse(
    node,
    'This property name is not known before the test runs.',
    'To choose a cell at run time, index an array().',
  );
}

export function refuseName(context: Context, node: Node, owner: string, name: string, known: Iterable<string>): never {
  return context.refuse(node, `${owner} has no \`${name}\`.`, `It has: ${[...known].join(', ') || 'nothing'}.`);
}

function checkedIndex(context: Context, node: Node, what: string, length: number, key: Meaning): Expression {
  const { value, loose } = context.valueOf(node, key);
  if (value.kind === 'boolean' || loose)
    context.refuse(node, 'A boolean is not an index.', 'Convert it with Number().');
  const problem = `index out of range: ${what} has indices 0 to ${length - 1}`;
  context.mark(node);
  const index = context.code.hold(apply('Number', value));
  for (const condition of [
    apply('>=', index, constant(0)),
    apply('<', index, constant(length)),
    apply('===', apply('Math.trunc', index), index),
  ]) {
    if (condition.op === 'const' && !condition.value)
      context.refuse(node, `This is an ${problem}.`, 'Correct the index or the length.');
    context.code.check(condition, problem);
  }
  return index.op === 'const' ? constant(Math.abs(index.value as number)) : index;
}

/** `t.values[i]` for an `i` known only at run time. */
function chooseConstant(context: Context, node: Node, choices: readonly unknown[], key: Meaning): Meaning {
  const index = checkedIndex(context, node, 'the list', choices.length, key);
  if (choices.some((choice) => meaningOf(choice).is !== 'value'))
    return forIndex(context, node, choices.length, index, (at) => meaningOf(choices[at]));
  const variable = {
    name: 'element',
    key: '',
    declared: true,
    mutable: true,
    meaning: undefined as Meaning | undefined,
  };
  choices.forEach((choice, at) => {
    const choose = () => context.assign(node, variable, context.valueOf(node, meaningOf(choice)));
    if (at === 0) choose();
    else context.code.when(apply('===', index, constant(at)), context.code.nested(choose));
  });
  return variable.meaning!;
}

function plainSlot(context: Context, node: Node, address: Address): Slot {
  const { name, role } = context.test.locations[address.location];
  if (role) context.refuse(node, `\`${name}\` is a ${role}, and has no value.`, 'Call its methods.');
  return {
    isScalar: true,
    read() {
      context.mark(node);
      return computed(context.code.load(address, 'plain'));
    },
    write(given) {
      const value = storable(context, node, context.test.locations[address.location], given);
      context.mark(node);
      context.code.emit({ kind: 'store', address, value, order: 'plain' });
    },
  };
}

function resultSlot(context: Context, node: Node, name: string): Slot {
  const { results, sharedResults } = context.test;
  const field = results.findIndex((result) => result.name === name);
  if (field < 0)
    refuseName(
      context,
      node,
      '`result`',
      name,
      results.map((result) => result.name),
    );
  const shared = sharedResults.get(field);
  if (shared !== undefined) return plainSlot(context, node, addressOf(shared));
  const local = context.resultLocal(field);
  return {
    isScalar: true,
    read: () => computed(local),
    write: (value) => context.code.assign(local, storable(context, node, results[field], value)),
  };
}

const isChosenName = (key: Meaning): boolean =>
  key.is === 'choice' && optionsOf(key).some((option) => option.is === 'static' && typeof option.value === 'string');

/** The assignable thing that `object[key]` names. */
export function slotOf(context: Context, node: Node, object: Meaning, key: Meaning): Slot {
  if (object.is === 'choice' || isChosenName(key)) {
    const held = context.settle(key);
    const each = (use: (slot: Slot) => Meaning) =>
      object.is === 'choice'
        ? forEachPresent(context, node, object, (option) => use(slotOf(context, node, option, held)))
        : forEachOption(context, node, held, (name) => use(slotOf(context, node, object, name)));
    return {
      read: () => each((slot) => slot.read()),
      write: (value) => void each((slot) => (slot.write(value), nothing)),
    };
  }
  if (object.is === 'record') {
    const set = (name: string, value: Meaning) => {
      const setter = accessorOf(object, 'set', name);
      if (setter) context.inlineAccessor(setter, [value], object, node);
      else if (accessorOf(object, 'get', name))
        context.refuse(node, `\`${name}\` has a getter and no setter.`, 'Add one.');
      else setField(context, node, object, name, value);
      return nothing;
    };
    const index =
      isArray(object) && key.is !== 'static'
        ? checkedIndex(context, node, 'the array', object.fields.size, key)
        : undefined;
    return {
      read: () => propertyOf(context, node, object, index ? computed(index) : key),
      write: (value) =>
        void (index && index.op !== 'const'
          ? forIndex(context, node, object.fields.size, index, (at) => set(String(at), value))
          : set(keyOf(context, node, key), value)),
    };
  }
  if (object.is === 'result') return resultSlot(context, node, keyOf(context, node, key));
  if (object.is === 'cell' && keyOf(context, node, key) === 'value') return plainSlot(context, node, object.address);
  return context.refuse(
    node,
    'This cannot be assigned to.',
    "Assign to a local, a field of `r` or a cell's `.value`, or call `.store()`.",
  );
}

function partOf({ test }: Context, type: StateType, path: string, index: Expression): Meaning {
  return isCellType(type)
    ? { is: 'cell', address: addressOf(test.stateIndex.get(path)!, index) }
    : { is: 'shared', type, path, index };
}

function sharedProperty(context: Context, node: Node, { type: given, path, index }: SharedPart, key: Meaning): Meaning {
  const type = asArrayType(given);
  if (!type) {
    const name = keyOf(context, node, key);
    if (!Object.hasOwn(given, name)) refuseName(context, node, `\`${path || 'state'}\``, name, Object.keys(given));
    return partOf(context, (given as StateShape)[name], pathOf(path, name), index);
  }
  if (key.is === 'static') {
    const name = String(key.value);
    if (name === 'length') return meaningOf(type.length);
    return Object.hasOwn(Array.prototype, name)
      ? meaningOf(Reflect.get(Array.prototype, name))
      : refuseName(context, node, 'An array of cells', name, ['length', 'indices', 'the methods of an array']);
  }
  const own = checkedIndex(context, node, `\`${path}\``, type.length, key);
  const isOutermost = index.op === 'const' && index.value === 0;
  return partOf(
    context,
    type.element,
    path,
    isOutermost ? own : context.code.hold(apply('+', apply('*', index, constant(type.length)), own)),
  );
}

export function propertyOf(context: Context, node: Node, object: Meaning, key: Meaning): Meaning {
  const { params } = context.test;
  if (object.is === 'choice')
    return forEachPresent(context, node, object, (option) => propertyOf(context, node, option, key));
  if (isChosenName(key)) return forEachOption(context, node, key, (name) => propertyOf(context, node, object, name));
  if (object.is === 'shared') return sharedProperty(context, node, object, key);
  if (object.is === 'record' && isArray(object) && key.is !== 'static') {
    const element = (at: number) => object.fields.get(String(at))!.meaning!;
    const index = checkedIndex(context, node, 'the array', object.fields.size, key);
    return index.op === 'const'
      ? element(index.value as number)
      : forIndex(context, node, object.fields.size, index, element);
  }
  const constants = constantElements(object);
  if (constants && (key.is === 'choice' || (key.is === 'value' && key.value.op !== 'const')))
    return chooseConstant(context, node, constants, key);
  const name = keyOf(context, node, key);
  switch (object.is) {
    case 'record':
      return isArray(object) && name === 'length'
        ? meaningOf(object.fields.size)
        : memberOf(context, node, object, name);
    case 'cell':
      if (name !== 'value')
        context.refuse(
          node,
          `\`.${name}\` of a cell is read, not called.`,
          'A cell has `.value`, and methods to call such as `.load()`.',
        );
      return slotOf(context, node, object, key).read();
    case 'result':
      return slotOf(context, node, object, key).read();
    case 'tools':
      if (name === 'fence' || name === 'compilerFence' || name === 'pause') return { is: 'tool', name };
      if (name === 'assert' && !Object.hasOwn(params, name)) return { is: 'tool', name };
      if (!Object.hasOwn(params, name))
        refuseName(context, node, '`t`', name, ['fence', 'compilerFence', 'pause', ...Object.keys(params)]);
      return meaningOf(Reflect.get(params, name));
    case 'static':
      if (ArrayBuffer.isView(object.value) && !constants) break;
      if (Object(object.value) === object.value) return memberOf(context, node, object, name);
  }
  return context.refuse(node, `\`.${name}\` cannot be read here inside a litmus() actor.`);
}
