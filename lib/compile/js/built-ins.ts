// The globals that a body may name, and those of their functions that make or take apart records.
import type { Node } from 'acorn';
import { scalars } from '../../define/scalars';
import { constant } from '../../program/expressions';
import { propertyOf } from './accesses';
import { lowerArithmetic } from './arithmetic';
import { constantNumber } from './array-methods';
import { forEachOption } from './choices';
import { checkCount, type Context } from './context';
import { checkLength, iterate, type Elements } from './lists';
import { computed, meaningOf, nothing, type Meaning } from './meanings';
import { isList } from './members';
import { joinText, sameValue, truthOf } from './operators';
import { entriesOf, keysOf } from './patterns';
import { elementTypes, newArray } from './records';

const owners: Record<string, object> = {
  ...{ Math, Number, BigInt, Boolean, String, Array, Object },
  ...Object.fromEntries([...elementTypes.keys()].map(({ constructor }) => [constructor.name, constructor])),
};

export const globals = new Map<string, unknown>(Object.entries({ undefined, NaN, Infinity, ...owners }));

const names = new Map<unknown, string>(
  Object.entries(owners).flatMap(([name, owner]): [unknown, string][] => [
    [owner, name],
    ...Object.getOwnPropertyNames(owner).map((key): [unknown, string] => [Reflect.get(owner, key), `${name}.${key}`]),
  ]),
);

function lengthIn(context: Context, node: Node, meaning: Meaning): number {
  const length = constantNumber(context, node, meaning, "An array's length");
  if (!Number.isInteger(length) || length < 0)
    context.refuse(node, `${length} is not a length.`, 'Give a whole number.');
  return checkLength(context, node, length);
}

/** `new Array(…)` and the same of a typed array. Undefined for any other class. */
export function constructArray(
  context: Context,
  node: Node,
  prototype: object,
  args: readonly Meaning[],
): Meaning | undefined {
  const type = elementTypes.get(prototype);
  if (!type && prototype !== Array.prototype) return undefined;
  const filled = (value: Meaning) => new Array<Meaning>(lengthIn(context, node, args[0])).fill(value);
  if (!type)
    return args.length === 1
      ? Object.assign(newArray(context, node, filled(nothing)), { isSparse: true })
      : newArray(context, node, args);
  checkCount(context, node, prototype.constructor.name, args, 1, 1);
  const elements =
    args[0].is === 'value'
      ? filled(meaningOf(scalars[type].kind === 'bigint' ? 0n : 0))
      : iterate(context, node, args[0]).map((element) => element());
  return newArray(context, node, elements, prototype);
}

/** What `Array.from` goes over: an array, or a record with a `length`. */
function sourceOf(context: Context, node: Node, source: Meaning): Elements {
  if (source.is !== 'record' || source.prototype !== Object.prototype) return iterate(context, node, source);
  const part = (key: unknown) => propertyOf(context, node, source, meaningOf(key));
  return Array.from({ length: lengthIn(context, node, part('length')) }, (_, at) => () => part(at));
}

export function callBuiltIn(
  context: Context,
  node: Node,
  callee: unknown,
  args: readonly Meaning[],
  call: (callee: Meaning, args: readonly Meaning[]) => Meaning,
): Meaning {
  const name = names.get(callee);
  const taking = (least: number, most: number, lower: () => Meaning) => (
    checkCount(context, node, name!, args, least, most),
    lower()
  );
  const listing = (elements: () => Meaning[]) => taking(1, 1, () => newArray(context, node, elements()));
  switch (name) {
    case undefined:
      return context.refuse(node, 'This built-in or bound function cannot be used inside a litmus() actor.');
    case 'Boolean':
      return taking(1, 1, () => computed(truthOf(args[0].is === 'cell' ? context.valueOf(node, args[0]) : args[0])));
    case 'String':
      return taking(1, 1, () => joinText(context, node, args));
    case 'Array':
      return constructArray(context, node, Array.prototype, args)!;
    case 'Array.isArray':
      return taking(1, 1, () =>
        forEachOption(context, node, args[0], (option) =>
          computed(
            constant(
              option.is === 'static'
                ? Array.isArray(option.value)
                : option.is === 'record'
                  ? option.prototype === Array.prototype
                  : isList(option),
            ),
          ),
        ),
      );
    case 'Array.from':
      return taking(1, 2, () => {
        const elements = sourceOf(context, node, context.settle(args[0]));
        const mapped = elements.map((element, at) =>
          context.settle(args[1] ? call(args[1], [element(), meaningOf(at)]) : element()),
        );
        return newArray(context, node, mapped);
      });
    case 'Object.is':
      return taking(2, 2, () => computed(sameValue(context, node, args[0], args[1])));
    case 'Object.keys':
      return listing(() => keysOf(context, node, args[0]).map(meaningOf));
    case 'Object.values':
      return listing(() => entriesOf(context, node, args[0]).map(([, value]) => value));
    case 'Object.entries':
      return listing(() =>
        entriesOf(context, node, args[0]).map(([key, value]) => newArray(context, node, [meaningOf(key), value])),
      );
    default:
      return (
        lowerArithmetic(context, node, name, args) ??
        context.refuse(node, `\`${name}()\` cannot be used inside a litmus() actor.`)
      );
  }
}
