// Deep equality as node:assert has it.
const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice(8, -1);
const isObject = (value: unknown): value is Record<PropertyKey, unknown> => typeof value === 'object' && value !== null;

export const areAlike = (a: unknown, b: unknown, isStrict: boolean): boolean =>
  isStrict ? Object.is(a, b) : a == b || (a !== a && b !== b);

/** What an object holds besides its properties. */
function contentOf(value: object): unknown {
  if (value instanceof DataView) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  if (/ArrayBuffer$/.test(tagOf(value))) return [...new Uint8Array(value as ArrayBuffer)];
  if (value instanceof Error) return [value.name, value.message];
  if (value instanceof RegExp) return String(value);
  if (Array.isArray(value)) return value.length;
  return /^(Date|Number|String|Boolean|BigInt)$/.test(tagOf(value)) ? value.valueOf() : undefined;
}

export function areDeeplyEqual(
  a: unknown,
  b: unknown,
  isStrict: boolean,
  path: readonly [unknown, unknown][] = [],
): boolean {
  if (!isObject(a) || !isObject(b)) return !isObject(a) && !isObject(b) && areAlike(a, b, isStrict);
  if (a === b || path.some(([left, right]) => left === a && right === b)) return true;
  if (tagOf(a) !== tagOf(b) || (isStrict && Object.getPrototypeOf(a) !== Object.getPrototypeOf(b))) return false;
  const inner = (left: unknown, right: unknown) => areDeeplyEqual(left, right, isStrict, [...path, [a, b]]);
  if (!inner(contentOf(a), contentOf(b))) return false;
  if (a instanceof Map || a instanceof Set) {
    const unmatched: unknown[] = [...(b as unknown as Set<unknown>)];
    for (const member of a as Set<unknown>) {
      const at = unmatched.findIndex((other) => inner(member, other));
      if (at < 0) return false;
      unmatched.splice(at, 1);
    }
    if (unmatched.length > 0) return false;
  }
  const keysOf = (value: object) => (isStrict ? Reflect.ownKeys({ ...value }) : Object.keys(value));
  const keys = keysOf(a);
  return keys.length === keysOf(b).length && keys.every((key) => Object.hasOwn(b, key) && inner(a[key], b[key]));
}
