// Node's own functions that take bytes. Their native code would reach the real memory behind the tracer's back.
import assert from 'node:assert';
import buffer from 'node:buffer';
import crypto from 'node:crypto';
import fs from 'node:fs';
import util from 'node:util';
import v8 from 'node:v8';
import zlib from 'node:zlib';
import { patch, tracing } from './tracer';
import { isNumeric, isSharedArrayBuffer, isSharedBytes, unshared, viewOf } from './views';

/** Those that write to the bytes that they are given. */
const FILLING = /^(read|readv|randomFill)(Sync)?$/;

/** Makes a native function work on what its traced arguments, and its receiver, now hold. */
export function onCopies(owner: object, name: string, copy = unshared): void {
  patch(
    owner,
    name,
    (original) =>
      function (this: unknown, ...args: unknown[]) {
        return original.apply(
          viewOf(this) ? unshared(this) : this,
          args.map((arg) => copy(arg)),
        );
      },
  );
}

/** A copy of data in which shared bytes are unshared, for the native code that compares or serialises it. */
function deeplyUnshared(value: unknown, seen = new Set<unknown>()): unknown {
  if (typeof value !== 'object' || value === null || seen.has(value)) return value;
  if (viewOf(value) || ArrayBuffer.isView(value) || isSharedArrayBuffer(value)) return unshared(value);
  seen.add(value);
  const changed = Object.entries(value).flatMap(([key, inner]) => {
    const copy = deeplyUnshared(inner, seen);
    return Object.is(copy, inner) ? [] : [[key, copy] as const];
  });
  if (changed.length === 0) return value;
  const shell = Array.isArray(value) ? [] : (Object.create(Object.getPrototypeOf(value) as object) as object);
  return Object.assign(shell, value, Object.fromEntries(changed));
}

/** Classes and lazy getters are left alone. */
const functionsOf = (module: object) =>
  Object.entries(Object.getOwnPropertyDescriptors(module)).flatMap(([name, { value, configurable }]) =>
    typeof value === 'function' && configurable && /^[a-z]/.test(name) ? name : [],
  );

function refuseSharedBytes(module: object, name: string): void {
  patch(module, name, (original) => (...args: unknown[]) => {
    if (args.flat().some(isSharedBytes)) tracing.tracer?.blind(`${name}() on shared memory`);
    return original(...args);
  });
}

/** Node 22 looks for cycles in a comparison only after one has thrown, as by filling the stack. Ours takes seconds to fill. */
function makeComparisonsLookForCycles(): void {
  const throwing = Object.defineProperty({}, 'member', { enumerable: true, get: () => assert.fail() });
  assert.throws(() => util.isDeepStrictEqual(throwing, { member: 0 }));
}

export function traceNodeModules(): void {
  makeComparisonsLookForCycles();
  const inList = (value: unknown) =>
    Array.isArray(value) && value.some(isSharedBytes) ? value.map(unshared) : unshared(value);
  for (const module of [buffer, crypto, fs, zlib]) {
    for (const name of functionsOf(module)) {
      if (FILLING.test(name)) refuseSharedBytes(module, name);
      else onCopies(module, name, inList);
    }
  }
  for (const name of ['Hash', 'Hmac', 'Sign', 'Verify', 'Cipheriv', 'Decipheriv'])
    onCopies((Reflect.get(crypto, name) as { prototype: object }).prototype, 'update');
  const deeply = (value: unknown) => deeplyUnshared(value);
  for (const module of [assert, assert.strict, util, v8])
    for (const name of functionsOf(module))
      if (/deep|^inspect$|^format|serialize$/i.test(name)) onCopies(module, name, deeply);
  // A trap on the proxy would also take Object.keys() for a read.
  const withValue = (array: unknown, key: PropertyKey, descriptor?: PropertyDescriptor) =>
    descriptor && viewOf(array) && isNumeric(key)
      ? { ...descriptor, value: Reflect.get(array as object, key) as unknown }
      : descriptor;
  for (const owner of [Object, Reflect])
    patch(
      owner,
      'getOwnPropertyDescriptor',
      (original) => (target: unknown, key: PropertyKey) =>
        withValue(target, key, original(target, key) as PropertyDescriptor),
    );
  patch(Object, 'getOwnPropertyDescriptors', (original) => (target: unknown) => {
    const all = original(target) as PropertyDescriptorMap;
    if (viewOf(target)) for (const key of Object.keys(all)) all[key] = withValue(target, key, all[key])!;
    return all;
  });
}
