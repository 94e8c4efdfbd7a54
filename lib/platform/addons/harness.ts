import { loadAddon } from './load';

/** native/harness/addon.cc */
export interface HarnessAddon {
  trial(library: string, symbol: string, protocol: 'race' | 'termination', plan: object): unknown;
  describeFailure(library: string, symbol: string, number: number): string;
  /** native/harness/arena.h */
  readonly Arena?: new (bytes: number) => { bufferAt(offset: number, bytes: number): SharedArrayBuffer };
  /** native/harness/restorer.h */
  readonly Restorer: new (
    buffers: readonly Uint8Array[],
  ) => Record<'restore' | 'preload', (begin: number, end: number) => void>;
  pinThread(cpu: number): boolean;
  dieWithParent(): void;
  readonly cacheLineBytes: number;
}

let loaded: { addon?: HarnessAddon } | undefined;

/** The addon, or undefined where it is not built for this machine. */
export function harnessAddon(): HarnessAddon | undefined {
  return (loaded ??= { addon: loadAddon('harness') as HarnessAddon | undefined }).addon;
}
