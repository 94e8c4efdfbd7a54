import { i32, stress } from 'weakmem';
import { RingBuffer } from 'ringbuf.js';
import { only, shows } from '../support';

// A worked example against a package from npm: ringbuf.js, a queue for one producer and one consumer.
const queue = {
  // The package makes its own SharedArrayBuffer, and that is the whole state.
  state: () => RingBuffer.getStorageForCapacity(2, Int32Array),
  // Each thread wraps it in an object of its own, as a real producer and consumer would.
  attach: (storage: SharedArrayBuffer) => new RingBuffer(storage, Int32Array),
  refs: ['https://github.com/padenot/ringbuf.js'],
};

// Made once, since allocating inside an actor only keeps it from the race. Each worker has its own.
const [seven, eight, received] = [Int32Array.of(7), Int32Array.of(8), new Int32Array(1)];

export const pushRacesPop = stress({
  ...queue,
  name: 'ringbuf.js/push and pop',
  description: 'Used as documented, a pop gets nothing or the pushed item, and never an empty slot.',
  result: { popped: i32(), item: i32() },
  actors: [
    (ring) => ring.push(seven),
    (ring, r) => {
      r.popped = ring.pop(received);
      if (r.popped) r.item = received[0];
    },
  ],
  outcomes: only(['0, 0', '1, 7']),
});

export const twoProducers = stress({
  ...queue,
  name: 'ringbuf.js/two producers',
  description:
    'The package allows one producer only, and this is why. Two may claim the same slot, and both be told that they succeeded.',
  result: { queued: i32() },
  actors: [(ring) => ring.push(seven), (ring) => ring.push(eight)],
  arbiter: (ring, r) => {
    r.queued = ring.availableRead();
  },
  outcomes: shows('1', 'One item overwrote the other.'),
});
