// What has been learnt about how threads share each word of memory.
//
// Threads are switched only at accesses to words that are marked visible. A word is marked as soon as the order of two
// accesses to it is seen to be open, and the search then restarts. So a search that ends has missed no such order.
import { acquires } from '../../define/orders';
import { readOrderOf, type Request } from './request';
import { Restart } from './threads';

/** An access to one word has four bits for its bytes, in one of these four places. */
const [PLAIN_READ, PLAIN_WRITE, ATOMIC_READ, ATOMIC_WRITE] = [0, 4, 8, 12];

const LOW_WORDS = 4096;

export const firstWordOf = ({ address }: Request): number => address >>> 2;
export const lastWordOf = ({ address, size }: Request): number => (address + size - 1) >>> 2;

/** The bytes of a word that a request covers, one bit for each. */
export function bytesIn(word: number, { address, size }: Request): number {
  const start = Math.max(0, address - 4 * word);
  const end = Math.min(4, address + size - 4 * word);
  return ((1 << end) - 1) & ~((1 << start) - 1);
}

export function useOf(word: number, request: Request, writes: boolean): number {
  const place = request.order === 'plain' ? (writes ? PLAIN_WRITE : PLAIN_READ) : writes ? ATOMIC_WRITE : ATOMIC_READ;
  return bytesIn(word, request) << place;
}

const touched = (use: number) => (use | (use >> 4) | (use >> 8) | (use >> 12)) & 15;
const written = (use: number) => ((use >> PLAIN_WRITE) | (use >> ATOMIC_WRITE)) & 15;

/** Whether two uses share a byte that one of them writes. */
export const conflicts = (a: number, b: number): boolean =>
  ((written(a) & touched(b)) | (touched(a) & written(b))) !== 0;

/** The same, where one of the two accesses is plain. */
export const races = (a: number, b: number): boolean => conflicts(a & 0xff, b) || conflicts(a, b & 0xff);

export const enum Flag {
  /** Threads are switched at its accesses. */
  visible = 1,
  /** One racing thread writes a byte that another uses. */
  contested = 2,
  plainRead = 4,
  plainWrite = 8,
  atomic = 16,
  racy = 32,
  /** Five bits from here on say at which of its byte boundaries some access starts or ends. */
  cuts = 64,
  /** A race on it has been reported, so a model need not look for more. */
  reported = 2048,
  /** An access that writes nothing acquires from it. */
  acquired = 4096,
}

export class Word {
  flags = 0;
  /** Something other than a store of its initial value has written it. */
  isChanged = false;
  /** It races, but is not visible, since every order of its accesses gives the same. */
  isSpared = false;
  /** A shortcut jumps over accesses to it. */
  isSkipped = false;
  /** Each thread's uses, in the whole search. */
  readonly uses: number[];
  /** For finding conflicts among the next steps of one state: that state's number, and each thread's uses. */
  round = 0;
  readonly pending: number[];
  readonly pendingRanges: number[];

  constructor(
    readonly index: number,
    threads: number,
  ) {
    this.uses = new Array<number>(threads).fill(0);
    this.pending = new Array<number>(threads).fill(0);
    this.pendingRanges = new Array<number>(threads).fill(0);
  }
}

/** Runs of equal words: the first, how many, and their flags. */
export type SavedSharing = readonly (readonly [number, number, number])[];

export class Sharing {
  /** A replay must take the steps that the search took, so it learns nothing. */
  isFrozen = false;
  /** A race on a word that never changes fails the test like any other, so none may be overlooked. */
  forbidsRaces = false;
  hasWeakOrders = false;
  hasFences = false;
  /** Without a seq_cst write or fence, a seq_cst read is no more than one that acquires. */
  hasSeqCstWrites = false;
  /** On words that change. */
  hasRaces = false;
  /** Some state has had more writes than a small integer has bits. */
  needsWideSets = false;
  /** The mailboxes whose being empty matters, and the threads that are stopped in the middle of their work. */
  readonly watched = new Set<number>();
  readonly stoppable = new Set<number>();
  /** How many words have been marked visible for a conflict. */
  conflicting = 0;
  private readonly words = new Map<number, Word>();
  /** The first of them again, which is quicker. */
  private readonly low = new Array<Word | undefined>(LOW_WORDS).fill(undefined);

  constructor(private readonly threads: number) {}

  word(index: number): Word {
    const isLow = index >= 0 && index < LOW_WORDS;
    let word = isLow ? this.low[index] : this.words.get(index);
    if (word) return word;
    this.words.set(index, (word = new Word(index, this.threads)));
    if (isLow) this.low[index] = word;
    return word;
  }

  get all(): Iterable<Word> {
    return this.words.values();
  }

  /** Whether some word of a request has a flag. */
  has(request: Request, flag: Flag): boolean {
    for (let at = firstWordOf(request), last = lastWordOf(request); at <= last; at++)
      if (this.word(at).flags & flag) return true;
    return false;
  }

  /** Records an access, and returns the flags that are new. */
  note(word: Word, thread: number, request: Request, use: number): number {
    if (this.isFrozen) return 0;
    const before = word.flags;
    const start = request.address - 4 * word.index;
    const end = start + request.size;
    if (start >= 0) word.flags |= Flag.cuts << start;
    if (end <= 4) word.flags |= Flag.cuts << end;
    if (thread < this.threads && use & (15 << ATOMIC_READ) && acquires(readOrderOf(request)))
      word.flags |= Flag.acquired;
    if (thread < this.threads && (word.uses[thread] | use) !== word.uses[thread]) {
      word.uses[thread] |= use;
      word.flags |= use & 0xf ? Flag.plainRead : use & 0xf0 ? Flag.plainWrite : Flag.atomic;
      if (word.uses.some((other, by) => by !== thread && conflicts(use, other))) word.flags |= Flag.contested;
    }
    return word.flags & ~before;
  }

  /** A notify touches no byte, but shows that its thread shares the word. */
  noteQueue(word: number, thread: number, request: Request): void {
    this.note(this.word(word), thread, request, useOf(word, request, false));
  }

  noteFence(): void {
    if (this.hasFences || this.isFrozen) return;
    this.hasFences = true;
    throw new Restart();
  }

  /** The threads that touch a word from `first` on, and whether two of them touch the same byte. */
  overlap(first: number): { active: Set<number>; meet: boolean } {
    const found = { active: new Set<number>(), meet: false };
    for (const { index, uses } of this.all) {
      if (index < first) continue;
      uses.forEach((use, thread) => use && found.active.add(thread));
      found.meet ||= uses.some((a, thread) => uses.some((b, other) => other < thread && touched(a) & touched(b)));
    }
    return found;
  }

  /** The words that have one of `wanted`. */
  save(wanted: number): SavedSharing {
    const runs: [number, number, number][] = [];
    for (const { index, flags } of [...this.all]
      .filter(({ flags }) => flags & wanted)
      .sort((a, b) => a.index - b.index)) {
      const last = runs.at(-1);
      if (last && last[0] + last[1] === index && last[2] === flags) last[1]++;
      else runs.push([index, 1, flags]);
    }
    return runs;
  }

  restore(saved: SavedSharing): void {
    for (const [first, count, flags] of saved) for (let at = 0; at < count; at++) this.word(first + at).flags = flags;
  }
}
