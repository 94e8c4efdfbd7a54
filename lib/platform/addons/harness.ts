import { loadAddon } from './load';

/** native/harness/addon.cc */
export interface HarnessAddon {
  trial(library: string, symbol: string, protocol: 'race' | 'termination', plan: object): unknown;
  describeFailure(library: string, symbol: string, number: number): string;
  pinThread(cpu: number): boolean;
  dieWithParent(): void;
  readonly cacheLineBytes: number;
}

let loaded: { addon?: HarnessAddon } | undefined;

/** The addon, or undefined where it is not built for this machine. */
export function harnessAddon(): HarnessAddon | undefined {
  return (loaded ??= { addon: loadAddon('harness') as HarnessAddon | undefined }).addon;
}
