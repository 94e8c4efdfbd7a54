// A whole program: `weakmem check` tries every order of its threads' messages and atomic operations.
// Replace the body of `main` with a small use of your own code, such as two jobs for a pool of two workers.
import assert from 'node:assert';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { program } from 'weakmem';

const doubler = `
  const { parentPort } = require('node:worker_threads');
  parentPort.on('message', (n) => parentPort.postMessage(2 * n));`;

async function double(n: number): Promise<number> {
  const worker = new Worker(doubler, { eval: true });
  worker.postMessage(n);
  const [result] = (await once(worker, 'message')) as [number];
  // Without this line, `check` says that the worker keeps Node alive.
  await worker.terminate();
  return result;
}

export const workers = program({
  name: 'workers',
  async main() {
    assert.deepEqual(await Promise.all([double(1), double(2)]), [2, 4]);
  },
});
