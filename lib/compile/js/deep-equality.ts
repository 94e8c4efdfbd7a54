// `deepEqual` and `deepStrictEqual` of node:assert.
import type { Node } from 'acorn';
import { constant } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { propertyOf } from './accesses';
import { testOption } from './choices';
import type { Context } from './context';
import { meaningOf, type Meaning } from './meanings';
import { isList } from './members';
import { both, equalOrNaN, sameValue } from './operators';
import { keysOf } from './patterns';

const MOST_DEPTH = 32;

/** Undefined for what is no object. */
function prototypeOf(context: Context, node: Node, meaning: Meaning): object | null | undefined {
  if (meaning.is === 'record') return meaning.prototype;
  if (meaning.is === 'value') return undefined;
  if (meaning.is === 'static') {
    if (Object(meaning.value) !== meaning.value) return undefined;
    if (isList(meaning) || tagOf(meaning.value) === tagOf({})) return Reflect.getPrototypeOf(meaning.value as object);
  }
  return context.refuse(
    node,
    'Only values, records and arrays can be compared deeply.',
    'Read the cells into an array first.',
  );
}

const tagOf = (value: unknown): string => Object.prototype.toString.call(value);

export function isDeeplyEqual(
  context: Context,
  node: Node,
  left: Meaning,
  right: Meaning,
  isStrict: boolean,
): Expression {
  const compare = (a: Meaning, b: Meaning, depth: number): Expression => {
    if (a.is === 'choice') return testOption(a, (option) => compare(option, b, depth));
    if (b.is === 'choice') return testOption(b, (option) => compare(a, option, depth));
    if (depth > MOST_DEPTH) context.refuse(node, 'These records are nested too deeply to compare, or hold themselves.');
    const prototypes = [a, b].map((side) => prototypeOf(context, node, side));
    if (prototypes.every((prototype) => prototype === undefined))
      return isStrict ? sameValue(context, node, a, b) : equalOrNaN(context, node, '==', a, b);
    const mustMatch = isStrict || isList(a) || isList(b);
    if (prototypes.includes(undefined) || (mustMatch && prototypes[0] !== prototypes[1])) return constant(false);
    const [keys, others] = [a, b].map((side) => keysOf(context, node, side));
    if (keys.length !== others.length || keys.some((key) => !others.includes(key))) return constant(false);
    const part = (side: Meaning, key: string) =>
      propertyOf(context, node, side, meaningOf(isList(side) ? Number(key) : key));
    return keys.reduce<Expression>(
      (all, key) => both(all, compare(part(a, key), part(b, key), depth + 1)),
      constant(true),
    );
  };
  return compare(left, right, 0);
}
