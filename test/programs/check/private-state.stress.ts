// A spin that remembers having seen 2, in some place that is easy to overlook. A search that took its turns for the same would pass.
import assert from 'node:assert';
import { EventEmitter } from 'node:events';
import { flicker, test } from './support';

/** `note` may be called in any turn, and `hasNoted` is asked at the end. */
type Memory = () => readonly [note: () => unknown, hasNoted: () => unknown];

let moduleFlag = false;
const moduleList: number[] = [];
const moduleSet = new Set<number>([1]);
const moduleIds = (function* () {
  for (let id = 0; ; id++) yield id;
})();

class Latch {
  static shared = false;
  #isSet = false;
  set = () => (this.#isSet = true);
  get = () => this.#isSet;
}

const over =
  <T>(make: () => T, note: (it: T) => unknown, hasNoted: (it: T) => unknown): Memory =>
  () => {
    const it = make();
    return [() => note(it), () => hasNoted(it)];
  };

const memories: Record<string, Memory> = {
  'a variable of the module': () => [() => (moduleFlag = true), () => moduleFlag],
  'a list of the module': () => [() => moduleList.push(1), () => moduleList.length > 0],
  'a set of the module': () => [() => moduleSet.delete(1), () => !moduleSet.has(1)],
  'a generator of the module': () => [() => moduleIds.next(), () => moduleIds.next().value],
  'a static field': () => [() => (Latch.shared = true), () => Latch.shared],
  'a global': () => [() => Reflect.set(globalThis, 'noted', true), () => Reflect.get(globalThis, 'noted')],
  'a private field': over(
    () => new Latch(),
    (it) => it.set(),
    (it) => it.get(),
  ),
  'a deleted property': over(
    (): { a?: 1 } => ({ a: 1 }),
    (it) => delete it.a,
    (it) => !it.a,
  ),
  'the order of keys': over(
    () => new Set([1, 2]),
    (it) => it.delete(1) && it.add(1),
    ([first]) => first === 2,
  ),
  'a destructured property': over(
    () => ({ a: 0 }),
    (it) => ([it.a] = [1]),
    (it) => it.a,
  ),
  'a nested array': over(
    () => ({ rows: [[0]] }),
    (it) => it.rows[0].fill(1),
    (it) => it.rows[0][0],
  ),
  'Object.assign': over(
    () => ({ a: 0 }),
    (it) => Object.assign(it, { a: 1 }),
    (it) => it.a,
  ),
  'a frozen object': over(() => ({}), Object.freeze, Object.isFrozen),
  'a bound method': over(
    (): number[] => [],
    (it) => [1].forEach(it.push.bind(it)),
    (it) => it.length,
  ),
  'an iterator': over(
    () => [0, 1].values(),
    ([first]) => first,
    (it) => it.next().value !== 0,
  ),
  'a regular expression': over(
    () => /a/g,
    (it) => it.lastIndex || it.test('a'),
    (it) => it.lastIndex,
  ),
  'a date': over(
    () => new Date(0),
    (it) => it.setTime(1),
    Number,
  ),
  'a weak map': over(
    () => new WeakMap<object, 1>(),
    (it) => it.set(Math, 1),
    (it) => it.has(Math),
  ),
  'another view of a buffer': over(
    () => new Int32Array(1),
    (it) => (new Uint8Array(it.buffer)[0] = 1),
    (it) => it[0],
  ),
  'a DataView': over(
    () => new DataView(new ArrayBuffer(4)),
    (it) => it.setInt8(0, 1),
    (it) => it.getInt8(0),
  ),
  'private shared memory': over(
    () => new Int32Array(new SharedArrayBuffer(4)),
    (it) => Atomics.or(it, 0, 1),
    (it) => it[0],
  ),
  'Atomics on a plain buffer': over(
    () => new Int32Array(1),
    (it) => Atomics.or(it, 0, 1),
    (it) => it[0],
  ),
  'a proxy': over(
    () => new Proxy({ a: 0 }, {}),
    (it) => (it.a = 1),
    (it) => it.a,
  ),
  'an emitter': over(
    () => new EventEmitter(),
    (it) => it.setMaxListeners(1),
    (it) => it.getMaxListeners() === 1,
  ),
  'a URL': over(
    () => new URL('x:a'),
    (it) => (it.hash = 'b'),
    (it) => it.hash,
  ),
  'an abort signal': over(
    () => new AbortController(),
    (it) => it.abort(),
    (it) => it.signal.aborted,
  ),
  'a promise': () => {
    let settle = (_: boolean) => {};
    const promise = new Promise((resolve) => (settle = resolve));
    return [() => settle(true), () => Promise.race([promise, false])];
  },
  'a queued callback': () => {
    let hasRun = false;
    return [() => queueMicrotask(() => (hasRun = true)), async () => (await null, hasRun)];
  },
  'a timer': () => {
    let hasRun = false;
    return [
      () => setTimeout(() => (hasRun = true), 1),
      () => new Promise((resolve) => setTimeout(() => resolve(hasRun), 1)),
    ];
  },
};

/** It looks once, in a call of its own, so that the note is all that the call leaves behind. */
function look(cells: Int32Array, note: () => unknown) {
  if (Atomics.load(cells, 0) === 2) note();
}

export const tests = Object.entries(memories).flatMap(([name, memory]) => [
  test(`bad ${name}`, [
    flicker,
    async (cells) => {
      const [note, hasNoted] = memory();
      for (let turn = 0; turn < 3; turn++) look(cells, note);
      assert.ok(!(await hasNoted()));
    },
  ]),
  // Each execution starts afresh, though an earlier one has taken the note.
  test(`good ${name}`, [
    flicker,
    async (cells) => {
      const [note, hasNoted] = memory();
      if (Atomics.load(cells, 0) === 0) note();
      else assert.ok(!(await hasNoted()));
    },
  ]),
]);
