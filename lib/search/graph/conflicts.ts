// Compares a new access with the others on its cell: for data races, and for what refutes an assumption.
import type { Write } from './actor';
import { covers, happensBefore, Kind, type Event } from './event';
import { refute } from './facts';
import type { Graph } from './graph';
import type { Recorder } from './recorder';
import type { Rules } from './rules';

export function findRaces(event: Event, { incoherentPlain }: Rules, recorder: Recorder): void {
  const { cell, plain, kind } = event.node;
  if (plain) {
    cell.everPlain = true;
    if (cell.everSkipped) refute('mixed', cell.address);
  }
  const { writes, reads } = cell;
  const count = writes.length + (kind === Kind.write ? reads.length : 0);
  for (let at = 1; at < count; at++) {
    const other = at < writes.length ? writes[at] : reads[at - writes.length];
    if (covers(event.happensAfter, event.actor, other) || !(plain || other.node.plain)) continue;
    if (incoherentPlain && !cell.unordered) refute('unordered', cell.address);
    recorder.race(other, event);
  }
}

/** Whether an event happens after more than the first stores of a turn, which it could also learn of from a turn that fails. */
function followsTurn({ threads }: Graph, { actor, index }: Event, other: Event): boolean {
  const { events, length } = threads[actor];
  // The arbiter's clock lies beyond every event.
  if (other.happensAfter[actor] > length) return true;
  for (let at = index + 1; at < other.happensAfter[actor]; at++)
    if (events[at].node.kind !== Kind.read && !events[at].node.harmless) return true;
  return false;
}

function checkHarmless(graph: Graph, write: Event, other: Event): void {
  const { node } = write;
  if (!node.harmless || other.actor === write.actor) return;
  if ((node.step as Write).harmlessUnless === 'observed') {
    if (!happensBefore(other, write) && !followsTurn(graph, write, other)) refute('observed', node.cell.address);
  } else if (other.node.kind === Kind.write && !happensBefore(write, other)) {
    const original = node.findEarlier(({ kind, cell }) => kind === Kind.write && cell === node.cell)!;
    if (!happensBefore(other, graph.threads[write.actor].events[original.index]))
      refute('overwritten', node.cell.address);
  }
}

/** Refutes the assumption behind any write on the event's cell that its actor took to be harmless. */
export function checkHarmlessWrites(graph: Graph, event: Event): void {
  const { writes, reads } = event.node.cell;
  for (let at = 1; at < writes.length; at++) {
    checkHarmless(graph, writes[at], event);
    checkHarmless(graph, event, writes[at]);
  }
  for (let at = 0; at < reads.length && event.node.harmless; at++) checkHarmless(graph, event, reads[at]);
}
