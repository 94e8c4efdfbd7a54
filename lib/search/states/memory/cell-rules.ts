// Which write a read may see, and where a write may go, in one cell of the `js` model.
//
// These are the axioms of models/js.ts, applied as each access is made. Reads see only writes that have been made
// already, so the executions are those of the axioms that need no load buffering.
import { acquires, releases, type AccessMode } from '../../../define/orders';
import type { Bits } from '../request';
import { join, viewOf, Write, WriteKind, type BitSet, type Cell, type View, type Views } from './views';

const happensBefore = (write: Write, { before }: View): boolean =>
  write.kind === WriteKind.initial || Boolean(write.bit & before);
export const isAtomic = ({ kind }: Write): boolean => kind !== WriteKind.plain;

/** The atomic writes that come after one in the modification order. */
export function atomicsAfter({ writes }: Cell, write: Write): BitSet {
  let set = write.bit ^ write.bit;
  for (let at = writes.length - 1; writes[at] !== write; at--) if (isAtomic(writes[at])) set |= writes[at].bit;
  return set;
}

function isOverwritten({ writes }: Cell, write: Write, view: View): boolean {
  for (const other of writes) if (other.overwrites & write.bit && other.bit & view.before) return true;
  return write.isForgotten;
}

/** The atomic writes that an atomic read of `write` must come before. */
function writesAfter(cell: Cell, write: Write, view: View): BitSet {
  if (isAtomic(write)) return atomicsAfter(cell, write);
  let set = write.bit ^ write.bit;
  if (happensBefore(write, view))
    for (const other of cell.writes) if (isAtomic(other) && other.overwrites & write.bit) set |= other.bit;
  return set;
}

export function canReadPlainly(cell: Cell, write: Write, view: View): boolean {
  if (isOverwritten(cell, write, view)) return false;
  return !isAtomic(write) || !happensBefore(write, view) || !(atomicsAfter(cell, write) & view.before);
}

/** One thread's access to one cell. */
export interface CellAccess {
  readonly views: Views;
  readonly cell: Cell;
  readonly thread: number;
  readonly order: AccessMode;
  readonly range: number;
  readonly hasFences: boolean;
}

const orderedFor = (order: AccessMode, view: View) => (order === 'seq_cst' ? view.ordered : view.fenced);

function viewAfterReading({ views, thread, order, range }: CellAccess, write: Write): View {
  let view = views.threads[3 * thread];
  if (!isAtomic(write)) return view;
  if (write.range === range && acquires(order)) view = join(view, write.released);
  const ordered = order === 'seq_cst' ? view.ordered | write.earlier | write.bit : view.ordered;
  return viewOf(view.before, view.seen | write.bit, ordered, view.fenced, view.calls);
}

export function canRead(access: CellAccess, write: Write): boolean {
  const { cell, order } = access;
  const own = access.views.threads[3 * access.thread];
  if (order === 'plain') return canReadPlainly(cell, write, own) && !(writesAfter(cell, write, own) & own.fenced);
  const view = viewAfterReading(access, write);
  return !isOverwritten(cell, write, view) && !(writesAfter(cell, write, view) & (view.seen | orderedFor(order, view)));
}

/** The read comes before the writes that replace the one that it saw. */
function orderRead({ views, cell, thread, order }: CellAccess, write: Write): void {
  const view = views.threads[3 * thread];
  if (!isAtomic(write) && !happensBefore(write, view)) return;
  write.readers |= orderedFor(order, view);
  views.order(orderedFor(order, view), writesAfter(cell, write, view));
}

export function read(access: CellAccess, write: Write): void {
  const { views, thread, order, range, hasFences } = access;
  if (order === 'plain') return orderRead(access, write);
  views.threads[3 * thread] = viewAfterReading(access, write);
  if (hasFences && write.range === range)
    views.threads[3 * thread + 1] = join(views.threads[3 * thread + 1], write.released);
  orderRead(access, write);
}

