import type { Results } from '../results/schema';
import type { CheckOptions } from '../runner/commands/check';
import type { RunOptions } from '../runner/options';
import type { CommandName } from './options';

export async function runHere(command: CommandName, options: RunOptions & CheckOptions): Promise<Results> {
  const start = performance.now();
  const output =
    command === 'run'
      ? (await import('../runner/commands/run.js')).runTests(options, start)
      : (await import('../runner/commands/check.js')).checkTests(options, start);
  return (await output).results;
}
