import type { Handle } from './handles';
import * as library from '.';

export { forgetHeaps } from './arena';

/** Attaches to an object of whichever class made the handle. */
export function fromHandle(handle: unknown): unknown {
  return (library as unknown as Record<string, { from(handle: unknown): unknown }>)[(handle as Handle).kind].from(
    handle,
  );
}
