// Watches for the ways in which a user's code, run millions of times in a worker, can go wrong without throwing.
import { writeSync } from 'node:fs';
import { IN_WAIT } from './memory';

const MOST_WRITES = 1000;

/** Starts the line that a worker leaves on standard error just before it may take the process down. */
export const LAST_WORDS = 'weakmem-last-words: ';

export class Misbehaviour extends Error {}

/** Returns a function that renews the allowance for output. `fail` reports at once, in case the code catches what is thrown. */
export function installGuards(
  words: Int32Array,
  seat: number,
  who: () => string,
  fail: (error: Misbehaviour) => void,
): () => void {
  let writes = 0;
  const misbehave = (what: string) => {
    const error = new Misbehaviour(what);
    fail(error);
    throw error;
  };
  // A racing worker never returns to its event loop, so what it printed would pile up in memory.
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = () =>
      ++writes !== MOST_WRITES || misbehave(`floods the console (${MOST_WRITES} writes); report through \`r\` instead`);
  }
  process.exit = (code) => misbehave(`called process.exit(${code ?? ''})`);
  process.abort = () => misbehave('called process.abort()');

  const kill = process.kill.bind(process);
  process.kill = (pid, signal) => {
    writeSync(2, `\n${LAST_WORDS}${who()}\n`);
    return kill(pid, signal);
  };

  const wait = Atomics.wait as (...args: unknown[]) => ReturnType<typeof Atomics.wait>;
  Atomics.wait = (...args: unknown[]) => {
    words[seat + IN_WAIT] = 1;
    const result = wait(...args);
    words[seat + IN_WAIT] = 0;
    return result;
  };
  return () => void (writes = 0);
}
