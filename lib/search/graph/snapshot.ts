// From the execution being built to a trace.
import { unique } from '../../collections';
import type { Dependencies, Reads, Taint } from './actor';
import { Kind, Node, type Event } from './event';
import type { Graph } from './graph';
import type { Memory } from './memory';
import { INITIAL, NO_CELL, type Trace, type TraceEvent } from './trace';

export interface Snapshot {
  readonly trace: Trace;
  readonly ids: ReadonlyMap<Event, number>;
}

/** From ordinals to ids. A split access makes several events of one action. */
function renumbered(node: Node, firstId: number): Dependencies | undefined {
  const { dependencies } = node.label;
  const positions = (ordinals: Reads) =>
    node.index === node.label.ordinal
      ? ordinals
      : node.readsAmong(ordinals).reduce((set, { index }) => set | (1n << BigInt(index)), 0n);
  const reads = (ordinals: Reads) => ordinals && positions(ordinals) << BigInt(firstId);
  const taint = ({ data, pick }: Taint) => ({ data: reads(data), pick: reads(pick) });
  return (
    dependencies && {
      address: taint(dependencies.address),
      value: taint(dependencies.value),
      branches: taint(dependencies.branches),
      guards: reads(dependencies.guards),
    }
  );
}

/** `supplied` has the write that each guess is taken to have read. */
export function snapshotOf(graph: Graph, memory: Memory, supplied?: ReadonlyMap<Event, Event>): Snapshot {
  const made = graph.allEvents();
  const cells = unique(made.filter(({ node }) => node.kind !== Kind.fence).map(({ node }) => node.cell));
  const ids = new Map([...made, ...cells.map(({ writes }) => writes[0])].map((event, id) => [event, id]));
  const events = made.map(({ node, actor, index, value }, id): TraceEvent => {
    const fence = node.kind === Kind.fence;
    return {
      id,
      thread: actor,
      kind: node.step.kind as TraceEvent['kind'],
      cell: fence ? NO_CELL : node.cell.address,
      cellName: fence ? '' : memory.nameOf(node.cell),
      value: fence ? 0 : memory.datumOf(value),
      order: node.order,
      place: node.label.place,
      instruction: node.label.instruction,
      dependencies: renumbered(node, id - index),
      joined: node.joined || undefined,
      partOf: node.label.partOf,
      read: node.pair < 0 ? undefined : id - index + node.pair,
    };
  });
  for (const cell of cells) {
    events.push({
      id: events.length,
      thread: INITIAL,
      kind: 'write',
      cell: cell.address,
      cellName: memory.nameOf(cell),
      value: memory.datumOf(cell.writes[0].value),
      order: 'plain',
    });
  }
  const ordered = cells.filter(({ unordered }) => !unordered);
  const trace = {
    events,
    readsFrom: [...ids.keys()].map((event) => ids.get(event.source ?? supplied?.get(event) ?? event)!).map(sourceId),
    coherence: new Map(ordered.map(({ address, writes }) => [address, writes.map((write) => ids.get(write)!)])),
    arbiter: graph.arbiter.actor,
  };
  return { trace, ids };
}

const sourceId = (source: number, id: number) => (source === id ? -1 : source);
