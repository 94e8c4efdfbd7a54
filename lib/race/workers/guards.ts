// Watches for the ways in which a user's code, run millions of times in a worker, can go wrong without throwing.
import { writeSync } from 'node:fs';
import { CRASH_NOTE } from '../trial';

const MOST_WRITES = 1000;
const MOST_SHOWN = { writes: 20, characters: 400 };

export class Misbehaviour extends Error {}

export interface Guards {
  /** Renews the allowance for output. */
  renew(): void;
  /** Reports at once, in case the code catches what is thrown. */
  misbehave(what: string): never;
  /** What a file prints on import has been shown already. */
  quietly<T>(work: () => Promise<T>): Promise<T>;
}

export function installGuards(
  who: () => string,
  fail: (error: Misbehaviour) => void,
  show: (output: string) => void,
): Guards {
  let [writes, isQuiet] = [0, false];
  const misbehave = (what: string): never => {
    const error = new Misbehaviour(what);
    fail(error);
    throw error;
  };
  // A racing worker never returns to its event loop, so what it printed would pile up in memory.
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = (chunk: string | Uint8Array) => {
      const text = typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString();
      if (++writes <= MOST_SHOWN.writes && !isQuiet)
        show(`${who()}: ${text.slice(0, MOST_SHOWN.characters).trimEnd()}`);
      return (
        writes !== MOST_WRITES || misbehave(`floods the console (${MOST_WRITES} writes); report through \`r\` instead`)
      );
    };
  }
  process.exit = (code) => misbehave(`called process.exit(${code ?? ''})`);
  process.abort = () => misbehave('called process.abort()');

  const kill = process.kill.bind(process);
  process.kill = (pid, signal) => {
    writeSync(2, `\n${CRASH_NOTE}${who()}\n`);
    return kill(pid, signal);
  };
  return {
    renew: () => void (writes = 0),
    misbehave,
    quietly(work) {
      isQuiet = true;
      return work().finally(() => ([writes, isQuiet] = [0, false]));
    },
  };
}
