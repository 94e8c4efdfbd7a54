// Seeded random programs of Workers and ports. Each is the text of a function body with `log` and `pause` in scope.
import { range } from '../../lib/collections';
import { Random } from '../../lib/random';

type Statement = (block: () => string, tag: string) => string;

/** What any thread can do with its end of a channel. `say` reaches the log, from a worker by a message. */
const anywhere: Statement[] = [
  (_, tag) => `port.postMessage('${tag}');`,
  (_, tag) => `port.postMessage('${tag}');`,
  () => 'port.close();',
  () => 'port.unref();',
  () => 'port.start();',
  (block) => `port.once('message', (m) => { say('got ' + m); ${block()} });`,
  (block) => `port.on('message', (m) => { say('on ' + m); ${block()} });`,
  (block) => `port.addEventListener('message', (e) => { say('event ' + e.data); ${block()} }, { once: true });`,
  () => `port.onmessage = (e) => { say('handler ' + e.data); port.onmessage = null; };`,
  () => `port.on('close', () => say('closed'));`,
  () => `say('took ' + receiveMessageOnPort(port)?.message);`,
  () => `say('count ' + Atomics.add(cells, 0, 1));`,
  (_, tag) => `{ const b = Uint8Array.of(7); port.postMessage(b, [b.buffer]); say('${tag} ' + b.length); }`,
  (_, tag) => `{ const c = new BroadcastChannel('all'); c.postMessage('${tag}'); c.close(); }`,
  () => `{ const c = new BroadcastChannel('all'); c.onmessage = (e) => { say('heard ' + e.data); c.close(); }; }`,
  (block, tag) => `setImmediate(() => { say('${tag}'); ${block()} });`,
  (block, tag) => `setTimeout(() => { say('${tag}'); ${block()} }, 1);`,
  (block, tag) => `Promise.resolve().then(() => { say('${tag}'); ${block()} });`,
];

const inWorker: Statement[] = [
  (_, tag) => `say('${tag}');`,
  (_, tag) => `say('${tag}');`,
  () => 'process.exit(3);',
  (_, tag) => `if (cells) throw new Error('${tag}');`,
  (_, tag) => `Promise.reject(new Error('${tag}'));`,
  () => 'parentPort.close();',
  () => 'parentPort.unref();',
  () => `process.on('exit', (code) => say('leaving ' + code));`,
  (block) => `parentPort.once('message', (m) => { say('told ' + m); ${block()} });`,
  (block) => `parentPort.on('message', (m) => { say('told ' + m); ${block()} });`,
  () =>
    `new Worker("const t = require('worker_threads'); t.workerData.postMessage('inner'); t.parentPort.postMessage(1);", { eval: true, workerData: port, transferList: [port] }).on('exit', (code) => say('inner exit ' + code));`,
];

const inMain: Statement[] = [
  (_, tag) => `worker.postMessage('${tag}');`,
  (_, tag) => `worker.postMessage('${tag}');`,
  () => `worker.terminate().then((code) => say('terminated ' + code));`,
  () => 'worker.unref();',
  () => 'worker.ref();',
  (block) => `worker.once('online', () => { say('online'); ${block()} });`,
  (block) => `worker.once('message', () => { ${block()} });`,
  (block) => `worker.once('message', () => { ${block()} });`,
];

const NAMES = `const { BroadcastChannel, MessageChannel, Worker, parentPort, receiveMessageOnPort, workerData } = require('node:worker_threads');`;

export function messagingProgram(seed: number): string {
  const random = new Random(seed);
  let tags = 0;
  // Handlers do not post back and forth for ever, since each statement runs only once.
  const blockOf = (own: readonly Statement[], most: number, depth = 0): string =>
    range(depth > 1 ? 0 : depth > 0 ? random.below(3) : 2 + random.below(most))
      .map(() => {
        const [tag, statement] = [`t${tags++}`, random.pick(random.chance(0.5) ? own : anywhere)];
        return `if (!done.${tag}) { done.${tag} = true; pause(); ${statement(() => blockOf(own, most, depth + 1), tag)} }`;
      })
      .join('\n');
  const worker = `${NAMES} const { port, cells } = workerData, done = {}, say = (text) => parentPort.postMessage(text); ${blockOf(inWorker, 3)}`;
  return `${NAMES}
    const { port1: port, port2 } = new MessageChannel(), cells = new Int32Array(new SharedArrayBuffer(4)), done = {}, say = log;
    const worker = new Worker('const pause = ' + pause + ';' + ${JSON.stringify(worker)}, { eval: true, workerData: { port: port2, cells }, transferList: [port2] });
    ${random.chance(0.85) ? `worker.on('message', (m) => log('worker ' + m));` : ''}
    worker.on('error', (error) => log('error ' + error.name + (/^t\\d+$/.exec(error.message) ?? ''))).on('exit', (code) => log('exit ' + code));
    ${blockOf(inMain, 3)}`;
}
