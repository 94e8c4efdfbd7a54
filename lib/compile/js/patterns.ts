// Taking values apart: destructuring, and the entries that spreading copies.
import type { Node, Pattern } from 'acorn';
import { asArrayType } from '../../define/types';
import { keyOf, propertyOf } from './accesses';
import { forEachOption, forEachPresent, isNullish } from './choices';
import type { Context, SubexpressionLowering } from './context';
import { iterate } from './lists';
import { isNothing, meaningOf, nothing, type Meaning } from './meanings';
import { isList, keysOfRecord } from './members';
import { newArray, newRecord } from './records';

/** As `Object.keys` gives them. */
export function keysOf(context: Context, node: Node, object: Meaning): string[] {
  if (object.is === 'record' && !object.isSparse) return keysOfRecord(object);
  if (object.is === 'shared')
    return Object.keys(
      asArrayType(object.type) ? Array.from({ length: asArrayType(object.type)!.length }) : object.type,
    );
  if (object.is === 'result') return context.test.results.map(({ name }) => name);
  if (object.is === 'static' && typeof object.value === 'object' && object.value) return Object.keys(object.value);
  return context.refuse(node, 'The keys of this are not known before the test runs.');
}

export function entriesOf(
  context: Context,
  node: Node,
  object: Meaning,
  except: readonly string[] = [],
): [string, Meaning][] {
  if (isNullish(object) || object.is === 'value') return [];
  const held = context.settle(object);
  return keysOf(context, node, held)
    .filter((name) => !except.includes(name))
    .map((name) => [
      name,
      context.settle(propertyOf(context, node, held, meaningOf(isList(held) ? Number(name) : name))),
    ]);
}

/** Takes a value apart, and gives each piece to the name or place that the pattern has for it. */
export function destructure(
  expressions: SubexpressionLowering,
  pattern: Pattern,
  given: Meaning,
  give: (target: Pattern, piece: Meaning) => void,
): void {
  const { context } = expressions;
  const descend = (inner: Pattern, piece: Meaning) => destructure(expressions, inner, piece, give);
  if (pattern.type === 'AssignmentPattern') {
    descend(
      pattern.left,
      forEachOption(context, pattern, given, (option) =>
        isNothing(option) ? expressions.lower(pattern.right) : option,
      ),
    );
  } else if (pattern.type === 'ArrayPattern') {
    const listed = given.is === 'choice' ? undefined : iterate(context, pattern, given, Infinity);
    pattern.elements.forEach((element, at) => {
      if (!element) return;
      const pieceOf = (list: Meaning) => {
        const elements = listed ?? iterate(context, pattern, list, Infinity);
        if (element.type !== 'RestElement') return elements[at]?.() ?? nothing;
        return newArray(
          context,
          element,
          elements.slice(at).map((each) => context.settle(each())),
        );
      };
      descend(
        element.type === 'RestElement' ? element.argument : element,
        forEachPresent(context, pattern, given, pieceOf),
      );
    });
  } else if (pattern.type === 'ObjectPattern') {
    const keys: Meaning[] = [];
    for (const property of pattern.properties) {
      if (property.type === 'Property') {
        keys.push(expressions.propertyKey(property));
        descend(property.value, propertyOf(context, property, given, keys.at(-1)!));
        continue;
      }
      const taken = keys.map((key) => keyOf(context, property, key));
      descend(
        property.argument,
        newRecord(context, property, Object.prototype, entriesOf(context, property, given, taken)),
      );
    }
  } else {
    give(pattern, given);
  }
}