/** What would come before an atomic write that follows `previous` in the modification order. */
function earlierFor({ views, cell, thread, order }: CellAccess, previous: Write): BitSet {
  const view = views.threads[3 * thread];
  let set = orderedFor(order, view) | previous.earlier | previous.readers | previous.bit;
  for (const write of cell.writes) if (!isAtomic(write) && happensBefore(write, view)) set |= write.readers;
  return set;
}

/** The position of the next atomic write, or the end. */
function nextAtomic({ writes }: Cell, write: Write): number {
  let at = writes.indexOf(write) + 1;
  while (at < writes.length && !isAtomic(writes[at])) at++;
  return at;
}

/** The positions of the atomic writes that a new one may follow directly, the last first. `source` is what it read, if it updates. */
export function placesFor(access: CellAccess, source?: Write): number[] {
  const { views, cell, thread } = access;
  const view = views.threads[3 * thread];
  const places = [];
  for (let at = cell.writes.length - 1; at >= 0; at--) {
    const previous = cell.writes[at];
    if (source && isAtomic(source) ? previous !== source : !isAtomic(previous)) continue;
    const earlier = earlierFor(access, previous);
    if (source && !isAtomic(source) && writesAfter(cell, source, view) & earlier) continue;
    const later = atomicsAfter(cell, previous);
    if (!later || !(later & (view.seen | earlier) || cell.writes[nextAtomic(cell, previous)].isUpdate)) places.push(at);
  }
  return places;
}

/** `previous` is one of `placesFor`, and is left out for a plain write that has no place in the order. */
export function write(access: CellAccess, value: Bits, previous?: Write, source?: Write): void {
  const { views, cell, thread, order, range } = access;
  const { none, empty } = views.sets;
  const bit = views.newBit();
  const view = views.threads[3 * thread];
  let overwrites = none;
  for (const other of cell.writes) if (happensBefore(other, view)) overwrites |= other.bit;
  if (!previous) {
    views.threads[3 * thread] = viewOf(view.before | bit, view.seen, view.ordered, view.fenced, view.calls);
    return void cell.writes.push(new Write(bit, value, WriteKind.plain, overwrites, empty, none, none));
  }
  const earlier = earlierFor(access, previous);
  const later = atomicsAfter(cell, previous);
  const ordered = order === 'seq_cst' ? view.ordered | earlier | bit : view.ordered;
  const own = (views.threads[3 * thread] = viewOf(
    view.before | bit,
    view.seen | bit,
    ordered,
    view.fenced,
    view.calls,
  ));
  let released = order === 'plain' ? empty : releases(order) ? own : views.threads[3 * thread + 2];
  // An update continues the release sequence of the write that it read.
  if (source?.range === range) released = join(released, source.released);
  const made = new Write(bit, value, WriteKind.atomic, overwrites, released, earlier, none);
  made.range = range;
  made.isUpdate = source === previous;
  if (later) cell.writes.splice(nextAtomic(cell, previous), 0, made);
  else cell.writes.push(made);
  views.order(earlier | bit, later);
  if (source && !isAtomic(source) && happensBefore(source, view)) {
    source.readers |= earlier | bit;
    views.order(earlier | bit, writesAfter(cell, source, view) & ~bit);
  }
}

export function fence(views: Views, thread: number, order: AccessMode): void {
  let view = views.threads[3 * thread];
  if (acquires(order)) view = join(view, views.threads[3 * thread + 1]);
  if (order === 'seq_cst') {
    let { ordered } = view;
    for (const { writes } of views.cells)
      for (const { bit, earlier } of writes) if (bit & view.seen) ordered |= bit | earlier;
    view = viewOf(view.before, view.seen, ordered, ordered, view.calls);
  }
  views.threads[3 * thread] = view;
  if (releases(order)) views.threads[3 * thread + 2] = view;
}
