// A memory model, as a machine that carries out one access at a time.
import type { CheckModel } from '../../../results/check';
import { writtenBy, type Bits, type Request } from '../request';
import type { Sharing, Word } from '../sharing';
import type { ModelState, State } from '../state';
import type { Bytes } from './bytes';

/** One way in which an access can go. */
export interface Effect {
  readonly state: State;
  readonly seen: Bits;
  /** It missed a write, or its own write comes before one that was made earlier. */
  readonly isStale?: boolean;
}

/** Tells the machine whether an access writes: after it has read, and before other threads can learn of it. */
export type UseNoter = (state: State, writes: boolean) => void;

export interface ModelContext {
  readonly threads: number;
  readonly bytes: Bytes;
  /** The end of the addresses in use. */
  readonly addresses: number;
  readonly sharing: Sharing;
  /** The ended calls of a state's history. */
  endedCalls(state: State): number;
  addWork(work: number): void;
  /** The model has left out something that the language allows. */
  setAside(kind: 'old-writes' | 'mixed-sizes', request?: Request): void;
}

/**
 * Sequential consistency: every access takes effect at once, for every thread. The weaker models extend it.
 * Methods change the state that they are given, which is the caller's own copy.
 */
export class MemoryModel {
  readonly name: CheckModel = 'sc';
  /** A plain read may miss a write for ever, as when a compiler hoists it out of a loop. */
  readonly hoistsReads: boolean = false;
  /** Data races are found among the next steps of each state, which is complete if every order is seq_cst. */
  readonly findsRaces: boolean = false;

  constructor(protected readonly context: ModelContext) {}

  start(_state: State): void {}

  /** Returns whether new flags of a word undo what has been searched. It may mark the word visible. */
  mustRestart(_word: Word, _newFlags: number, _isInVisibleAccess: boolean): boolean {
    return false;
  }

  /** An access to a word that is not visible. */
  accessAtOnce(state: State, request: Request, noteUses: UseNoter): Bits {
    const { bytes } = this.context;
    const { action, address, size } = request;
    const seen = action === 'store' ? 0 : bytes.read(state.memory, address, size);
    const written = action === 'load' ? undefined : writtenBy(action, request, seen);
    noteUses(state, written !== undefined);
    if (written !== undefined) state.memory = bytes.write(state.memory, address, size, written);
    return seen;
  }

  /** Each way for an access to go, with the one that misses nothing first. */
  access(state: State, _thread: number, request: Request, noteUses: UseNoter): Effect[] {
    return [{ state, seen: this.accessAtOnce(state, request, noteUses) }];
  }

  /** If the model finds races: returns a thread whose earlier access races with it. */
  rivalOf(_state: State, _thread: number, _word: Word, _use: number): number | undefined {
    return undefined;
  }

  noteUse(_state: State, _thread: number, _word: Word, _use: number, _request: Request): void {}

  fence(_state: State, _thread: number, _request: Request): void {}

  /** The thread takes and releases the lock on the queue of an address. */
  useQueue(_state: State, _thread: number, _address: number): void {}

  /** The thread waits on a futex, or wakes one. */
  enterKernel(_state: State, _thread: number): void {}

  finish(_state: State, _thread: number): void {}

  endCall(_state: State, _thread: number, _call: number): void {}

  /** The calls that a call of this thread must come after, if it begins now. */
  callsBefore(state: State, _thread: number): number {
    return this.context.endedCalls(state);
  }

  /** Whether a thread has stores that others cannot see yet. `flush` shows them the oldest. */
  isBuffering(_state: State, _thread: number): boolean {
    return false;
  }

  flush(_state: State, _thread: number): void {}

  /** The version of memory that holds the newest value of every byte, as a thread sees it. */
  newest(state: State, _thread: number): number {
    return state.memory;
  }

  /** Ends a step. Returns a number that is equal for states of the model that cannot be told apart. */
  seal(_state: State): number {
    return 0;
  }

  /** The opposite of `seal`. */
  restore(_sealed: number): ModelState | undefined {
    return undefined;
  }

  /** Something about a thread that does not depend on its number, by which to sort those that are alike. */
  rankOf(_state: State, _thread: number): number {
    return 0;
  }

  /** Gives each thread the number that `to` has for it. */
  permute(_state: State, _to: readonly number[]): void {}

  /** The size of its tables. */
  get bytes(): number {
    return 0;
  }
}
