// The `js` model: ECMAScript's rules for plain and seq_cst accesses, and C++20's for the weaker orders.
// A state's memory holds the newest value of each cell, and its views hold the older ones.
import { range } from '../../../collections';
import type { AccessMode } from '../../../define/orders';
import type { CheckModel } from '../../../results/check';
import { writtenBy, type Bits, type Request } from '../request';
import { Flag, races, type Word } from '../sharing';
import type { ModelState, State } from '../state';
import { WordTree } from '../word-tree';
import { bitsOfSize, maskOf } from './bytes';
import { canRead, fence, isAtomic, placesFor, read, write, type CellAccess } from './cell-rules';
import { forgetReleases, forgetSegments, forgetWrites, Use } from './forgetting';
import { MemoryModel, type Effect, type ModelContext, type UseNoter } from './model';
import { PlainCells } from './plain-cells';
import { ViewTable } from './view-table';
import { join, NARROW, Views, WIDE, Write, WriteKind, type Cell, type View } from './views';

/** A loop could make writes without end that some other thread has yet to learn of. */
export const MOST_WRITES = 8;
/** Storing a state takes about as long as this many requests under `sc`. */
const STEP_COST = 24;

const PLAIN = Flag.plainRead | Flag.plainWrite;

/** The number of a stored state, or the views of one that a step is changing. */
class WeakState implements ModelState {
  constructor(
    public id: number,
    public views?: Views,
  ) {}

  copy(): WeakState {
    return new WeakState(this.id, this.views?.copy());
  }
}

type Piece = readonly [address: number, size: number];

const orderOf = (request: Request, seen: Bits): AccessMode =>
  request.action === 'compareExchange' && seen !== request.expected ? request.failure : request.order;

export class WeakMemory extends MemoryModel {
  override readonly name: CheckModel;
  override readonly hoistsReads: boolean;
  override readonly findsRaces = true;
  private readonly uses: WordTree;
  private readonly plain: PlainCells;
  private readonly table: ViewTable;
  private readonly sets;
  private readonly hasFences: boolean;
  private readonly hasTotalOrder: boolean;
  private lastLoaded = new WeakState(-1);

  /** With `isSequential` nothing is stale. That finds the data races of weak orders under `sc`. */
  constructor(
    context: ModelContext,
    private readonly isSequential = false,
  ) {
    super(context);
    const { sharing, addresses, threads } = context;
    this.name = isSequential ? 'sc' : 'js';
    this.hoistsReads = !isSequential;
    this.uses = new WordTree(Math.ceil(addresses / 4));
    this.plain = new PlainCells(addresses);
    this.hasFences = sharing.hasFences;
    this.hasTotalOrder = sharing.hasFences || sharing.hasSeqCstWrites;
    this.sets = sharing.needsWideSets || sharing.isFrozen ? WIDE : NARROW;
    this.table = new ViewTable(this.sets, threads, this.hasFences);
  }

  override get bytes(): number {
    return this.table.bytes + this.uses.bytes + this.plain.tree.bytes;
  }

  /** To change. */
  private open(state: State): Views {
    const model = state.model as WeakState;
    return (model.views ??= this.table.load(model.id));
  }

  /** Only to read. */
  private peek(state: State): Views {
    const { id, views } = state.model as WeakState;
    if (!views && this.lastLoaded.id !== id) this.lastLoaded = new WeakState(id, this.table.load(id));
    return views ?? this.lastLoaded.views!;
  }

