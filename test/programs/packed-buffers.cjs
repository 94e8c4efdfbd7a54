// Does the same things to packed buffers and to V8's own, and fails if they differ. Its argument is weakmem's folder.
const assert = require('node:assert');
const { once } = require('node:events');
const { join } = require('node:path');
const { inspect, types } = require('node:util');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { Worker } = require('node:worker_threads');

const { canPack, withPackedBuffers } = require(join(process.argv[2], 'dist/race/workers/packing.js'));
const { harnessAddon } = require(join(process.argv[2], 'dist/platform/addons/harness.js'));

function observe(make) {
  try {
    const buffer = make();
    const before = [inspect(buffer), buffer.growable, buffer.maxByteLength, types.isSharedArrayBuffer(buffer)];
    const bytes = new Uint8Array(buffer).fill(7);
    const kin = [buffer instanceof SharedArrayBuffer, buffer.constructor === SharedArrayBuffer];
    return [before, kin, inspect(buffer.slice(1)), inspect(structuredClone(bytes)), bytes.byteOffset];
  } catch (error) {
    return String(error);
  }
}

const sizes = [0, 1, 8, 16, 17, 100, 1024, 1025, -1, 1.5, '8', NaN, undefined, 8n];
const observeAll = () => [
  ...sizes.map((bytes) => observe(() => new SharedArrayBuffer(bytes))),
  observe(() => new SharedArrayBuffer(8, { maxByteLength: 64 })),
  observe(() => new (class Mine extends SharedArrayBuffer {})(8)),
  observe(() => SharedArrayBuffer(8)),
  [SharedArrayBuffer.name, SharedArrayBuffer.length],
];

async function main() {
  assert(canPack(), 'buffers cannot be packed here');
  const real = SharedArrayBuffer;
  assert.deepStrictEqual(withPackedBuffers(observeAll), observeAll());
  assert.throws(() => withPackedBuffers(() => assert.fail('planted')), /planted/);
  assert.deepStrictEqual([SharedArrayBuffer === real, real.prototype.constructor === real], [true, true]);

  const arena = new (harnessAddon().Arena)(4096);
  new Uint8Array(arena.bufferAt(64, 8))[1] = 9;
  assert.strictEqual(new Uint8Array(arena.bufferAt(0, 128))[65], 9);
  assert.throws(() => arena.bufferAt(4090, 8), RangeError);

  // More than an arena holds. None overlaps another, and all outlive their arena's object.
  const many = withPackedBuffers(() =>
    Array.from({ length: 6000 }, (_, at) => new Int32Array(new SharedArrayBuffer(4 + 4 * (at % 256))).fill(at)),
  );
  setFlagsFromString('--expose-gc');
  for (let round = 0; round < 3; round++) {
    runInNewContext('gc')();
    await new Promise(setImmediate);
  }
  assert(many.every((view, at) => view.every((value) => value === at)));

  const [cell] = many;
  const waiter = `const { parentPort, workerData } = require('node:worker_threads');
    parentPort.postMessage([Atomics.wait(workerData, 0, 0), Atomics.add(workerData, 0, 5)]);`;
  const answer = once(new Worker(waiter, { eval: true, workerData: cell }), 'message');
  while (Atomics.notify(cell, 0) === 0) await new Promise(setImmediate);
  assert.deepStrictEqual([(await answer)[0], cell[0]], [['ok', 0], 5]);
  console.log('alike');
}

void main();
