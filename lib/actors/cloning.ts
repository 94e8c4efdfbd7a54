// How a state crosses threads, and how each sample gets its own copy of the parts that are not shared.
import { types } from 'node:util';
import { MessagePort } from 'node:worker_threads';
import { SHARED_OBJECT } from '../atomics/handles';
import { remember } from '../collections';
import type { StatePorts } from './state-ports';

const REVIVE = 'weakmem:revive';
const LOSSY = 'weakmem:lossy';

/** Stands for an object that cloning would quietly strip of some members. */
interface Lossy {
  readonly [LOSSY]: object;
  readonly lost: readonly string[];
  readonly isBuffer: boolean;
}

/** A browser has none. */
export const NodeBuffer = globalThis.Buffer as typeof Buffer | undefined;

const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice(8, -1);
export const isWasmMemory = (value: unknown): value is { readonly buffer: ArrayBufferLike } =>
  tagOf(value) === 'WebAssembly.Memory';
const isRecord = (value: unknown): value is Record<string, unknown> => tagOf(value) === 'Object';
const builtIns = new WeakMap<object, boolean>();
const isBuiltIn = (prototype: object) => remember(builtIns, prototype, () => isNative(prototype));
const isNative = (prototype: object) =>
  prototype === NodeBuffer?.prototype ||
  (Object.hasOwn(prototype, 'constructor') &&
    /\[native code\]/.test(Function.prototype.toString.call(prototype.constructor)));

/** The methods and accessors of an object's classes, and its own getters whose values would go stale. */
function lostMembers(value: object): string[] {
  const own = ArrayBuffer.isView(value) ? [] : Object.entries(Object.getOwnPropertyDescriptors(value));
  const lost = own.flatMap(([name, { get }]) => (get && typeof get.call(value) !== 'object' ? name : []));
  for (
    let at = Object.getPrototypeOf(value) as object | null;
    at && !isBuiltIn(at);
    at = Object.getPrototypeOf(at) as object
  )
    lost.push(
      ...Object.getOwnPropertyNames(at).filter((name) => name !== 'constructor' && !Object.hasOwn(value, name)),
    );
  return lost;
}

/** An empty container of the same kind, if the value is one. */
function emptyLike(value: object): object | undefined {
  if (Array.isArray(value)) return [];
  if (isRecord(value)) return {};
  return types.isMap(value) ? new Map() : types.isSet(value) ? new Set() : undefined;
}

export function encode(value: unknown, ports: StatePorts, path = 'state', seen = new Map<unknown, unknown>()): unknown {
  if (seen.has(value)) return seen.get(value);
  if (typeof value === 'function')
    throw new Error(`\`${path}\` is a function, which cannot go to another thread; make it in \`attach\``);
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof MessagePort) return { [REVIVE]: ports.handleOf(value, path) };
  if (value instanceof BroadcastChannel)
    throw new Error(
      `\`${path}\` is a BroadcastChannel, which cannot go to another thread; use the ports of a MessageChannel, or write a program()`,
    );
  if (SHARED_OBJECT in value) return { [REVIVE]: (value as { handle?: unknown }).handle };
  const copy = emptyLike(value) ?? value;
  const [lost, isBuffer] = [
    copy !== value || ArrayBuffer.isView(value) ? lostMembers(value) : [],
    Boolean(NodeBuffer?.isBuffer(value)),
  ];
  const encoded = lost.length > 0 || isBuffer ? ({ [LOSSY]: copy, lost, isBuffer } satisfies Lossy) : copy;
  seen.set(value, encoded);
  if (copy === value) return encoded;
  const inner = (member: unknown, key: unknown) => encode(member, ports, `${path}.${String(key)}`, seen);
  if (copy instanceof Map)
    for (const [key, member] of value as Map<unknown, unknown>) copy.set(inner(key, 'key'), inner(member, key));
  else if (copy instanceof Set) for (const member of value as Set<unknown>) copy.add(inner(member, 'member'));
  else
    for (const key of Object.keys(value).filter((name) => !lost.includes(name)))
      (copy as Record<string, unknown>)[key] = inner(Reflect.get(value, key), key);
  return encoded;
}

const stumps = new Map<string, object>();

/** A prototype on which each lost member is an error, and not `undefined`. */
function stumpOf({ [LOSSY]: value, lost, isBuffer }: Lossy): object {
  const key = `${tagOf(value)} ${isBuffer} ${lost.join()}`;
  if (stumps.has(key)) return stumps.get(key)!;
  const base = (isBuffer ? Buffer.prototype : Object.getPrototypeOf(value)) as object;
  const stump = lost.length > 0 ? (Object.create(base) as object) : base;
  for (const name of new Set(lost)) {
    const refuse = () => {
      throw new TypeError(
        `\`${name}\` is gone: cloning drops the methods and getters of \`state\`, so make instances in \`attach\``,
      );
    };
    Object.defineProperty(stump, name, { get: refuse, set: refuse });
  }
  stumps.set(key, stump);
  return stump;
}

const isShared = (value: object) =>
  types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value) ||
  tagOf(value).startsWith('WebAssembly.');

type Revive = (handle: unknown) => unknown;

/** Copies anything that `encode` makes, and keeps what it has twice as one. */
function decode(value: unknown, revive: Revive, seen: Map<unknown, unknown>, stump?: object): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  if (REVIVE in value) return revive(value[REVIVE]);
  if (LOSSY in value) return decode(value[LOSSY], revive, seen, stumpOf(value as Lossy));
  const inner = (member: unknown) => decode(member, revive, seen);
  const copy = emptyLike(value);
  const made = copy ?? (isShared(value) ? value : structuredClone(value));
  seen.set(value, made);
  if (copy instanceof Map)
    for (const [key, member] of value as Map<unknown, unknown>) copy.set(inner(key), inner(member));
  else if (copy instanceof Set) for (const member of value as Set<unknown>) copy.add(inner(member));
  else if (copy)
    for (const [key, member] of Object.entries(value)) (copy as Record<string, unknown>)[key] = inner(member);
  return stump ? Object.setPrototypeOf(made, stump) : made;
}

/** Whether a value has no unshared part to copy. */
export const stays = (value: unknown): boolean => typeof value !== 'object' || value === null || isShared(value);

/** Whether a value is a plain object of members that stay. */
export const isFlat = (value: unknown): value is object =>
  isRecord(value) && !(REVIVE in value) && !(LOSSY in value) && Object.values(value).every(stays);

/** A function that makes a fresh copy of a state's unshared parts, around the same shared memory. */
export function copierOf(value: unknown, revive: Revive): () => unknown {
  if (stays(value)) return () => value;
  // Most states are flat, and a sample may take less time than the general copy does.
  if (isFlat(value)) return () => ({ ...value });
  return () => decode(value, revive, new Map());
}
