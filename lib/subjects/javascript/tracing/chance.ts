// Sources of random numbers, which a tracer seeds.
import crypto from 'node:crypto';
import { virtually, type Tracer } from './tracer';

function fill<View extends ArrayBufferView>(tracer: Tracer, view: View): View {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  for (let at = 0; at < bytes.length; at++) bytes[at] = 256 * tracer.random();
  return view;
}

const uuid = (tracer: Tracer) =>
  'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () => Math.floor(16 * tracer.random()).toString(16));

/** Node's functions give their result to a callback, if their last argument is one. */
const withCallback =
  (make: (tracer: Tracer, ...args: number[]) => unknown) =>
  (tracer: Tracer, ...args: unknown[]) => {
    const callback = typeof args.at(-1) === 'function' && (args.pop() as (...given: unknown[]) => void);
    const result = make(tracer, ...(args as number[]));
    return callback ? void tracer.schedule(0, () => callback(null, result)) : result;
  };

export function traceChance(): void {
  virtually(Math, 'random', (tracer) => tracer.random());
  virtually(crypto.webcrypto, 'getRandomValues', fill);
  for (const owner of [crypto, crypto.webcrypto]) virtually(owner, 'randomUUID', uuid);
  virtually(
    crypto,
    'randomBytes',
    withCallback((tracer, size) => fill(tracer, Buffer.alloc(size))),
  );
  virtually(
    crypto,
    'randomInt',
    withCallback((tracer, ...bounds) => {
      const [least, end] = bounds.length > 1 ? bounds : [0, ...bounds];
      return least + Math.floor((end - least) * tracer.random());
    }),
  );
}
