// Sources of random numbers, which a tracer seeds.
import crypto from 'node:crypto';
import { tracing, withChance, type ChanceSource } from './tracer';

function fill<View extends ArrayBufferView>(source: ChanceSource, view: View): View {
  const [bytes, random] = [new Uint8Array(view.buffer, view.byteOffset, view.byteLength), source.random()];
  for (let at = 0; at < bytes.length; at++) bytes[at] = random.below(256);
  return view;
}

function uuid(source: ChanceSource): string {
  const { isUsed } = tracing.setUp;
  const random = source.random();
  // One that the set-up makes is only a name.
  tracing.setUp.isUsed = isUsed;
  return 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () => random.below(16).toString(16));
}

/** Node's functions give their result to a callback, if their last argument is one. */
const withCallback =
  (make: (source: ChanceSource, ...args: number[]) => unknown) =>
  (source: ChanceSource, ...args: unknown[]) => {
    const callback = typeof args.at(-1) === 'function' && (args.pop() as (...given: unknown[]) => void);
    const result = make(source, ...(args as number[]));
    return callback ? void setImmediate(callback, null, result) : result;
  };

export function traceChance(): void {
  withChance(Math, 'random', (source) => source.random().next());
  withChance(crypto.webcrypto, 'getRandomValues', fill);
  for (const owner of [crypto, crypto.webcrypto]) withChance(owner, 'randomUUID', uuid);
  withChance(
    crypto,
    'randomBytes',
    withCallback((source, size) => fill(source, Buffer.alloc(size))),
  );
  withChance(
    crypto,
    'randomInt',
    withCallback((source, ...bounds) => {
      const [least, end] = bounds.length > 1 ? bounds : [0, ...bounds];
      return least + source.random().below(end - least);
    }),
  );
}
