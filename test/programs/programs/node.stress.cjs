// Each of these holds in every real run too, which the end-to-end tests see to.
const assert = require('node:assert/strict');
const { AsyncResource } = require('node:async_hooks');
const { once } = require('node:events');
const { readFile } = require('node:fs/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const threads = require('node:worker_threads');
const { program } = require('weakmem');
const { cells, start } = require('./support.cjs');

const good = (name, main) => program({ name: `good ${name}`, main });
const echo = async (value, transferList) => {
  const worker = start('parentPort.postMessage(workerData);', { workerData: value, transferList });
  return (await once(worker, 'message'))[0];
};

exports.tests = [
  good('values of every kind are cloned', async () => {
    const bytes = Uint16Array.of(1, 2, 3);
    const value = {
      numbers: [-0, NaN, Infinity, 2n ** 70n, undefined, null],
      others: [new Map([[{}, new Set([1])]]), new Date(5), /a/gi, Object('text'), new RangeError('far', { cause: 1 })],
      views: [bytes, bytes.subarray(1), new DataView(bytes.buffer, 2)],
    };
    value.self = value;
    const copy = await echo(value);
    assert.deepEqual(copy, value);
    assert.equal(copy.views[0].buffer, copy.views[1].buffer);
    assert.deepEqual(
      await echo([
        Buffer.from('ab'),
        new (class Point {
          x = 1;
        })(),
      ]),
      [Uint8Array.of(97, 98), { x: 1 }],
    );
  }),
  good('what cannot be cloned throws', () => {
    const [{ port1, port2 }, other] = [new MessageChannel(), new MessageChannel()];
    for (const value of [() => 1, Symbol('s'), new WeakMap(), new Proxy({}, {}), Promise.resolve()])
      assert.throws(() => port1.postMessage({ value }), { name: 'DataCloneError' });
    assert.throws(() => port1.postMessage(port2), /transferList/);
    assert.throws(() => port1.postMessage(1, [port1]), /source port/);
    port1.postMessage(other.port1, [other.port1]);
    assert.throws(() => port1.postMessage(other.port1, [other.port1]), /already detached/);
    assert.throws(() => new threads.Worker('worker.js'), { code: 'ERR_WORKER_PATH' });
  }),
  good('a port is a target and an emitter', async () => {
    const [{ port1, port2 }, heard] = [new MessageChannel(), []];
    assert.ok(port2 instanceof EventTarget && port2 instanceof threads.MessagePort && !port2.hasRef());
    port2.on('message', (value) => heard.push(value));
    port2.onmessage = (event) => heard.push(event instanceof MessageEvent && event.target === port2 && event.data);
    port2.addEventListener('message', { handleEvent: ({ data }) => heard.push(-data) }, { once: true });
    assert.ok(port2.hasRef());
    for (const value of [1, 2]) port1.postMessage(value);
    port1.close();
    await once(port2, 'close');
    assert.deepEqual(heard, [1, 1, -1, 2, 2]);
  }),
  good('a handler that closes its port still gets the queue', async () => {
    const [{ port1, port2 }, heard] = [new MessageChannel(), []];
    port2.on('message', (value) => (heard.push(value), port2.close()));
    for (const value of [1, 2]) port1.postMessage(value);
    await once(
      port1.on('message', () => {}),
      'close',
    );
    assert.deepEqual(heard, [1, 2]);
  }),
  good('a turn is finished when nothing keeps Node alive any more', () => {
    const [{ port1, port2 }, heard] = [new MessageChannel(), []];
    port2.on('message', (value) => (heard.push(value), port2.unref()));
    for (const value of [1, 2]) port1.postMessage(value);
    process.on('exit', () => assert.deepEqual(heard, [1, 2]));
  }),
  good("a worker's error keeps its fields", async () => {
    const [error] = await once(start(`throw Object.assign(new TypeError('wrong'), { code: 'E', f() {} });`), 'error');
    assert.deepEqual([error instanceof TypeError, error.message, error.code], [true, 'wrong', 'E']);
    assert.match((await once(new threads.Worker('./missing.js'), 'error'))[0].code, /MODULE_NOT_FOUND/);
  }),
  good('a syntax error is an error of the worker', async () =>
    assert.equal((await once(start('(('), 'error'))[0].name, 'SyntaxError'),
  ),
  good('a worker that loops on its own can be terminated', async () => {
    const worker = start('parentPort.postMessage(0); for (;;);');
    await once(worker, 'message');
    assert.equal(await worker.terminate(), 1);
  }),
  good('objects of weakmem/atomics go by their handles', async () => {
    const path = require.resolve('weakmem/atomics');
    const count = new (require(path).AtomicInteger)(0);
    const code = `require(workerData.path).AtomicInteger.from(workerData.handle).incrementAndGet();`;
    await Promise.all([0, 1].map(() => once(start(code, { workerData: { path, handle: count.handle } }), 'exit')));
    assert.equal(count.get(), 2);
  }),
  good('a worker may handle its own exceptions', async () => {
    const worker = start(
      `process.on('uncaughtException', () => { process.exitCode = 5; }); setImmediate(() => { throw 1; });`,
    );
    assert.deepEqual(await once(worker, 'exit'), [5]);
  }),
  good('a worker gets a copy of the environment', async () => {
    process.env.COLOUR = 1;
    threads.setEnvironmentData('key', [2]);
    const code = `parentPort.postMessage([process.env.COLOUR, process.argv[2], require('node:worker_threads').getEnvironmentData('key')]);
      process.env.COLOUR = 'other'; console.log('dropped');`;
    assert.deepEqual(await once(start(code, { argv: [3] }), 'message'), [['1', '3', [2]]]);
    assert.equal(process.env.COLOUR, '1');
  }),
  good('a nested worker ends with its parent', async () => {
    const { port1, port2 } = new MessageChannel();
    const inner = `const { workerData: port } = require('node:worker_threads'); port.on('message', () => {}); port.postMessage(0);`;
    const worker = start(
      `new Worker(${JSON.stringify(inner)}, { eval: true, workerData, transferList: [workerData] });`,
      { workerData: port2, transferList: [port2] },
    );
    port1.on('message', () => worker.terminate());
    await once(port1, 'close');
  }),
  good('a wait begun before the memory is shared is woken', async () => {
    const workerData = cells();
    const { value } = Atomics.waitAsync(workerData, 0, 0);
    const worker = start(`Atomics.notify(workerData, 0); parentPort.on('message', () => {});`, { workerData });
    assert.equal(await value, 'ok');
    await worker.terminate();
  }),
  good('an unreferenced timer lets Node exit', () => void sleep(1e6, 0, { ref: false }).then(assert.fail)),
  good('files are read, and resources keep their scope', async () => {
    assert.match(await readFile(__filename, 'utf8'), /^\/\/ Each/);
    assert.equal(
      new AsyncResource('job').runInAsyncScope(() => 1),
      1,
    );
  }),
];
