import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { root } from './project';

export const library = join(root, 'dist/atomics/index.js');

/** Starts a worker in which `body` sees the library as `A`, its `workerData` as `data`, and its number as `me`. */
export function startWorker(body: string, data: unknown, me = 0): Worker {
  const source = `const { workerData: { data, me }, parentPort } = require('node:worker_threads'), A = require(${JSON.stringify(library)});
    Promise.resolve((async () => { ${body} })()).then((result) => parentPort.postMessage(result));`;
  return new Worker(source, { eval: true, workerData: { data, me } });
}

export function inWorkers<T>(count: number, body: string, data: unknown): Promise<T[]> {
  return Promise.all(
    Array.from({ length: count }, async (_, me) => (await once(startWorker(body, data, me), 'message'))[0] as T),
  );
}
