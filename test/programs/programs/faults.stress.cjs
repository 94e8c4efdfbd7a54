// A name starts with its verdict, and goes on with words of the reason.
const assert = require('node:assert');
const { once } = require('node:events');
const fs = require('node:fs');
const { receiveMessageOnPort } = require('node:worker_threads');
const { program } = require('weakmem');
const { cells, start } = require('./support.cjs');

const test = (name, main, more) => program({ name, main, ...more });
const IDLE = `parentPort.on('message', () => {});`;

exports.tests = [
  test('failed kept alive by worker 1 (eval)', () => void start(IDLE)),
  test('failed kept alive by a MessagePort', () => void new MessageChannel().port1.on('message', () => {})),
  test('failed kept alive by a timer of 1000 ms', () => void setInterval(() => {}, 1000)),
  test('failed worker 1 (eval) loops on its own', () => void start('for (;;);')),
  test('failed keeps posting messages', () => {
    const worker = start(`parentPort.on('message', (ball) => parentPort.postMessage(ball));`);
    worker.on('message', (ball) => worker.postMessage(ball)).postMessage(0);
  }),
  test('failed nothing keeps Node alive', () => Atomics.waitAsync(cells(), 0, 0).value),
  test('failed threw Error: nobody listens', () => void start(`throw new Error('nobody listens');`)),
  test('failed threw Error: in the only turn', () => start(`throw new Error('in the only turn');`).unref()),
  test('failed threw Error: rejected', () => void Promise.reject(new Error('rejected'))),
  test('failed calls process.exit(0) before', () => process.exit(0)),
  test('failed exits with code 2', () => void (process.exitCode = 2)),
  test('failed online is not subscribed', async () => {
    const worker = start(
      `const c = new BroadcastChannel('c'); parentPort.once('message', () => parentPort.postMessage(receiveMessageOnPort(c)));  c.unref();`,
    );
    await once(worker, 'online');
    const channel = new BroadcastChannel('c');
    channel.postMessage(1);
    channel.close();
    worker.postMessage(0);
    assert.ok((await once(worker, 'message'))[0], 'online is not subscribed');
  }),
  test('failed the second post comes late', async () => {
    const { port1, port2 } = new MessageChannel();
    await once(
      start(`parentPort.postMessage(1); workerData.postMessage(2);`, { workerData: port2, transferList: [port2] }),
      'message',
    );
    assert.ok(receiveMessageOnPort(port1), 'the second post comes late');
  }),
  test('failed stopped between two stores', async () => {
    const workerData = cells();
    const worker = start(`Atomics.store(workerData, 0, 1); Atomics.store(workerData, 1, 1);`, { workerData });
    await worker.terminate();
    assert.equal(Atomics.load(workerData, 0), Atomics.load(workerData, 1), 'stopped between two stores');
  }),
  test('failed stale data', async () => {
    const workerData = cells();
    start(`workerData[1] = 1; workerData[0] = 1;`, { workerData });
    assert.ok(!workerData[0] || workerData[1], 'stale data');
  }),
  test(
    'failed a data race',
    async () => {
      const workerData = cells();
      await once(start(`parentPort.postMessage(0); workerData[0] = 1;`, { workerData }), 'message');
      return workerData[0];
    },
    { races: 'forbidden' },
  ),
  test(
    'passed a message orders what came before it',
    async () => {
      const workerData = cells();
      await once(start(`workerData[0] = 1; parentPort.postMessage(0);`, { workerData }), 'message');
      assert.equal(workerData[0], 1);
    },
    { races: 'forbidden' },
  ),
  test('inconclusive fs.writeFileSync()', () => fs.writeFileSync(`${__filename}.never`, '')),
  test('inconclusive child_process.execFile()', () => require('node:child_process').execFile(process.execPath, ['-v'])),
  test('inconclusive gzip()', () => new Promise((resolve) => require('node:zlib').gzip('text', resolve))),
  test('inconclusive pbkdf2()', () =>
    new Promise((resolve) => require('node:crypto').pbkdf2('a', 'b', 1, 8, 'sha1', resolve))),
  test('inconclusive output that its parent reads', () => void start(`console.log(1);`).stdout.resume()),
  test('inconclusive a message that holds a Blob', () => new MessageChannel().port1.postMessage(new Blob([]))),
];
