// Making one call, and putting what it gave into words that are equal for equal values.
import { inspect, types } from 'node:util';
import { blocked, writtenCallsOf, type LinearizableDefinition } from '../../define/linearizable';
import { isPromise } from '../results';
import type { Call } from './scenario';

export const BLOCKS = 'blocks';
const WHOLE = {
  depth: Infinity,
  sorted: true,
  maxArrayLength: null,
  maxStringLength: null,
  breakLength: Infinity,
  compact: true,
};

const argumentsOf = (test: LinearizableDefinition, { operation, picks, written }: Call) =>
  written !== undefined
    ? writtenCallsOf(test)[written].slice(1)
    : picks.map((pick, at) => test.operations[operation].args![at][pick]);

export const callText = (test: LinearizableDefinition, call: Call): string =>
  `${call.operation}(${argumentsOf(test, call)
    .map((value) => inspect(value, WHOLE))
    .join(', ')})`;

/** A copy that holds all that there is to compare, with no trace of the classes that made it. */
function comparable(value: unknown, operation: string, seen: Map<unknown, unknown>): unknown {
  const refuse = (what: string) =>
    new TypeError(`the result of \`${operation}\` cannot be compared: it holds ${what}; return plain data`);
  if (typeof value === 'function' || typeof value === 'symbol') throw refuse(`a ${typeof value}`);
  if (
    typeof value !== 'object' ||
    value === null ||
    types.isDate(value) ||
    types.isRegExp(value) ||
    types.isArrayBuffer(value)
  )
    return value;
  if (seen.has(value)) return seen.get(value);
  const inner = (member: unknown) => comparable(member, operation, seen);
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  if (ArrayBuffer.isView(value) && Symbol.iterator in value)
    return { [Object.prototype.toString.call(value).slice(8, -1)]: [...(value as Uint8Array)] };
  if (types.isMap(value)) return new Map([...value].map(([key, member]) => [inner(key), inner(member)]));
  if (types.isSet(value)) return new Set([...value].map(inner));
  const isPlain = Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value) as object);
  if (!isPlain && Object.keys(value).length === 0)
    throw refuse(`a ${value.constructor?.name} with nothing to see in it`);
  const copy = (Array.isArray(value) ? [] : {}) as Record<string, unknown>;
  seen.set(value, copy);
  for (const [key, member] of Object.entries(value)) copy[key] = inner(member);
  return copy;
}

/** In a run this stands between two calls, so the usual results skip `inspect`, and are spelled as it would. */
function textOf(value: unknown, operation: string): string {
  const isPlain = value === undefined || value === null || typeof value === 'boolean' || typeof value === 'number';
  return isPlain && !Object.is(value, -0) ? String(value) : inspect(comparable(value, operation, new Map()), WHOLE);
}

/** Gives the result's text, or a promise of it. */
export function makeCall(
  test: LinearizableDefinition,
  call: Call,
  invoke: (...args: unknown[]) => unknown,
): string | Promise<string> {
  const returned = (value: unknown) => (value === blocked ? BLOCKS : textOf(value, call.operation));
  const threw = (error: unknown) => {
    return `throws ${error instanceof Error ? `${error.name}: ${error.message}` : textOf(error, call.operation)}`;
  };
  let result: unknown;
  try {
    result = invoke(...argumentsOf(test, call));
  } catch (error) {
    return threw(error);
  }
  return isPromise(result) ? Promise.resolve(result).then(returned, threw) : returned(result);
}

/** Takes each step in turn, and stays synchronous for as long as they do. */
export function inTurn<Given = void>(steps: readonly ((given: Given) => unknown)[], given: Given, from = 0): unknown {
  for (let at = from; at < steps.length; at++) {
    const result = steps[at](given);
    if (isPromise(result)) return result.then(() => inTurn(steps, given, at + 1));
  }
  return undefined;
}

export const whenReady = (text: string | Promise<string>, use: (text: string) => void): unknown =>
  typeof text === 'string' ? use(text) : text.then(use);
