import { printValue } from '../program/print';
import type { Program } from '../program/program';
import { routineName } from '../program/walk';
import type { Edge } from './axioms';
import { Execution, INITIAL, type Event, type Graph } from './execution';
import { cellName } from './memory';
import { seq } from './relation';

/** An execution in the plain form that is stored and drawn. Edges refer to nodes by position. */
export interface Diagram {
  readonly title: string;
  readonly columns: readonly string[];
  /** The column of an initial write is -1. */
  readonly nodes: readonly { readonly column: number; readonly label: string; readonly detail: string }[];
  readonly edges: readonly (Edge & { readonly marked?: boolean })[];
}

export function describeEvent(program: Program, { kind, cell, value, order, statement, thread }: Event): string {
  if (kind === 'fence') {
    const barrier = statement?.kind === 'fence' && statement.barrier;
    return barrier ? (barrier === 'stores' ? 'store barrier' : 'instruction barrier') : `fence ${order}`;
  }
  return `${thread === INITIAL ? 'initial' : kind} ${cellName(program, cell)} = ${printValue(value).replace(/n$/, '')}`;
}

export const threadName = ({ actors, termination }: Program, thread: number): string =>
  routineName(thread, actors.length, termination);

export function diagramOf(title: string, program: Program, graph: Graph, marked: readonly Edge[]): Diagram {
  const execution = new Execution(graph);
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
    columns: Array.from({ length: columns }, (_, thread) => threadName(program, thread)),
    nodes: events.map((event) => {
      const line = event.statement?.at?.line;
      const order = event.kind === 'fence' || event.thread === INITIAL || program.assembly ? [] : [event.order];
      return {
        column: event.thread,
        label: describeEvent(program, event),
        detail: [...order, ...(line ? [`line ${line}`] : [])].join(', '),
      };
    }),
    edges: [
      ...edges.filter((edge) => !marked.some(({ from, to }) => from === edge.from && to === edge.to)),
      ...marked.map((edge) => ({ ...edge, marked: true })),
    ],
  };
}