  override start(state: State): void {
    const [{ sets }, all] = [this, range(state.nodes.length)];
    const threads = all.flatMap(() => [sets.empty, sets.empty, sets.empty]);
    state.model = new WeakState(
      0,
      new Views(
        sets,
        threads,
        [],
        [],
        all.map(() => []),
        0,
        sets.one,
      ),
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

  private mayRace({ flags }: Word): boolean {
    return (flags & (Flag.contested | Flag.reported)) === Flag.contested && (flags & PLAIN) !== 0;
  }

  override rivalOf(state: State, thread: number, word: Word, use: number): number | undefined {
    if (!this.mayRace(word)) return undefined;
    const { threads, segments } = this.peek(state);
    const { before } = threads[3 * thread];
    for (let rival = 0; rival < segments.length; rival++)
      for (const { bit, uses } of segments[rival])
        if (!(bit & before) && races(use, this.uses.get(uses, word.index))) return rival;
    return undefined;
  }

  override noteUse(state: State, thread: number, word: Word, use: number): void {
    if (!this.mayRace(word) || thread === this.context.threads) return;
    const segment = this.open(state).openSegment(thread);
    segment.uses = this.uses.set(segment.uses, word.index, this.uses.get(segment.uses, word.index) | use);
  }

  /** The pieces of an access, cut wherever some other access starts or ends. */
  private piecesOf({ address, size }: Request): Piece[] {
    const { sharing } = this.context;
    const pieces: Piece[] = [];
    let start = address;
    for (let at = address + 1; at < address + size; at++) {
      const isCut =
        sharing.word(at >>> 2).flags & (Flag.cuts << (at & 3)) ||
        ((at & 3) === 0 && sharing.word((at >>> 2) - 1).flags & (Flag.cuts << 4));
      if (isCut) start += pieces[pieces.push([start, at - start]) - 1][1];
    }
    pieces.push([start, address + size - start]);
    return pieces;
  }

  /** JavaScript has no fences. Where a program has them, they order its plain writes as they do relaxed ones. */
  private isPlainCell(address: number): boolean {
    return !this.hasFences && !(this.context.sharing.word(address >>> 2).flags & Flag.atomic);
  }

  private plainValues(state: State, thread: number, address: number, size: number): Bits[] {
    const newest = this.context.bytes.read(state.memory, address, size);
    if (this.isSequential) return [newest];
    const views = this.peek(state);
    const { before } = thread === this.context.threads ? views.everything : views.threads[3 * thread];
    return this.plain.valuesFor(views, address, before, newest);
  }

  private writePlainly(state: State, thread: number, address: number, size: number, value: Bits): void {
    const { bytes } = this.context;
    const old = bytes.read(state.memory, address, size);
    state.memory = bytes.write(state.memory, address, size, value);
    if (!this.isSequential && !this.plain.write(this.viewsOf(state, thread), thread, address, old, value, MOST_WRITES))
      this.context.setAside('old-writes');
  }

  /** The last thread runs after all the others, so it knows of everything. */
  private viewsOf(state: State, thread: number): Views {
    const views = this.open(state);
    if (thread === this.context.threads) views.threads[3 * thread] = views.everything;
    return views;
  }

  private cellAt(state: State, address: number, size: number): Cell {
    const views = this.open(state);
    let at = 0;
    while (at < views.cells.length && views.cells[at].address < address) at++;
    if (at < views.cells.length && views.cells[at].address === address) return views.cells[at];
    const [value, { none, empty }] = [this.context.bytes.read(state.memory, address, size), this.sets];
    const cell = {
      address,
      size,
      writes: [new Write(views.newBit(), value, WriteKind.initial, none, empty, none, none)],
    };
    views.cells.splice(at, 0, cell);
    return cell;
  }

  private accessTo(
    state: State,
    thread: number,
    request: Request,
    [address, size]: Piece,
    order: AccessMode,
  ): CellAccess {
    const cell = this.cellAt(state, address, size);
    const range = request.address * 16 + request.size;
    return {
      views: this.viewsOf(state, thread),
      cell,
      thread,
      order: this.strengthOf(order),
      range,
      hasFences: this.hasFences,
    };
  }

  private strengthOf(order: AccessMode): AccessMode {
    return order === 'seq_cst' && !this.hasTotalOrder ? 'acq_rel' : order;
  }

  /** The positions of the writes that an access may see, the newest first. */
  private sourcesFor(state: State, thread: number, request: Request, piece: Piece, isWhole = true): number[] {
    const access = this.accessTo(state, thread, request, piece, request.order);
    const { writes } = access.cell;
    const sources: number[] = [];
    for (let at = writes.length - 1; at >= 0 && !(this.isSequential && sources.length > 0); at--) {
      const { value } = writes[at];
      const order = this.strengthOf(isWhole ? orderOf(request, value) : request.order);
      if (order === 'plain' && sources.some((other) => writes[other].value === value)) continue;
      if (canRead(order === access.order ? access : { ...access, order }, writes[at])) sources.push(at);
    }
    return sources;
  }

  private write(state: State, access: CellAccess, value: Bits, previous?: Write, source?: Write): void {
    const { address, size, writes } = access.cell;
    write(access, value, previous, source);
    state.memory = this.context.bytes.write(state.memory, address, size, writes[writes.length - 1].value);
  }

  /** Makes the write of an access at each place where it may go. */
  private addWrites(
    effects: Effect[],
    state: State,
    request: Request,
    access: CellAccess,
    value: Bits,
    sourceAt?: number,
  ): void {
    const { cell, thread, order } = access;
    const source = sourceAt === undefined ? undefined : cell.writes[sourceAt];
    const places = order === 'plain' && !this.hasFences ? [undefined] : placesFor(access, source);
    if (this.isSequential && places.length > 1) places.length = 1;
    for (let at = 0; at < places.length; at++) {
      const copy = at === places.length - 1 ? state : state.copy();
      const own = copy === state ? access : this.accessTo(copy, thread, request, [cell.address, cell.size], order);
      const [place, { writes }] = [places[at], own.cell];
      this.write(copy, own, value, place === undefined ? place : writes[place], source && writes[sourceAt!]);
      effects.push({ state: copy, seen: source?.value ?? 0, isStale: effects.length > 0 });
    }
  }

  private accessPlainCell(state: State, thread: number, request: Request, noteUses: UseNoter): Effect[] {
    const { action, address, size } = request;
    const values = action === 'store' ? [0] : this.plainValues(state, thread, address, size);
    return values.map((seen, at) => {
      const copy = at === values.length - 1 ? state : state.copy();
      const written = writtenBy(action, request, seen);
      noteUses(copy, written !== undefined);
      if (written !== undefined) this.writePlainly(copy, thread, address, size, written);
      return { state: copy, seen, isStale: at > 0 };
    });
  }

  override access(state: State, thread: number, request: Request, noteUses: UseNoter): Effect[] {
    const pieces = this.piecesOf(request);
    if (pieces.length > 1) return this.accessPieces(state, thread, request, pieces, noteUses);
    if (this.isPlainCell(request.address)) return this.accessPlainCell(state, thread, request, noteUses);
    const [piece, effects] = [pieces[0], [] as Effect[]];
    if (request.action === 'store') {
      noteUses(state, true);
      this.addWrites(
        effects,
        state,
        request,
        this.accessTo(state, thread, request, piece, request.order),
        request.operand!,
      );
      return effects;
    }
    const sources = this.sourcesFor(state, thread, request, piece);
    const { writes } = this.cellAt(state, ...piece);
    for (let at = 0; at < sources.length; at++) {
      const seen = writes[sources[at]].value;
      const written = writtenBy(request.action, request, seen);
      // Most old writes have been updated already, which is quicker to see here than in a copy.
      if (written !== undefined && isAtomic(writes[sources[at]]) && writes.at(sources[at] + 1)?.isUpdate) continue;
      const copy = at === sources.length - 1 ? state : state.copy();
      const access = this.accessTo(copy, thread, request, piece, orderOf(request, seen));
      read(access, access.cell.writes[sources[at]]);
      noteUses(copy, written !== undefined);
      if (written === undefined) effects.push({ state: copy, seen, isStale: effects.length > 0 });
      else this.addWrites(effects, copy, request, access, written, sources[at]);
    }
    return effects;
  }

  /** An access that others of another size overlap. Its pieces are all as new as can be or, if it is plain, all as old. */
  private accessPieces(
    state: State,
    thread: number,
    request: Request,
    pieces: readonly Piece[],
    noteUses: UseNoter,
  ): Effect[] {
    const isInDoubt = this.context.sharing.has(request, request.order === 'plain' ? Flag.racy : Flag.contested);
    if (!this.isSequential && thread < this.context.threads && isInDoubt) this.context.setAside('mixed-sizes', request);
    const shiftOf = (address: number) => BigInt(8 * (address - request.address));
    const isPlain = pieces.map(([address]) => this.isPlainCell(address));
    const attempt = (copy: State, pick: number): Effect => {
      const sources = (request.action === 'store' ? [] : pieces).map((piece, at) =>
        isPlain[at]
          ? this.plainValues(copy, thread, ...piece).at(pick)!
          : this.cellAt(copy, ...piece).writes[this.sourcesFor(copy, thread, request, piece, false).at(pick)!],
      );
      const bits = sources.map(
        (source, at) => BigInt(source instanceof Write ? source.value : source) << shiftOf(pieces[at][0]),
      );
      const seen = bitsOfSize(
        bits.reduce((all, each) => all | each, 0n),
        request.size,
      );
      const written = writtenBy(request.action, request, seen);
      const accessOf = (piece: Piece) => this.accessTo(copy, thread, request, piece, orderOf(request, seen));
      sources.forEach((source, at) => source instanceof Write && read(accessOf(pieces[at]), source));
      noteUses(copy, written !== undefined);
      (written === undefined ? [] : pieces).forEach(([address, size], at) => {
        const value = bitsOfSize((BigInt(written!) >> shiftOf(address)) & maskOf(size), size);
        if (isPlain[at]) return this.writePlainly(copy, thread, address, size, value);
        const access = accessOf(pieces[at]);
        const previous = request.order === 'plain' ? undefined : access.cell.writes.findLast(isAtomic);
        this.write(copy, access, value, previous, sources[at] as Write | undefined);
      });
      return { state: copy, seen, isStale: pick !== 0 };
    };
    const oldest = request.action === 'load' && request.order === 'plain' ? attempt(state.copy(), -1) : undefined;
    const newest = attempt(state, 0);
    return oldest && oldest.seen !== newest.seen ? [newest, oldest] : [newest];
  }

  override fence(state: State, thread: number, { order }: Request): void {
    this.context.sharing.noteFence();
    fence(this.open(state), thread, order);
    this.open(state).closeSegment(thread);
  }

  override useQueue(state: State, thread: number, address: number): void {
    const views = this.open(state);
    const { threads, queues } = views;
    let at = 0;
    while (at < queues.length && queues[at].address < address) at++;
    if (queues.at(at)?.address !== address) queues.splice(at, 0, { address, view: this.sets.empty });
    queues[at].view = threads[3 * thread] = join(threads[3 * thread], queues[at].view);
    views.closeSegment(thread);
  }

  override finish(state: State, thread: number): void {
    this.open(state).threads.fill(this.sets.empty, 3 * thread, 3 * thread + 3);
  }

  override endCall(state: State, thread: number, call: number): void {
    const { threads } = this.open(state);
    threads[3 * thread] = { ...threads[3 * thread], calls: threads[3 * thread].calls | (1 << call) };
  }

  override callsBefore(state: State, thread: number): number {
    return this.isSequential ? super.callsBefore(state, thread) : this.peek(state).threads[3 * thread].calls;
  }

  private useOf({ address, size, writes }: Cell): Use {
    const { sharing } = this.context;
    const flags = sharing.word(address >>> 2).flags | sharing.word((address + size - 1) >>> 2).flags;
    if (flags & Flag.plainRead) return Use.readPlainly;
    return flags & Flag.plainWrite || !writes.every(isAtomic) ? Use.writtenPlainly : Use.atomicOnly;
  }

  private readonly isAtomicOnly = (cell: Cell): boolean => this.useOf(cell) === Use.atomicOnly;

  override seal(state: State): number {
    const model = state.model as WeakState;
    const { views } = model;
    if (!views) return model.id;
    const active: View[] = [];
    for (let thread = 0; thread < this.context.threads; thread++) {
      const [{ action, sleep }, own] = [state.nodes[thread]!.request, views.threads[3 * thread]];
      // A thread that awaits another will know all that the other knows by the time that it next reads.
      const queue = sleep?.awaitedLock && views.queues.find(({ address }) => address === sleep.awaitedLock);
      if (queue) active.push(join(own, queue.view));
      else if (action !== 'finished' && !sleep?.awaitedLock) active.push(own);
    }
    const most = this.isSequential ? 2 : MOST_WRITES;
    for (const cell of views.cells)
      if (cell.writes.length > 1 && !forgetWrites(views, cell, active, this.useOf(cell), most) && !this.isSequential)
        this.context.setAside('old-writes');
    for (const cell of this.hasFences ? [] : views.cells)
      if (!(this.context.sharing.word(cell.address >>> 2).flags & Flag.acquired) && this.isAtomicOnly(cell))
        forgetReleases(views, cell);
    forgetSegments(views, active, this.uses, this.plain);
    this.context.addWork(STEP_COST);
    model.views = undefined;
    return (model.id = this.table.store(views, this.isAtomicOnly));
  }

  override restore(sealed: number): ModelState {
    return new WeakState(sealed);
  }

  override rankOf(state: State, thread: number): number {
    const { threads, cells, segments } = this.peek(state);
    const { seen } = threads[3 * thread];
    let rank = segments[thread].length;
    for (const { writes } of cells)
      rank =
        (31 * rank +
          Math.max(
            0,
            writes.findLastIndex(({ bit }) => bit & seen),
          )) |
        0;
    return rank;
  }

  override permute(state: State, to: readonly number[]): void {
    const views = this.open(state);
    const { threads, segments } = views;
    [views.threads, views.segments] = [threads.slice(), segments.slice()];
    for (let thread = 0; thread < to.length; thread++) {
      views.segments[to[thread]] = segments[thread];
      for (let at = 0; at < 3; at++) views.threads[3 * to[thread] + at] = threads[3 * thread + at];
    }
  }
}
