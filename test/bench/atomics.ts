// The cost of each operation of weakmem/atomics beside the nearest built-in one.
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { AtomicLong, CountDownLatch, LongAdder } from 'weakmem/atomics';
import { measure, median, report, root } from './measure';

const library = JSON.stringify(join(root, 'dist/atomics/index.js'));

const pairs = [
  ...['relaxed', 'acquire', 'seq_cst'].map((order) => [`view.load(i, '${order}')`, 'Atomics.load(array, i)']),
  ...['relaxed', 'release', 'seq_cst'].map((order) => [`view.store(i, 1, '${order}')`, 'Atomics.store(array, i, 1)']),
  ['view.exchange(i, 1)', 'Atomics.exchange(array, i, 1)'],
  ...['Add', 'Sub', 'And', 'Or', 'Xor'].map((name) => [
    `view.fetch${name}(i, 1)`,
    `Atomics.${name.toLowerCase()}(array, i, 1)`,
  ]),
  ...['', 'Weak'].map((weak) => [`view.compareExchange${weak}(i, 0, 0)`, 'Atomics.compareExchange(array, i, 0, 0)']),
  ...['acquire', 'seq_cst'].map((order) => [`fence('${order}')`, 'Atomics.add(array, i, 0)']),
  ['counter.get()', 'Atomics.load(array, i)'],
  ['counter.incrementAndGet()', 'Atomics.add(array, i, 1)'],
];

/** Nanoseconds for each of two calls, taking turns in one fresh process. */
async function costs(calls: readonly string[]): Promise<number[]> {
  const loops = calls.map(
    (call) =>
      `() => { const start = performance.now(); for (let n = 0; n < 1e6; n++) { const i = n & 7; ${call}; } return performance.now() - start; }`,
  );
  const script = `const { atomicView, fence, AtomicInteger } = require(${library});
    const array = new Int32Array(new SharedArrayBuffer(64)), view = atomicView(array), counter = new AtomicInteger(), loops = [${loops.join()}];
    console.log(JSON.stringify(Array.from({ length: 15 }, () => loops.map((loop) => loop()))));`;
  const rounds = JSON.parse((await measure(process.execPath, ['-e', script])).stdout) as number[][];
  return calls.map((_, side) => median(rounds.map((round) => round[side])));
}

async function contended({ handle }: AtomicLong | LongAdder, method: string): Promise<number> {
  const source = `const { workerData: [handle, gate], parentPort } = require('node:worker_threads'), A = require(${library});
    const total = A[handle.kind].from(handle), latch = A.CountDownLatch.from(gate);
    latch.countDown(); latch.await();
    const start = performance.now();
    for (let n = 0; n < 5e6; n++) total.${method}(1n);
    parentPort.postMessage((performance.now() - start) / 5);`;
  const workerData = [handle, new CountDownLatch(2).handle];
  return Math.max(
    ...(await Promise.all(
      [0, 1].map(async () => (await once(new Worker(source, { eval: true, workerData }), 'message'))[0] as number),
    )),
  );
}

export async function atomics(): Promise<void> {
  for (const calls of pairs) {
    const [ours, builtIn] = await costs(calls);
    report(
      calls[0],
      `${ours.toFixed(1)} ns, ${(ours / builtIn).toFixed(1)}x ${calls[1].split('(')[0]} at ${builtIn.toFixed(1)} ns`,
    );
  }
  const rounds: number[][] = [];
  for (let round = 0; round < 5; round++)
    rounds.push([await contended(new LongAdder(), 'add'), await contended(new AtomicLong(), 'getAndAdd')]);
  const [adder, long] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  report(
    'LongAdder.add, two workers',
    `${adder.toFixed(1)} ns, ${(long / adder).toFixed(1)}x as fast as AtomicLong at ${long.toFixed(1)} ns`,
  );
}
