// Guesses the replies to a thread's next requests, so that one run of it finds many nodes. A wrong guess only wastes time.
import type { Bytes } from './memory/bytes';
import { CONTINUE, NO_MESSAGE, timerReply, writtenBy, type Listening, type Reply } from './request';
import type { State } from './state';
import type { Predictor } from './threads';

interface Outlook {
  readonly bytes: Bytes;
  /** The version of the bytes that the thread would see. */
  readonly memory: number;
  readonly salt: number;
  readonly nextLetter?: (listenings: readonly Listening[]) => Reply | undefined;
}

export function predictorOf(state: State, { bytes, memory, salt, nextLetter }: Outlook): Predictor {
  return (request) => {
    const { action, address, size, sleep } = request;
    if (action === 'clock') return state.clock.now;
    if (action === 'random') return (request.operand as number) + salt;
    if (action === 'begin') return undefined;
    if (action === 'take') return nextLetter!([{ mailbox: address }]) ?? NO_MESSAGE;
    if (sleep?.mailboxes) return nextLetter!(sleep.mailboxes) ?? (sleep.isBusy ? CONTINUE : undefined);
    if (sleep?.isBusy) return CONTINUE;
    if (sleep) return sleep.timers.length === 1 && sleep.timers[0].canFire ? timerReply(sleep.timers[0].id) : undefined;
    if (size === 0 || action === 'notify') return 0;
    const seen = action === 'store' ? 0 : bytes.read(memory, address, size);
    const written = writtenBy(action, request, seen);
    if (written !== undefined) memory = bytes.write(memory, address, size, written);
    return action === 'wait' ? Number(seen === request.expected) : seen;
  };
}
