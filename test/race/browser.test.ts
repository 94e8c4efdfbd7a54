// What stands in for Node in a browser is held to Node.
import assert from 'node:assert';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runtimeIn } from '../../lib/race/browser/detect';
import { loose, strict } from '../../lib/race/browser/stand-ins/assert';
import { excuseForOutcome } from '../../lib/race/browser/stand-ins/lacks';
import * as standIns from '../../lib/race/browser/stand-ins/node';
import { fromWire, toWire } from '../../lib/race/browser/wire';
import { leastShareThatMet, shareThatMet } from '../../lib/race/overlap';

const settings = { seed: 1, numRuns: 2000 };
/** Few enough that two are often equal. */
const values = fc.anything({
  ...{ maxDepth: 2, maxKeys: 2, withMap: true, withSet: true },
  key: fc.constantFrom('a', 'b'),
  values: [
    fc.constantFrom<unknown>(
      0,
      -0,
      1,
      '1',
      1n,
      NaN,
      null,
      undefined,
      Int8Array.of(1),
      Uint8Array.of(1),
      new Date(1),
      /a/,
      "it's\n",
    ),
  ],
});

function holds(check: () => void): boolean {
  try {
    return (check(), true);
  } catch {
    return false;
  }
}

it.each([
  'ok',
  'equal',
  'notEqual',
  'strictEqual',
  'deepEqual',
  'deepStrictEqual',
  'notDeepStrictEqual',
  'ifError',
] as const)('assert.%s agrees with Node', (name) => {
  const call = (module: object, args: unknown[]) =>
    holds(() => (module as Record<string, (...args: unknown[]) => void>)[name](...args));
  fc.assert(
    fc.property(values, values, fc.boolean(), (a, other, isCopy) => {
      const args = [a, isCopy ? structuredClone(a) : other];
      expect([call(loose, args), call(strict, args)]).toEqual([call(assert, args), call(assert.strict, args)]);
    }),
    settings,
  );
});

it('spells the results of calls as Node does', () => {
  const options = { depth: Infinity, sorted: true, breakLength: Infinity, compact: true };
  fc.assert(
    fc.property(values, (value) => standIns.inspect(value, options) === inspect(value, options)),
    settings,
  );
});

it('carries to a page what JSON cannot', () => {
  const value = { a: [1n, -0, NaN, -Infinity, /a/i], b: new Map([[1, Float64Array.of(0.5)]]), c: Uint8Array.of(1) };
  expect(fromWire(toWire(value))).toStrictEqual(value);
});

it('claims no more overlap from a coarse clock than a fine one would show', () => {
  const length = fc.integer({ min: 100, max: 1e6 });
  const read = (time: number, phase: number) => 5000 * Math.floor((time + phase) / 5000);
  fc.assert(
    fc.property(length, length, fc.nat(4999), (a, b, phase) => {
      const spansBy = (clock: (time: number) => number) => [a, b].map((end) => ({ start: 0, end: clock(end) }));
      return (
        leastShareThatMet(
          spansBy((time) => read(time, phase)),
          1024,
          5000,
        ) <=
        shareThatMet(
          spansBy((time) => time),
          1024,
        ) +
          1 / 1024
      );
    }),
    settings,
  );
});

it.each([
  ['(iPhone) AppleWebKit/605.1.15 CriOS/130.0 Mobile/15E148 Safari/604.1', 'webkit', '605.1.15'],
  ['(iPhone) AppleWebKit/605.1.15 Version/18.1 Mobile/15E148 Safari/604.1', 'webkit', '18.1'],
  ['(Linux; Android 10; K) AppleWebKit/537.36 Chrome/130.0.0.0 Mobile Safari/537.36', 'chromium', '130.0.0.0'],
  ['(Android 14; Mobile; rv:132.0) Gecko/132.0 Firefox/132.0', 'firefox', '132.0'],
])('knows the engine of %s', (agent, name, version) => expect(runtimeIn(agent)).toEqual({ name, version }));

it.each([
  ['1, throws ReferenceError: Buffer is not defined', 'needs Node'],
  ["throws ReferenceError: Can't find variable: process, 1", 'needs Node'],
  ['1, throws RangeError: invalid or out-of-range index', 'word differently'],
  ['2, throws RangeError: invalid or out-of-range index', undefined],
  ['throws RangeError: Invalid atomic access index, 1', undefined],
  ['1, throws ReferenceError: typo is not defined', undefined],
])('tells whether the result %s is only the browser speaking', (id, excuse) =>
  expect(excuseForOutcome(id, ['1, throws RangeError: Invalid atomic access index'])).toEqual(
    excuse && expect.stringContaining(excuse),
  ),
);
