// Ports in the state of a stress() or linearizable() test.
import assert from 'node:assert';
import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { i32, linearizable, stress } from 'weakmem';

function state() {
  const { port1, port2 } = new MessageChannel();
  return { port1, port2, flag: new Int32Array(new SharedArrayBuffer(4)) };
}

const handOver = (name: string, postsFirst: boolean) =>
  stress({
    name,
    state,
    actors: [
      ({ port1, flag }) => {
        if (postsFirst) port1.postMessage(7);
        Atomics.store(flag, 0, 1);
        if (!postsFirst) port1.postMessage(7);
      },
      ({ port2, flag }) => {
        while (Atomics.load(flag, 0) === 0);
        assert.equal(receiveMessageOnPort(port2)?.message, 7);
      },
    ],
  });

const queue = (name: string, countsFirst: boolean) =>
  linearizable({
    name,
    state,
    calls: 2,
    scenarios: 6,
    operations: {
      send: {
        group: 'sender',
        run({ port1, flag }) {
          if (countsFirst) Atomics.add(flag, 0, 1);
          port1.postMessage(7);
        },
      },
      receive: {
        group: 'receiver',
        run: ({ port2, flag }) => [Atomics.load(flag, 0) > 0, receiveMessageOnPort(port2)].slice(countsFirst ? 0 : 1),
      },
    },
  });

export const tests = [
  handOver('bad flag before the post', false),
  handOver('good post before the flag', true),
  stress({
    name: 'good awaited reply, and one left for the arbiter',
    state,
    result: { reply: i32() },
    actors: [
      async ({ port1 }, r) => {
        port1.postMessage(1);
        [r.reply] = await once(port1, 'message');
        port1.postMessage(3);
      },
      async ({ port2 }) => port2.postMessage((await once(port2, 'message'))[0] + 1),
    ],
    arbiter: ({ port2 }) => assert.equal(receiveMessageOnPort(port2)?.message, 3),
    outcomes: [{ id: '2', expect: 'acceptable' }],
  }),
  queue('bad count before the post', true),
  queue('good port as a queue', false),
];
