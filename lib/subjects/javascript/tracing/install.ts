import { syncBuiltinESMExports } from 'node:module';
import { traceArrayMethods } from './array-methods';
import { traceAtomics } from './atomics';
import { watchBlindSpots } from './blind-spots';
import { traceByteMethods } from './byte-methods';
import { traceChance } from './chance';
import { traceNodeModules } from './node-modules';
import { traceTime } from './time';
import { traceConstructors } from './views';

let installed = false;

/** Sets this thread up for tracing, for good. Code that is loaded afterwards gets the replacements, however it imports them. */
export function installTracing(): void {
  if (installed) return;
  installed = true;
  for (const install of [
    traceConstructors,
    traceArrayMethods,
    traceByteMethods,
    traceNodeModules,
    traceAtomics,
    traceTime,
    traceChance,
    watchBlindSpots,
  ])
    install();
  syncBuiltinESMExports();
}
