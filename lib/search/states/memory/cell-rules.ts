// Which write a read may see, and where a write may go, in one cell of the `js` model.
//
// These are the axioms of models/js.ts, applied as each access is made. Reads see only writes that have been made
// already, so the executions are those of the axioms that need no load buffering.
import { acquires, releases, type AccessMode } from '../../../define/orders';
import type { Bits } from '../request';
import { EMPTY, join, type Cell, type View, type Views, type Write } from './views';

export const bitsOf = (writes: readonly Write[]): bigint => writes.reduce((set, { bit }) => set | bit, 0n);
export const happensBefore = (write: Write, { before }: View): boolean =>
  write.kind === 'initial' || (write.bit & before) !== 0n;
const isAtomic = ({ kind }: Write) => kind !== 'plain';

/** The atomic writes that come after one in the modification order. */
export const atomicsAfter = ({ writes }: Cell, write: Write): Write[] =>
  writes.slice(writes.indexOf(write) + 1).filter(isAtomic);

export function isOverwritten({ writes }: Cell, write: Write, view: View): boolean {
  return write.isForgotten || writes.some((other) => other.overwrites & write.bit && other.bit & view.before);
}

/** The atomic writes that an atomic read of `write` must come before. */
function writesAfter(cell: Cell, write: Write, view: View): bigint {
  if (isAtomic(write)) return bitsOf(atomicsAfter(cell, write));
  return happensBefore(write, view)
    ? bitsOf(cell.writes.filter((other) => isAtomic(other) && other.overwrites & write.bit))
    : 0n;
}

export function canReadPlainly(cell: Cell, write: Write, view: View): boolean {
  if (isOverwritten(cell, write, view)) return false;
  return !isAtomic(write) || !happensBefore(write, view) || (bitsOf(atomicsAfter(cell, write)) & view.before) === 0n;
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
  if (acquires(order) && write.range === range) view = join(view, write.released);
  const ordered = order === 'seq_cst' ? view.ordered | write.earlier | write.bit : view.ordered;
  return { ...view, seen: view.seen | write.bit, ordered };
}

export function canRead(access: CellAccess, write: Write): boolean {
  const { cell, order } = access;
  const own = access.views.threads[3 * access.thread];
  if (order === 'plain') return canReadPlainly(cell, write, own) && (writesAfter(cell, write, own) & own.fenced) === 0n;
  const view = viewAfterReading(access, write);
  return (
    !isOverwritten(cell, write, view) && (writesAfter(cell, write, view) & (view.seen | orderedFor(order, view))) === 0n
  );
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
function earlierFor({ views, cell, thread, order }: CellAccess, previous: Write): bigint {
  const view = views.threads[3 * thread];
  const replaced = cell.writes.filter((write) => !isAtomic(write) && happensBefore(write, view));
  return replaced.reduce(
    (set, { readers }) => set | readers,
    orderedFor(order, view) | previous.earlier | previous.readers | previous.bit,
  );
}

/** The atomic writes that a new one may follow directly, the last first. `source` is what it read, if it updates. */
export function placesFor(access: CellAccess, source?: Write): Write[] {
  const { views, cell, thread } = access;
  const view = views.threads[3 * thread];
  const candidates = source && isAtomic(source) ? [source] : cell.writes.filter(isAtomic).reverse();
  return candidates.filter((previous) => {
    const later = atomicsAfter(cell, previous);
    const earlier = earlierFor(access, previous);
    if (source && !isAtomic(source) && writesAfter(cell, source, view) & earlier) return false;
    return !later[0]?.isUpdate && (bitsOf(later) & (view.seen | earlier)) === 0n;
  });
}

/** `previous` is one of `placesFor`, and is left out for a plain write that has no place in the order. */
export function write(access: CellAccess, value: Bits, previous?: Write, source?: Write): void {
  const { views, cell, thread, order, range } = access;
  const [bit, view] = [views.newBit(), views.threads[3 * thread]];
  const overwrites = bitsOf(cell.writes.filter((other) => happensBefore(other, view)));
  const made: Write = {
    bit,
    value,
    kind: 'plain',
    range: 0,
    isUpdate: false,
    overwrites,
    released: EMPTY,
    earlier: 0n,
    readers: 0n,
    isForgotten: false,
  };
  if (!previous) {
    views.threads[3 * thread] = { ...view, before: view.before | bit };
    return void cell.writes.push(made);
  }
  const [earlier, later] = [earlierFor(access, previous), atomicsAfter(cell, previous)];
  const ordered = order === 'seq_cst' ? view.ordered | earlier | bit : view.ordered;
  const own = (views.threads[3 * thread] = { ...view, before: view.before | bit, seen: view.seen | bit, ordered });
  // An update continues the release sequence of the write that it read.
  const released =
    order === 'plain'
      ? EMPTY
      : join(releases(order) ? own : views.threads[3 * thread + 2], source?.range === range ? source.released : EMPTY);
  const position = later.length > 0 ? cell.writes.indexOf(later[0]) : cell.writes.length;
  cell.writes.splice(position, 0, { ...made, kind: 'atomic', range, isUpdate: source === previous, released, earlier });
  views.order(earlier | bit, bitsOf(later));
  if (source && !isAtomic(source) && happensBefore(source, view)) {
    source.readers |= earlier | bit;
    views.order(earlier | bit, writesAfter(cell, source, view) & ~bit);
  }
}

export function fence(views: Views, thread: number, order: AccessMode): void {
  let view = views.threads[3 * thread];
  if (acquires(order)) view = join(view, views.threads[3 * thread + 1]);
  if (order === 'seq_cst') {
    const { seen } = view;
    const ordered = views.writes.reduce(
      (set, { bit, earlier }) => (bit & seen ? set | bit | earlier : set),
      view.ordered,
    );
    view = { ...view, ordered, fenced: ordered };
  }
  views.threads[3 * thread] = view;
  if (releases(order)) views.threads[3 * thread + 2] = view;
}
