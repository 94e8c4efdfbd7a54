// What may be put into the `r` of a stress() test.
import { isFloat, scalars } from '../define/scalars';
import type { Field } from '../program/program';

/** A JavaScript condition on `value`. NaN in an integer would become 0, which often means that all is well. */
export function fitsField({ type, isText }: Field): string {
  if (isText) return `typeof value === 'string'`;
  if (scalars[type].kind === 'bigint') return `typeof value === 'bigint'`;
  return `(typeof value === 'number' ${isFloat(type) ? '' : '&& value - value === 0'}) || typeof value === 'boolean'`;
}

export function refuseResult({ name, type, isText }: Field, value: unknown): never {
  const isOdd = value === undefined || value === null || (typeof value === 'number' && !Number.isFinite(value));
  throw new TypeError(
    `r.${name} is of type ${isText ? 'string' : type} and cannot take ${isOdd ? String(value) : `a ${typeof value}`}`,
  );
}

export const LATE_WORK =
  'left work running that used `r` after it had ended; return a promise for that work, or await it';

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';

/** Those of node:assert, and of libraries such as chai and vitest. */
export const isAssertion = (error: unknown): error is Error =>
  error instanceof Error && (/Assertion/.test(error.name) || (error as NodeJS.ErrnoException).code === 'ERR_ASSERTION');
