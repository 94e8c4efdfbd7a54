// npm run bench [part…]. Run nothing else on the machine meanwhile.
import { cpus } from 'node:os';
import { atomics } from './atomics';
import { algorithms, history, programs } from './check';
import { growth, startUp } from './costs';
import { rates, shapes, spread } from './rates';
import { compiled, search, twins } from './search';
import { steadiness } from './steadiness';

const parts: Record<string, () => Promise<void>> = {
  rates,
  shapes,
  steadiness,
  spread,
  atomics,
  startUp,
  growth,
  search,
  compiled,
  twins,
  history,
  algorithms,
  programs,
};

async function main(names: readonly string[]): Promise<void> {
  if (!names.every((name) => Object.hasOwn(parts, name)))
    throw new Error(`The parts are ${Object.keys(parts).join(', ')}.`);
  console.log(`${cpus()[0].model}, ${cpus().length} CPUs, Node ${process.versions.node}`);
  for (const name of names.length > 0 ? names : Object.keys(parts)) await parts[name]();
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(String(error));
  process.exitCode = 1;
});
