// Watches each access, to learn which words are shared and which of them race.
import type { Bytes } from './memory/bytes';
import type { MemoryModel } from './memory/model';
import type { Request } from './request';
import { conflicts, firstWordOf, Flag, lastWordOf, races, useOf, type Sharing, type Word } from './sharing';
import type { State } from './state';
import type { Symmetry } from './symmetry';
import { Restart } from './threads';

/** Two accesses to a word that nothing orders. The second is made by the next step of `threads[1]`. */
export interface Race {
  readonly word: number;
  readonly threads: readonly [number, number];
  /** The first is made by the next step of `threads[0]`, and not by an earlier one. */
  readonly isAhead: boolean;
}

let rounds = 0;

export class RaceFinder {
  private round = 0;
  /** Invisible words whose order turned out to be open, in this round. */
  private readonly open = new Map<Word, 'atomic' | 'racy'>();
  private found: Race[] = [];
  private mustRestart = false;

  constructor(
    private readonly sharing: Sharing,
    private readonly model: MemoryModel,
    private readonly threads: number,
    private readonly bytes: Bytes,
    private readonly symmetry: Symmetry | undefined,
  ) {}

  /**
   * Starts on the next steps of one state. If two of them conflict, they could be taken in either order. Under `sc`
   * every data race shows in that way, in some state (Boehm and Adve, PLDI 2008).
   */
  begin(): void {
    this.round = ++rounds;
    if (this.found.length > 0) this.found = [];
  }

  private noteConflict(word: Word, race: Race, isRace: boolean): void {
    if (word.flags & Flag.visible) {
      if (isRace) this.found.push(race);
    } else if (isRace && !word.isChanged && !(word.flags & Flag.atomic)) {
      if (!word.isSpared) this.found.push(race);
    } else if (this.open.get(word) !== 'atomic') {
      this.open.set(word, isRace ? 'racy' : 'atomic');
    }
  }

  private compareWithOthers(word: Word, thread: number, request: Request, use: number): void {
    const { pending, pendingRanges } = word;
    if (word.round !== this.round) {
      word.round = this.round;
      for (let other = 0; other < this.threads; other++) pending[other] = pendingRanges[other] = 0;
    }
    const range = request.order === 'plain' ? 0 : request.address * 16 + request.size;
    for (let other = 0; other < this.threads; other++) {
      if (other === thread || pending[other] === 0 || !conflicts(use, pending[other])) continue;
      const isRace = races(use, pending[other]) || pendingRanges[other] !== range;
      if (isRace || !(word.flags & Flag.visible))
        this.noteConflict(word, { word: word.index, threads: [other, thread], isAhead: true }, isRace);
    }
    pending[thread] |= use;
    pendingRanges[thread] = range || pendingRanges[thread];
  }

  private noteWrite(word: Word, { action, address, size, operand }: Request): void {
    word.isChanged = action !== 'store' || operand !== this.bytes.read(0, address, size);
    if (!word.isChanged || !(word.isSpared || word.isSkipped) || this.sharing.isFrozen) return;
    if (word.isSpared) word.flags = (word.flags & ~Flag.reported) | Flag.visible;
    this.mustRestart = true;
  }

  note(state: State, thread: number, request: Request, writes: boolean, isVisible: boolean): void {
    const { sharing, model } = this;
    if (
      request.order !== 'plain' &&
      !request.isOfLock &&
      (request.order !== 'seq_cst' || request.failure !== 'seq_cst')
    )
      sharing.hasWeakOrders = true;
    if (writes && request.order === 'seq_cst' && !sharing.hasSeqCstWrites && !sharing.isFrozen) {
      sharing.hasSeqCstWrites = true;
      this.mustRestart ||= model.findsRaces;
    }
    for (let at = firstWordOf(request), last = lastWordOf(request); at <= last; at++) {
      const word = sharing.word(at);
      const use = useOf(at, request, writes);
      const isNew = (word.uses[thread] | use) !== word.uses[thread];
      let newFlags = sharing.note(word, thread, request, use);
      if ((writes || (word.isSkipped && request.order !== 'plain')) && !word.isChanged) this.noteWrite(word, request);
      // Its twins do the same, in the executions that are left out.
      if (isNew && this.symmetry)
        for (const twin of this.symmetry.membersOf(thread)) newFlags |= sharing.note(word, twin, request, use);
      if (!sharing.isFrozen && (newFlags !== 0 || isVisible) && model.mustRestart(word, newFlags, isVisible))
        this.mustRestart = true;
      if (thread < this.threads) {
        const rival = model.rivalOf(state, thread, word, use);
        if (rival !== undefined) this.noteConflict(word, { word: at, threads: [rival, thread], isAhead: false }, true);
        if (!model.findsRaces) this.compareWithOthers(word, thread, request, use);
      }
      model.noteUse(state, thread, word, use, request);
    }
  }

  /** Returns the races of this round. Throws if the search has switched threads too seldom so far. */
  end(): readonly Race[] {
    const { found, open, sharing } = this;
    if (open.size > 0 && !sharing.isFrozen) {
      // Plain accesses only seem to race while the atomic ones that order them are invisible.
      const hasAtomic = [...open.values()].includes('atomic');
      for (const [word, kind] of open) if (kind === 'atomic' || !hasAtomic) word.flags |= Flag.visible;
      sharing.conflicting += open.size;
      this.mustRestart = true;
    }
    if (this.mustRestart) throw new Restart();
    if (found.length === 0) return found;
    for (const race of found) {
      const word = sharing.word(race.word);
      if (word.flags & Flag.visible) [word.flags, sharing.hasRaces] = [word.flags | Flag.racy, true];
      else [word.flags, word.isSpared] = [word.flags | Flag.reported, true];
    }
    this.found = [];
    return found;
  }
}
