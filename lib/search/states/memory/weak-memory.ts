// The `js` model: ECMAScript's rules for plain and seq_cst accesses, and C++20's for the weaker orders.
import { range } from '../../../collections';
import type { CheckModel } from '../../../results/check';
import { writtenBy, type Bits, type Request } from '../request';
import { Flag, races, type Word } from '../sharing';
import type { State } from '../state';
import { WordTree } from '../word-tree';
import { bitsOfSize, maskOf } from './bytes';
import {
  atomicsAfter,
  bitsOf,
  canRead,
  canReadPlainly,
  fence,
  placesFor,
  read,
  write,
  type CellAccess,
} from './cell-rules';
import { MemoryModel, type Effect, type ModelContext, type UseNoter } from './model';
import { EMPTY, join, Views, type Cell, type View, type Write } from './views';

/** A loop could make writes without end that some other thread has yet to learn of. */
export const MOST_WRITES = 8;

const PLAIN = Flag.plainRead | Flag.plainWrite;

const viewsIn = (state: State) => state.model as Views;
const isActive = (state: State, thread: number) => state.nodes[thread]?.request.action !== 'finished';

export class WeakMemory extends MemoryModel {
  override readonly name: CheckModel;
  override readonly hoistsReads: boolean;
  override readonly findsRaces = true;
  private readonly uses: WordTree;

  /** With `isSequential` nothing is stale. That finds the data races of weak orders under `sc`. */
  constructor(
    context: ModelContext,
    private readonly isSequential = false,
  ) {
    super(context);
    this.name = isSequential ? 'sc' : 'js';
    this.hoistsReads = !isSequential;
    this.uses = new WordTree(context.words);
  }

  override start(state: State): void {
    state.model = new Views(
      range(3 * state.nodes.length).map(() => EMPTY),
      [],
      state.nodes.map(() => []),
      new Map(),
      1n,
    );
    for (const word of this.context.sharing.all) this.mustRestart(word, 0, false);
  }

  /** Words that are only used plainly, and do not race, are kept as under `sc`. */
  override mustRestart(word: Word, newFlags: number, isInVisibleAccess: boolean): boolean {
    const needsWrites = isInVisibleAccess || (word.flags & Flag.contested && word.flags & Flag.atomic);
    if (needsWrites && !(word.flags & Flag.visible)) return Boolean((word.flags |= Flag.visible));
    if (word.flags & Flag.visible) return (newFlags & ~Flag.racy) !== 0;
    return Boolean(word.flags & Flag.contested && newFlags & (Flag.contested | PLAIN));
  }

  override rivalOf(state: State, thread: number, word: Word, use: number): number | undefined {
    if (!(word.flags & Flag.contested && word.flags & PLAIN)) return undefined;
    const { threads, segments } = viewsIn(state);
    const { before } = threads[3 * thread];
    const rival = segments.findIndex((own) =>
      own.some(({ bit, uses }) => !(bit & before) && races(use, this.uses.get(uses, word.index))),
    );
    return rival < 0 ? undefined : rival;
  }

  override noteUse(state: State, thread: number, word: Word, use: number): void {
    if (!(word.flags & Flag.contested && word.flags & PLAIN) || thread === this.context.threads) return;
    const views = viewsIn(state);
    let segment = views.segments[thread].at(-1);
    if (!segment?.isOpen) {
      views.segments[thread].push((segment = { bit: views.newBit(), uses: 0, isOpen: true }));
      const view = views.threads[3 * thread];
      views.threads[3 * thread] = { ...view, before: view.before | segment.bit };
    }
    segment.uses = this.uses.set(segment.uses, word.index, this.uses.get(segment.uses, word.index) | use);
  }

  /** The pieces of an access, cut wherever some other access starts or ends. */
  private piecesOf({ address, size }: Request): [address: number, size: number][] {
    const { sharing } = this.context;
    const isCut = (at: number) =>
      sharing.word(at >>> 2).flags & (Flag.cuts << (at & 3)) ||
      ((at & 3) === 0 && sharing.word((at >>> 2) - 1).flags & (Flag.cuts << 4));
    const pieces: [number, number][] = [[address, 1]];
    for (let at = address + 1; at < address + size; at++) {
      if (isCut(at)) pieces.push([at, 1]);
      else pieces.at(-1)![1]++;
    }
    return pieces;
  }

  private cellAt(state: State, address: number, size: number): Cell {
    const views = viewsIn(state);
    const at = views.cells.findIndex((cell) => cell.address >= address);
    if (views.cells[at]?.address === address) return views.cells[at];
    const value = this.context.bytes.read(state.memory, address, size);
    const initial: Write = {
      bit: views.newBit(),
      value,
      kind: 'initial',
      range: 0,
      isUpdate: false,
      overwrites: 0n,
      released: EMPTY,
      earlier: 0n,
      readers: 0n,
      isForgotten: false,
    };
    const cell = { address, size, writes: [initial] };
    views.cells.splice(at < 0 ? views.cells.length : at, 0, cell);
    return cell;
  }

