// The machine code of strides, out of what V8 prints.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../../collections';
import { STRIDE_NAME } from './codegen';

/** With these, a process writes listings into its working directory. */
export const PRINTING_FLAGS = [
  '--print-opt-code',
  `--print-opt-code-filter=${STRIDE_NAME}*`,
  '--redirect-code-traces',
  '--no-concurrent-recompilation',
  '--no-use-osr',
];

/** The instructions of the last optimised version of a stride in one of V8's listings, without their addresses. */
function lastListing(text: string): string | undefined {
  const listing = text.split('--- Optimized code ---').slice(1).at(-1);
  const instructions = Array.from(
    listing?.matchAll(/^0x[\da-f]+ +([\da-f]+) +[\da-f]+ +(.*?)(?: +\(0x[\da-f]+\).*| +;;.*)?$/gm) ?? [],
    ([, offset, instruction]) => `  ${offset.padStart(4)}  ${instruction}`,
  );
  return instructions.length > 0 ? instructions.join('\n') : undefined;
}

/** For each actor, the code that it ended with, if V8 optimised it. */
export function stridesIn(folder: string, actors: number): (string | undefined)[] {
  const listings = readdirSync(folder).flatMap((name) =>
    readFileSync(join(folder, name), 'utf8').split('--- End code ---'),
  );
  return range(actors).map((actor) =>
    lastListing(listings.filter((text) => text.includes(`name = ${STRIDE_NAME}${actor}\n`)).join('')),
  );
}
