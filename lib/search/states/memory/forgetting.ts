// Drops from a state of the `js` model what no thread can use any more.
import type { WordTree } from '../word-tree';
import { atomicsAfter, canReadPlainly, isAtomic } from './cell-rules';
import type { PlainCells } from './plain-cells';
import type { Cell, View, Views, Write } from './views';

/** How a cell is used by the threads that race. */
export const enum Use {
  atomicOnly,
  writtenPlainly,
  readPlainly,
}

/**
 * Forgets the writes that no `active` view can read, and the oldest if there are more than `most`.
 * Returns false if one of those could still have been read.
 */
export function forgetWrites(views: Views, cell: Cell, active: readonly View[], use: Use, most: number): boolean {
  const { writes } = cell;
  const isGone = (write: Write) => {
    const later = isAtomic(write) ? atomicsAfter(cell, write) : views.sets.none;
    if (use === Use.atomicOnly) return active.every(({ seen }) => later & seen);
    const isHidden = (view: View) =>
      !canReadPlainly(cell, write, view) || (use !== Use.readPlainly && later & view.seen);
    return !canReadPlainly(cell, write, views.everything) && active.every(isHidden);
  };
  // The last atomic write holds the cell's place in the seq_cst order. Other atomic writes go oldest first, and not
  // before the plain ones that they overwrite, since those may be hidden only by them.
  const anchor = writes.findLast(isAtomic)!;
  const canGo = (write: Write) =>
    !isAtomic(write) ||
    (write !== anchor && writes.find(isAtomic) === write && !writes.some(({ bit }) => bit & write.overwrites));
  for (let isExact = true; ;) {
    let gone = writes.findIndex((write) => canGo(write) && isGone(write));
    if (gone < 0 && writes.length <= most) return isExact;
    if (gone < 0) {
      [gone, isExact] = [Number(writes[0] === anchor), false];
      if (writes[gone].overwrites & anchor.bit) anchor.isForgotten = true;
    }
    writes.splice(gone, 1);
  }
}

/** For a cell that only updates acquire from. No second update can read a write, so what that released is of no use. */
export function forgetReleases(views: Views, { writes }: Cell): void {
  for (let at = 1; at < writes.length; at++) if (writes[at].isUpdate) writes[at - 1].released = views.sets.empty;
}

/** Drops the segments that every `active` view knows of, and joins those that no view tells apart. */
export function forgetSegments(views: Views, active: readonly View[], uses: WordTree, plain: PlainCells): void {
  let known = views.everything.before;
  for (const { before } of active) known &= before;
  let settled = 0;
  for (let thread = 0; thread < views.segments.length; thread++) {
    const own = views.segments[thread];
    let kept = 0;
    for (const segment of own) {
      const last = kept > 0 ? own[kept - 1] : undefined;
      if (segment.bit & known) settled = plain.tree.union(settled, segment.writes);
      else if (!last || views.tellsApart(thread, last.bit, segment.bit)) own[kept++] = segment;
      else
        [last.uses, last.writes] = [uses.union(last.uses, segment.uses), plain.tree.union(last.writes, segment.writes)];
    }
    if (kept < own.length) own.length = kept;
    for (let at = 0; at < kept; at++)
      own[at].isOpen = at === kept - 1 && !views.tellsApart(thread, own[at].bit, views.sets.none);
  }
  if (settled !== 0) plain.settle(views, settled);
}
