// node:assert for tests in a browser. What it does not copy makes the test skip.
import { inspect } from 'node-inspect-extracted';
import { areAlike, areDeeplyEqual } from './deep-equal';
import { needsNode } from './lacks';

type Message = string | Error;

class AssertionError extends Error {
  override readonly name = 'AssertionError';
  readonly code = 'ERR_ASSERTION';

  constructor({ message }: { readonly message?: string }) {
    super(message);
  }
}

function fail(message: Message = 'Failed'): never {
  throw message instanceof Error ? message : new AssertionError({ message });
}

const comparing =
  <Expected>(holds: (actual: unknown, expected: Expected) => boolean, otherwise: string) =>
  (actual: unknown, expected: Expected, message?: Message): void => {
    if (!holds(actual, expected)) fail(message ?? `${inspect(actual)} ${otherwise} ${inspect(expected)}`);
  };

const equalities = (isStrict: boolean) => ({
  equal: comparing((a, b) => areAlike(a, b, isStrict), 'is not equal to'),
  notEqual: comparing((a, b) => !areAlike(a, b, isStrict), 'is equal to'),
  deepEqual: comparing((a, b) => areDeeplyEqual(a, b, isStrict), 'is not deeply equal to'),
  notDeepEqual: comparing((a, b) => !areDeeplyEqual(a, b, isStrict), 'is deeply equal to'),
});

function assertOf(isStrict: boolean) {
  const ok = (value: unknown, message?: Message) => void (value || fail(message ?? `${inspect(value)} is falsy`));
  const { equal, notEqual, deepEqual, notDeepEqual } = equalities(true);
  return Object.assign(ok, equalities(isStrict), {
    ...{ ok, fail, AssertionError },
    ...{ strictEqual: equal, notStrictEqual: notEqual, deepStrictEqual: deepEqual, notDeepStrictEqual: notDeepEqual },
    match: comparing<RegExp>((text, pattern) => typeof text === 'string' && pattern.test(text), 'does not match'),
    doesNotMatch: comparing<RegExp>((text, pattern) => typeof text === 'string' && !pattern.test(text), 'matches'),
    ifError: (value: unknown) => void (value === undefined || value === null || fail(`${inspect(value)} is an error`)),
    ...Object.fromEntries(
      ['throws', 'doesNotThrow', 'rejects', 'doesNotReject', 'partialDeepStrictEqual'].map((name) => [
        name,
        needsNode(`assert.${name}()`),
      ]),
    ),
  });
}

export const strict = assertOf(true);
export const loose = assertOf(false);
for (const each of [strict, loose]) Object.assign(each, { strict });
