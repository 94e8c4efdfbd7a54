// Which runtime this is. Bun and Deno run much of weakmem, but not what is held to Node's own behaviour.
import { InputError } from '../errors';

/** What ran the JavaScript: `node`, `bun`, `deno`, `chromium`, `firefox` or `webkit`. */
export interface RuntimeInfo {
  readonly name: string;
  readonly version: string;
}

export function currentRuntime(): RuntimeInfo {
  const name = ['bun', 'deno'].find((each) => process.versions[each]) ?? 'node';
  return { name, version: process.versions[name]! };
}

export const isNode = (): boolean => currentRuntime().name === 'node';

export function requireNode(what: string): void {
  if (!isNode())
    throw new InputError(
      `${what} does not work under ${process.versions.bun ? 'Bun' : 'Deno'}.`,
      'Run weakmem with Node 20.19 or later.',
    );
}
