/// <reference lib="dom" />
// The entry of the page that `run --browser` opens. It posts each reply, and the response is the next request.
import { Unsupported, type Breakdown } from '../trial';
import { detectRuntime } from './detect';
import type { PageReply, PageRequest } from './messages';
import { fromWire, toWire } from './wire';
import { PageWorkers } from './workers';

async function carryOut(workers: PageWorkers, request: PageRequest): Promise<PageReply> {
  if ('trial' in request) return { done: await workers.trial(request.trial) };
  await ('open' in request ? workers.open(request.open) : workers.spin(request.spin));
  return {};
}

async function serve(): Promise<void> {
  let workers: PageWorkers | undefined;
  let reply: PageReply = {
    hello: { version: (await detectRuntime()).version, isIsolated: typeof SharedArrayBuffer === 'function' },
  };
  for (;;) {
    const response = await fetch('next', { method: 'POST', body: toWire(reply) });
    const request = fromWire<PageRequest>(await response.text());
    if (!workers?.isAlive) workers = new PageWorkers();
    reply = await carryOut(workers, request).catch((error: Breakdown) => {
      workers!.kill();
      return { failure: { message: error.message, isHang: error.isHang, isUnsupported: error instanceof Unsupported } };
    });
    reply = { ...reply, printed: workers.printed.splice(0) };
  }
}

void serve();
