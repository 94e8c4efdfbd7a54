import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { AtomicView, atomicView, fence } from '../../dist/atomics/index.js';
import { disassemble } from '../support/disassemble';
import { needsProc, needsProgram, needsX64 } from '../support/needs';
import { root } from '../support/project';
import { inWorkers, library, startWorker } from '../support/workers';

const orders = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
const ints = (length = 4) => new Int32Array(new SharedArrayBuffer(4 * length));

if (process.env.WEAKMEM_TEST_ARCH)
  it('runs on the architecture that CI means to test', () => expect(process.arch).toBe(process.env.WEAKMEM_TEST_ARCH));

describe.each([Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, BigInt64Array, BigUint64Array])(
  'a view of %o',
  (Type) => {
    it.each(orders)('does with %s what Atomics does, and leaves its neighbours alone', (order) => {
      const [mine, theirs] = [0, 0].map(() => Reflect.construct(Type, [new SharedArrayBuffer(64), 8, 3]) as Int32Array);
      const view = atomicView(mine);
      const of = (value: number) => (Type.name.startsWith('Big') ? BigInt(value) * 0x100000001n : value) as number;
      const pairs = [
        ['exchange', 'exchange'],
        ['fetchAdd', 'add'],
        ['fetchSub', 'sub'],
        ['fetchOr', 'or'],
        ['fetchAnd', 'and'],
        ['fetchXor', 'xor'],
      ] as const;
      for (const operand of [-1, 0x7fffffff, 300, -0x5a5a5a5a].map(of)) {
        for (const [ours, builtIn] of pairs)
          expect(view[ours](1, operand, order)).toBe(Atomics[builtIn](theirs, 1, operand));
        for (const expected of [of(12345), theirs[1]])
          expect(view.compareExchange(1, expected, operand, order)).toBe(
            Atomics.compareExchange(theirs, 1, expected, operand),
          );
      }
      expect(view.compareExchangeWeak(1, of(77), of(0), order, 'acquire')).toBe(false);
      while (!view.compareExchangeWeak(0, of(0), of(-2), order));
      view.store(2, of(-3), order === 'release' || order === 'relaxed' ? order : undefined);
      [theirs[0], theirs[2]] = [of(-2), of(-3)];
      expect(view.load(2, order === 'acquire' || order === 'relaxed' ? order : undefined)).toBe(theirs[2]);
      expect(new Uint8Array(mine.buffer)).toEqual(new Uint8Array(theirs.buffer));
      fence(order);
    });
  },
);

it.each([Float32Array, Float64Array])('a view of %o adds, and compares by bits', (Type) => {
  const array = Reflect.construct(Type, [new SharedArrayBuffer(16)]) as Float64Array;
  const view = atomicView(array);
  expect([view.fetchAdd(1, 0.1), view.fetchSub(1, 0.1), view.compareExchange(1, -0, 5), array[1]]).toEqual([
    0,
    Type.of(0.1)[0],
    0,
    0,
  ]);
  view.store(0, NaN);
  expect([view.compareExchange(0, NaN, 1.5), array[0]]).toEqual([NaN, 1.5]);
  expect(() => view.fetchXor(0, 1)).toThrow(/needs an integer array/);
});

it('loses no update when workers mix views with Atomics', async () => {
  const array = ints();
  const sum = new Float64Array(new SharedArrayBuffer(8));
  await inWorkers(
    3,
    `const view = A.AtomicView.from(data.view), sum = A.atomicView(data.sum);
    for (let i = 0; i < 20000; i++) { if (me) view.fetchAdd(0, 1, 'relaxed'); else Atomics.add(data.array, 0, 1); sum.fetchAdd(0, 0.5); }`,
    { array, sum, view: atomicView(array).handle },
  );
  expect([array[0], sum[0]]).toEqual([60000, 30000]);
});

it('compiles each order as itself', (context) => {
  needsX64(context);
  needsProc(context);
  const codeOf = disassemble(needsProgram(context, 'objdump'), join(root, 'build/Release/weakmem_atomics.node'));
  const barrier = /xchg|lock|mfence/;
  expect(codeOf('Store', 'release')).toMatch(/mov +%e\w+,\(%rdi\)/);
  for (const code of [
    codeOf('Store', 'release'),
    codeOf('Store', 'relaxed'),
    codeOf('Load', 'seq_cst'),
    codeOf('Fence', 'acq_rel'),
  ])
    expect(code).not.toMatch(barrier);
  for (const code of [codeOf('Store', 'seq_cst'), codeOf('Fence', 'seq_cst')]) expect(code).toMatch(barrier);
});