  private accessTo(
    state: State,
    thread: number,
    request: Request,
    address: number,
    size: number,
    order = request.order,
  ): CellAccess {
    const cell = this.cellAt(state, address, size);
    return {
      views: viewsIn(state),
      cell,
      thread,
      order,
      range: request.address * 16 + request.size,
      hasFences: this.context.sharing.hasFences,
    };
  }

  /** The writes that an access may see, the newest first. */
  private sourcesFor(state: State, thread: number, request: Request, address: number, size: number): Write[] {
    const { writes } = this.cellAt(state, address, size);
    const orderFor = (value: Bits) =>
      request.action === 'compareExchange' && value !== request.expected ? request.failure : request.order;
    const sources = writes
      .filter((each) => canRead(this.accessTo(state, thread, request, address, size, orderFor(each.value)), each))
      .reverse();
    if (this.isSequential) return sources.slice(0, 1);
    return request.order === 'plain'
      ? sources.filter(({ value }, at) => sources.findIndex((other) => other.value === value) === at)
      : sources;
  }

  /** Makes the write of an access at each place where it may go. */
  private writesFor(state: State, thread: number, request: Request, value: Bits, sourceAt: number): State[] {
    const inCopy = (copy: State) => this.accessTo(copy, thread, request, request.address, request.size);
    const access = inCopy(state);
    // JavaScript has no fences. Where a program has them, they order its plain writes as they do relaxed ones.
    if (request.order === 'plain' && !access.hasFences) return (write(access, value), [state]);
    const places = placesFor(access, access.cell.writes[sourceAt]).map((previous) =>
      access.cell.writes.indexOf(previous),
    );
    return places.slice(0, this.isSequential ? 1 : undefined).map((place, at, all) => {
      const copy = at === all.length - 1 ? state : state.copy();
      const own = inCopy(copy);
      write(own, value, own.cell.writes[place], own.cell.writes[sourceAt]);
      return copy;
    });
  }

  override access(state: State, thread: number, request: Request, noteUses: UseNoter): Effect[] {
    const { action, address, size } = request;
    const onWrite = (copy: State, writes: boolean) => (noteUses(copy, writes), this.closeSegment(copy, thread));
    const pieces = this.piecesOf(request);
    if (pieces.length > 1) return this.accessPieces(state, thread, request, pieces, onWrite);
    if (action === 'store') {
      onWrite(state, true);
      return this.writesFor(state, thread, request, request.operand!, -1).map((each, at) => ({
        state: each,
        seen: 0,
        isStale: at > 0,
      }));
    }
    const { writes } = this.cellAt(state, address, size);
    const sources = this.sourcesFor(state, thread, request, address, size).map((source) => writes.indexOf(source));
    const effects = sources.flatMap((sourceAt, at) => {
      const copy = at === sources.length - 1 ? state : state.copy();
      const source = this.cellAt(copy, address, size).writes[sourceAt];
      const written = writtenBy(action, request, source.value);
      const order = action === 'compareExchange' && written === undefined ? request.failure : request.order;
      read(this.accessTo(copy, thread, request, address, size, order), source);
      onWrite(copy, written !== undefined);
      const states = written === undefined ? [copy] : this.writesFor(copy, thread, request, written, sourceAt);
      return states.map((each) => ({ state: each, seen: source.value }));
    });
    return effects.map((effect, at) => ({ ...effect, isStale: at > 0 }));
  }

  /** An access that others of another size overlap. Its pieces are all as new as can be or, if it is plain, all as old. */
  private accessPieces(
    state: State,
    thread: number,
    request: Request,
    pieces: readonly [number, number][],
    onWrite: UseNoter,
  ): Effect[] {
    if (!this.isSequential && thread < this.context.threads && this.context.sharing.has(request, Flag.racy))
      this.context.setAside('mixed-sizes', request);
    const shiftOf = (address: number) => BigInt(8 * (address - request.address));
    const asLoad = Object.assign(Object.create(request) as Request, { action: 'load' });
    const attempt = (copy: State, pick: number): Effect => {
      const sources =
        request.action === 'store'
          ? []
          : pieces.map((piece) => this.sourcesFor(copy, thread, asLoad, ...piece).at(pick)!);
      const seen = bitsOfSize(
        sources.reduce((all, { value }, at) => all | (BigInt(value) << shiftOf(pieces[at][0])), 0n),
        request.size,
      );
      const written = writtenBy(request.action, request, seen);
      const order = request.action === 'compareExchange' && written === undefined ? request.failure : request.order;
      sources.forEach((source, at) => read(this.accessTo(copy, thread, request, ...pieces[at], order), source));
      onWrite(copy, written !== undefined);
      const accesses =
        written === undefined ? [] : pieces.map((piece) => this.accessTo(copy, thread, request, ...piece));
      accesses.forEach((access, at) => {
        const { address, size, writes } = access.cell;
        const value = bitsOfSize((BigInt(written!) >> shiftOf(address)) & maskOf(size), size);
        write(
          access,
          value,
          order === 'plain' ? undefined : writes.findLast(({ kind }) => kind !== 'plain'),
          sources[at],
        );
      });
      return { state: copy, seen, isStale: pick !== 0 };
    };
    const oldest = request.action === 'load' && request.order === 'plain' ? attempt(state.copy(), -1) : undefined;
    const newest = attempt(state, 0);
    return oldest && oldest.seen !== newest.seen ? [newest, oldest] : [newest];
  }

