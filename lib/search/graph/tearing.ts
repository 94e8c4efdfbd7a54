// Under a model with no global order, keeps the pieces of one access together.
import type { Event } from './event';
import type { Graph } from './graph';

/** Whether an access comes after a write of its cell, or reads from it. */
const follows = (access: Event, write: Event) => (access.source ?? access).position >= write.position;

/** Whether this piece and the one before lie on different sides of a write that covers both. */
export function straddlesWrite({ threads }: Graph, piece: Event): boolean {
  const earlier = threads[piece.actor].events[piece.index - 1];
  return piece.node.cell.writes.some((write) => {
    if (write.index < 0 || write === piece || !write.node.joined) return false;
    return follows(piece, write) !== follows(earlier, threads[write.actor].events[write.index - 1]);
  });
}
