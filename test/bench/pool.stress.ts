// A pool of two workers, each of which takes the next job when it has answered.
import assert from 'node:assert';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { program } from 'weakmem';

const squarer = `const { parentPort } = require('node:worker_threads'); parentPort.on('message', (n) => parentPort.postMessage(n * n));`;

export const pool = program({
  name: 'pool',
  async main() {
    const jobs = Array.from({ length: 4 }, (_, n) => n);
    let sum = 0;
    const serve = async (worker: Worker) => {
      while (jobs.length > 0) {
        worker.postMessage(jobs.pop());
        const [square] = (await once(worker, 'message')) as [number];
        sum += square;
      }
      await worker.terminate();
    };
    await Promise.all([0, 1].map(() => serve(new Worker(squarer, { eval: true }))));
    assert.equal(sum, 14);
  },
});
