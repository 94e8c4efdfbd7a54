// Watches for the ways in which a user's code, run millions of times in a worker, can go wrong without throwing.

const MOST_WRITES = 1000;
const MOST_SHOWN = { writes: 20, characters: 400 };

export class Misbehaviour extends Error {}

export interface Guards {
  /** Renews the allowance for output. */
  renew(): void;
  print(text: string): void;
  /** Reports at once, in case the code catches what is thrown. */
  misbehave(what: string): never;
  /** What a file prints on import has been shown already. */
  quietly<T>(work: () => Promise<T>): Promise<T>;
}

export function createGuards(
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
  return {
    renew: () => void (writes = 0),
    print(text) {
      if (++writes <= MOST_SHOWN.writes && !isQuiet)
        show(`${who()}: ${text.slice(0, MOST_SHOWN.characters).trimEnd()}`);
      if (writes === MOST_WRITES) misbehave(`floods the console (${MOST_WRITES} writes); report through \`r\` instead`);
    },
    misbehave,
    quietly(work) {
      isQuiet = true;
      return work().finally(() => ([writes, isQuiet] = [0, false]));
    },
  };
}
