// Going over an array: a local one, a constant, or one in the state. Each has a fixed size, so every loop is unrolled.
import type { Node } from 'acorn';
import { propertyOf } from './accesses';
import type { Context } from './context';
import { meaningOf, type Meaning } from './meanings';
import { isList } from './members';

export const MOST_UNROLLED = 64;

/** An element is read when its turn comes, since an earlier turn may change it. */
export type Elements = readonly (() => Meaning)[];

const iterators = new WeakMap<object, { readonly elements: Elements; readonly branches: number }>();

/** What `entries()`, `keys()` and `values()` return. */
export function iteratorOver(context: Context, elements: Elements): Meaning {
  const iterator = [].values();
  iterators.set(iterator, { elements, branches: context.branches });
  return meaningOf(iterator);
}

export function checkLength(context: Context, node: Node, length: number, most = MOST_UNROLLED): number {
  if (length <= most) return length;
  return context.refuse(
    node,
    `This array has ${length} elements, and a litmus() actor can make or go over at most ${most} at once.`,
    'Count with a `for` loop over an array() in the state, or use stress() and `weakmem check`.',
  );
}

export function iterate(context: Context, node: Node, list: Meaning, most = MOST_UNROLLED): Elements {
  const iterator = list.is === 'static' ? iterators.get(list.value as object) : undefined;
  if (list.is === 'static' && iterator?.branches === context.branches) {
    // It is used up.
    iterators.delete(list.value as object);
    return iterator.elements;
  }
  const length = isList(list) && propertyOf(context, node, list, meaningOf('length'));
  if (!length || length.is !== 'value' || length.value.op !== 'const')
    return context.refuse(node, 'This is not an array whose size is known before the test runs.');
  return Array.from(
    { length: checkLength(context, node, Number(length.value.value), most) },
    (_, at) => () => propertyOf(context, node, list, meaningOf(at)),
  );
}
