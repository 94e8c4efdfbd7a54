import { CommanderError } from 'commander';
import { InputError, messageOf } from '../errors';
import { buildCommands } from './commands';
import { exitStatus, tell } from './output';

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? exitStatus.ok : exitStatus.badInput;
  if (error instanceof InputError) {
    tell(error.message);
    return exitStatus.badInput;
  }
  tell(
    process.env.WEAKMEM_DEBUG && error instanceof Error
      ? String(error.stack)
      : `weakmem stopped: ${messageOf(error)}\nSet WEAKMEM_DEBUG=1 to see where.`,
  );
  return exitStatus.failed;
}

/** Exits once the output is written. A user's file may have left timers that would keep the process alive. */
function exit(status: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(status)));
}

// A reader that leaves early, as `head` does, is no error.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
process.on('uncaughtException', (error) => process.exit(statusOf(error)));

buildCommands(exit)
  .parseAsync()
  .catch((error: unknown) => exit(statusOf(error)));
