import { Execution } from '../models/execution';
import { seq } from '../models/relation';
import type { Program } from '../program/program';
import { routineName } from '../program/walk';
import type { Diagram, Edge } from '../results/diagram';
import { INITIAL, type Trace } from '../search/graph/trace';
import { shownOf, stepsOf } from './steps';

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
  const steps = stepsOf(trace);
  const shown = shownOf(steps);
  /** One edge of each name between two steps. */
  const betweenSteps = <E extends Edge>(all: readonly E[]): E[] => {
    const moved = all.map((edge) => ({
      ...edge,
      from: shown.indexOf(steps[edge.from]),
      to: shown.indexOf(steps[edge.to]),
    }));
    const kept = moved.filter(({ from, to }) => from !== to && from >= 0 && to >= 0);
    return [...new Map(kept.map((edge) => [`${edge.from} ${edge.to} ${edge.name}`, edge])).values()];
  };
  const isUsers = ({ from, to, name }: Edge) => name === 'po' || [from, to].every((id) => steps[id].event.id === id);
  const strong = betweenSteps(marked.map((edge) => ({ ...edge, marked: true })));
  const columns = Math.max(program.actors.length, ...events.map(({ thread }) => thread + 1));
  return {
    title,
    columns: Array.from({ length: columns }, (_, thread) => routineName(program, thread)),
    nodes: shown.map(({ event, text }) => {
      const line = event.place?.line;
      const order =
        event.kind === 'fence' || event.thread === INITIAL || event.partOf || program.assembly ? [] : [event.order];
      return {
        column: event.thread,
        label: text,
        detail: [...order, ...(line ? [`line ${line}`] : [])].join(', '),
      };
    }),
    edges: [
      ...betweenSteps(edges.filter(isUsers)).filter(
        (edge) => !strong.some(({ from, to }) => from === edge.from && to === edge.to),
      ),
      ...strong,
    ],
  };
}