  override fence(state: State, thread: number, { order }: Request): void {
    this.context.sharing.noteFence();
    fence(viewsIn(state), thread, order);
    this.closeSegment(state, thread);
  }

  private closeSegment(state: State, thread: number): void {
    const segment = viewsIn(state).segments[thread].at(-1);
    if (segment) segment.isOpen = false;
  }

  override useQueue(state: State, thread: number, address: number): void {
    const { threads, queues } = viewsIn(state);
    queues.set(address, (threads[3 * thread] = join(threads[3 * thread], queues.get(address) ?? EMPTY)));
    this.closeSegment(state, thread);
  }

  override finish(state: State, thread: number): void {
    const { threads } = viewsIn(state);
    const last = 3 * this.context.threads;
    threads[last] = join(threads[last], threads[3 * thread]);
    if (3 * thread !== last) threads.fill(EMPTY, 3 * thread, 3 * thread + 3);
  }

  override endCall(state: State, thread: number, call: number): void {
    const { threads } = viewsIn(state);
    threads[3 * thread] = { ...threads[3 * thread], calls: threads[3 * thread].calls | (1 << call) };
  }

  override callsBefore(state: State, thread: number): number {
    return this.isSequential ? super.callsBefore(state, thread) : viewsIn(state).threads[3 * thread].calls;
  }

  override newest(state: State): number {
    const { bytes } = this.context;
    return viewsIn(state).cells.reduce(
      (version, { address, size, writes }) => bytes.write(version, address, size, writes.at(-1)!.value),
      state.memory,
    );
  }

  /** Forgets the writes that no thread can read any more, and the oldest if there are too many. */
  private forgetWrites(cell: Cell, active: readonly View[], last: View): void {
    const isReadPlainly = this.context.sharing.word(cell.address >>> 2).flags & Flag.plainRead;
    const isGone = (each: Write) => {
      const later = each.kind === 'plain' ? 0n : bitsOf(atomicsAfter(cell, each));
      const isHidden = (view: View) =>
        !canReadPlainly(cell, each, view) || (!isReadPlainly && (later & view.seen) !== 0n);
      return !canReadPlainly(cell, each, last) && active.every(isHidden);
    };
    // The last atomic write holds the cell's place in the seq_cst order. Other atomic writes go oldest first, and not
    // before the plain ones that they overwrite, since those may be hidden only by them.
    const anchor = cell.writes.findLast(({ kind }) => kind !== 'plain')!;
    const canGo = (each: Write) =>
      each.kind === 'plain' ||
      (each !== anchor &&
        cell.writes.find(({ kind }) => kind !== 'plain') === each &&
        (each.overwrites & bitsOf(cell.writes)) === 0n);
    for (;;) {
      let gone = cell.writes.find((each) => canGo(each) && isGone(each));
      if (!gone && cell.writes.length > (this.isSequential ? 2 : MOST_WRITES)) {
        gone = cell.writes.find((each) => each !== anchor)!;
        if (!this.isSequential) this.context.setAside('old-writes');
        if (gone.overwrites & anchor.bit) anchor.isForgotten = true;
      }
      if (!gone) return;
      cell.writes.splice(cell.writes.indexOf(gone), 1);
    }
  }

  /** Drops the segments that every thread knows of, and joins those that no view tells apart. */
  private forgetSegments(views: Views, active: readonly View[]): void {
    views.segments.forEach((own, thread) => {
      if (own.length === 0) return;
      const others = views.viewsBeside(thread);
      const kept: typeof own = [];
      for (const segment of own.filter(({ bit }) => active.some(({ before }) => !(bit & before)))) {
        const last = kept.at(-1);
        if (last && others.every(({ before }) => !(before & last.bit) === !(before & segment.bit)))
          last.uses = this.uses.union(last.uses, segment.uses);
        else kept.push(segment);
      }
      views.segments[thread] = kept;
    });
  }

  override keyOf(state: State): string {
    const views = viewsIn(state);
    const active = range(this.context.threads)
      .filter((thread) => isActive(state, thread))
      .map((thread) => views.threads[3 * thread]);
    const last = active.reduce(join, views.threads[3 * this.context.threads]);
    for (const cell of views.cells) if (cell.writes.length > 1) this.forgetWrites(cell, active, last);
    this.forgetSegments(views, active);
    views.renumber();
    const key = views.key();
    this.context.addWork(key.length >> 2);
    return key;
  }
}
