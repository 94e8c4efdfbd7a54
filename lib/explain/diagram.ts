import { Execution } from '../models/execution';
import { seq } from '../models/relation';
import type { Program } from '../program/program';
import { routineName } from '../program/walk';
import type { Diagram, Edge } from '../results/diagram';
import { INITIAL, type Trace, type TraceEvent } from '../search/graph/trace';
import { cellAndValue } from '../subjects/litmus/problems';

export function describeEvent(event: TraceEvent): string {
  const { kind, order, instruction, thread } = event;
  if (kind !== 'fence') return `${thread === INITIAL ? 'initial' : kind} ${cellAndValue(event)}`;
  const barrier = instruction?.barrier;
  return barrier ? (barrier === 'instructions' ? 'instruction barrier' : 'store barrier') : `fence ${order}`;
}

export function diagramOf(title: string, program: Program, trace: Trace, marked: readonly Edge[]): Diagram {
  const execution = new Execution(trace);
  const { events, po, rf, co, fr, external } = execution;
  const [ownOrder, nextWrite] = [po.minus(external), co.minus(seq(co, co))];
  const relations = {
    po: ownOrder.minus(seq(ownOrder, ownOrder)),
    rf,
    // That an initial write comes first goes without saying.
    co: seq(
      execution.where(({ thread }) => thread !== INITIAL),
      nextWrite,
    ),
    fr: fr.minus(seq(fr, co)).and(external),
  };
  const edges = Object.entries(relations).flatMap(([name, relation]) =>
    relation.pairs().map(([from, to]) => ({ from, to, name })),
  );
  const columns = Math.max(program.actors.length, ...events.map(({ thread }) => thread + 1));
  return {
    title,
    columns: Array.from({ length: columns }, (_, thread) => routineName(program, thread)),
    nodes: events.map((event) => {
      const line = event.place?.line;
      const order = event.kind === 'fence' || event.thread === INITIAL || program.assembly ? [] : [event.order];
      return {
        column: event.thread,
        label: describeEvent(event),
        detail: [...order, ...(line ? [`line ${line}`] : [])].join(', '),
      };
    }),
    edges: [
      ...edges.filter((edge) => !marked.some(({ from, to }) => from === edge.from && to === edge.to)),
      ...marked.map((edge) => ({ ...edge, marked: true })),
    ],
  };
}