describe('bad input', () => {
  const view = () => atomicView(ints()) as unknown as Record<string, (...args: unknown[]) => unknown>;
  const viewOf = (array: unknown) => () => atomicView(array as never);
  const detached = new Int32Array(4);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });

  it.each([
    ...[-1, 0.5, 4, 2 ** 32, NaN, Infinity].map((index) => [() => view().load(index), RangeError, 'index'] as const),
    [() => view().load('0'), TypeError, 'index'],
    [() => view().store(0, 1n), TypeError, 'a number'],
    [() => view().store(0, { valueOf: () => 1 }), TypeError, 'a number'],
    [() => view().load(0, 'release'), TypeError, "'relaxed', 'acquire', 'seq_cst', not 'release'"],
    [() => view().compareExchange(0, 0, 1, 'seq_cst', 'acq_rel'), TypeError, 'failed compare-exchange'],
    [() => fence('bind' as never), TypeError, 'order'],
    [() => view().load.call({}, 0), TypeError, '`this`'],
    [viewOf(new Int32Array(4)), TypeError, 'unshared'],
    [viewOf(detached), TypeError, 'unshared'],
    [viewOf(new Int32Array(new SharedArrayBuffer(8, { maxByteLength: 16 }))), TypeError, 'growable'],
    [viewOf(new Uint8ClampedArray(new SharedArrayBuffer(8))), TypeError, 'Uint8ClampedArray'],
    [viewOf(new Proxy(ints(), {})), TypeError, 'typed array'],
    [() => atomicView(Object.defineProperty(ints(), 'length', { value: 1e6 })).load(100), RangeError, 'index'],
    [() => AtomicView.from({ ...atomicView(ints()).handle, length: 5 }), RangeError, 'length'],
  ] as const)('case %# throws an error that names the cause', (call, Kind, cause) => {
    expect(call).toThrow(Kind);
    expect(call).toThrow(cause);
  });

  it('cannot make the raw addon leave its buffers', () => {
    const file = join(process.env.WEAKMEM_ADDON_DIR ?? join(root, 'build/Release'), 'weakmem_atomics.node');
    const addon = { exports: {} as { connect(mailbox?: unknown): Record<string, (bytes?: unknown) => unknown> } };
    process.dlopen(addon, file);
    for (const mailbox of [undefined, {}, new Uint8Array(32), new Uint8Array(new SharedArrayBuffer(8)), ints(8)])
      expect(() => addon.exports.connect(mailbox)).toThrow(/mailbox|SharedArrayBuffer/);
    const mailbox = new DataView(new SharedArrayBuffer(32));
    const raw = addon.exports.connect(new Uint8Array(mailbox.buffer));
    const token = raw.bind(new Uint8Array(new SharedArrayBuffer(8)));
    for (const [offset, buffer] of [
      [8, 0],
      [2, 0],
      [-4, 0],
      [NaN, 0],
      [2 ** 64, 0],
      [0, 1],
      [0, -1],
    ]) {
      mailbox.setFloat64(16, offset, true);
      mailbox.setInt32(24, buffer, true);
      expect(raw['store u32 relaxed']).toThrow(RangeError);
    }
    expect(token).toBeTypeOf('object');
  });
});

it('keeps a buffer alive for its view, and lets it go afterwards', () => {
  const script = `const { atomicView } = require(${JSON.stringify(library)});
    const settle = async () => { for (let i = 0; i < 5; i++) { await new Promise((done) => setTimeout(done, 5)); gc(); } };
    (async () => {
      let view = atomicView(new Int32Array(new SharedArrayBuffer(1 << 20)));
      const buffer = new WeakRef(view.handle.buffer);
      await settle();
      view.store(1000, 7);
      const held = view.load(1000);
      view = undefined;
      await settle();
      console.log(held, buffer.deref());
    })();`;
  expect(
    spawnSync(process.env.WEAKMEM_TEST_NODE ?? process.execPath, ['--expose-gc', '-e', script], { encoding: 'utf8' })
      .stdout,
  ).toBe('7 undefined\n');
});

it('survives workers that are terminated at any moment', async () => {
  const array = ints();
  const busy =
    "for (;;) { A.atomicView(new Int32Array(new SharedArrayBuffer(8))).load(0); A.atomicView(data).fetchAdd(0, 1, 'relaxed'); }";
  for (let delay = 0; delay < 120; delay += 10) {
    const workers = [0, 1, 2].map(() => startWorker(busy, array));
    await setTimeout(delay);
    if (delay === 110) await expect.poll(() => Atomics.load(array, 0), { timeout: 60_000 }).toBeGreaterThan(0);
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  expect(atomicView(array).load(0)).toBe(array[0]);
});
