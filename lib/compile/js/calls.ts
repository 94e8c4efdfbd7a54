// Calls whatever a meaning stands for.
import type { Node } from 'acorn';
import { callArrayMethod } from './array-methods';
import { assertionOf, lowerAssertion } from './assertions';
import { callBuiltIn } from './built-ins';
import { callTool } from './cells';
import { forEachPresent } from './choices';
import type { Context } from './context';
import type { Meaning } from './meanings';
import { isList, isNative } from './members';

/** They take no notice of the index and the array that `map` and its kin also pass. */
const takingOne = new Set<unknown>([
  Number,
  BigInt,
  Boolean,
  Math.abs,
  Math.floor,
  Math.ceil,
  Math.trunc,
  Math.sign,
  Math.round,
]);

export function callValue(
  context: Context,
  node: Node,
  callee: Meaning,
  args: readonly Meaning[],
  receiver?: Meaning,
): Meaning {
  if (callee.is === 'choice')
    return forEachPresent(context, node, callee, (option) => callValue(context, node, option, args, receiver));
  const assertion = assertionOf(context, node, callee);
  if (assertion) return lowerAssertion(context, node, assertion, args);
  if (callee.is === 'tool' && callee.name !== 'assert') return callTool(context, node, callee.name, args);
  if (callee.is === 'closure') return context.inline(callee, args, receiver, node);
  if (callee.is !== 'static' || typeof callee.value !== 'function')
    return context.refuse(node, 'This is not a function that a litmus() actor can call.');
  if (!isNative(callee.value)) return context.inline(callee.value, args, receiver, node);

  const callBack = (given: Meaning, values: readonly Meaning[]) =>
    callValue(context, node, given, given.is === 'static' && takingOne.has(given.value) ? values.slice(0, 1) : values);
  const { name } = callee.value;
  const isMethod = [Array.prototype, Int32Array.prototype].some(
    (owner) => name in Array.prototype && name !== 'length' && Reflect.get(owner, name) === callee.value,
  );
  return receiver && isList(receiver) && isMethod
    ? callArrayMethod(context, node, name, receiver, args, callBack)
    : callBuiltIn(context, node, callee.value, args, callBack);
}
