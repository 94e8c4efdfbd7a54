// Announces writes to the properties of objects.
import { types } from 'node:util';
import { isNumeric, viewOf } from '../tracing/views';
import { reportsItself, type AnyFunction } from './callees';
import { element, property, whole } from './changes';
import { isObject } from './objects';
import { session } from './session';

const { getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
const { isProxy, isTypedArray } = types;
const { isArray } = Array;

/** Returns whether an assignment only stores a value. Otherwise it calls a setter or a trap. */
function storesPlainly(target: object, key: PropertyKey): boolean {
  for (let at: object | null = target; at; at = getPrototypeOf(at)) {
    if (isProxy(at)) return (session.history.changeUnseen(), false);
    const descriptor = getOwnPropertyDescriptor(at, key);
    if (!descriptor) continue;
    if (descriptor.set && !reportsItself(descriptor.set as AnyFunction)) session.history.changeUnseen(target);
    return 'value' in descriptor;
  }
  return true;
}

export function noteWrite(given: unknown, key: PropertyKey): void {
  if (!isObject(given)) return;
  const view = viewOf(given);
  // The elements of shared memory are traced.
  if (view && isNumeric(key)) return;
  const { history } = session;
  if (view) return history.changeUnseen(given);
  if (typeof key === 'number' && isTypedArray(given)) return history.change(given, element, key);
  if (!storesPlainly(given, key)) return;
  if (isArray(given) && key === 'length') return history.change(given, whole, undefined);
  if (isArray(given) && !(key in given)) history.change(given, property, 'length');
  history.change(given, property, typeof key === 'number' ? String(key) : key);
}

/** For a change that may reorder an object's properties, or touch many of them. */
export function noteRewrite(target: unknown): void {
  if (!isObject(target) || viewOf(target)) return;
  if (isProxy(target)) session.history.changeUnseen();
  else session.history.change(target, whole, undefined);
}
