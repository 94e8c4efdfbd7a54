// A hang is a state from which no ending can be reached. This finds the sets of states that it then stays in.
import { EdgeFlag, NONE, type StateGraph } from './state-graph';

/** For each state, whether an exit can be reached from it, whatever its plain reads see. */
export function statesThatCanEnd(graph: StateGraph, isExit: (id: number) => boolean): Uint8Array {
  const { size, source, target, firstEdge, nextEdge } = graph;
  const { firstInto, nextInto } = graph.reversed();
  const [canEnd, queue] = [new Uint8Array(size), new Int32Array(size)];
  let length = 0;
  for (let id = 0; id < size; id++) if (isExit(id)) canEnd[(queue[length++] = id)] = 1;
  const allValuesEnd = (edge: number) => {
    for (let other = firstEdge.get(source.get(edge)); other !== NONE; other = nextEdge.get(other))
      if (graph.threadOf(other) === graph.threadOf(edge) && !canEnd[target.get(other)]) return false;
    return true;
  };
  for (let at = 0; at < length; at++) {
    for (let edge = firstInto[queue[at]]; edge !== NONE; edge = nextInto[edge]) {
      if (canEnd[source.get(edge)] || graph.has(edge, EdgeFlag.doubtful)) continue;
      if (!graph.has(edge, EdgeFlag.plainRead) || allValuesEnd(edge)) canEnd[(queue[length++] = source.get(edge))] = 1;
    }
  }
  return canEnd;
}

/** The strongly connected components with no way out, among the states that cannot end (Tarjan's algorithm). */
export function stuckComponents(graph: StateGraph, isExit: (id: number) => boolean): number[][] {
  const canEnd = statesThatCanEnd(graph, isExit);
  if (!canEnd.includes(0)) return [];
  const [order, low, leaves] = [new Int32Array(graph.size), new Int32Array(graph.size), new Uint8Array(graph.size)];
  const DONE = -1;
  const found: number[][] = [];
  const open: number[] = [];
  let count = 0;
  for (let root = 0; root < graph.size; root++) {
    if (canEnd[root] || order[root] !== 0) continue;
    const path: { id: number; edge: number }[] = [];
    const visit = (id: number) => {
      order[id] = low[id] = ++count;
      open.push(id);
      path.push({ id, edge: graph.firstEdge.get(id) });
    };
    visit(root);
    while (path.length > 0) {
      const top = path.at(-1)!;
      const { id, edge } = top;
      if (edge === NONE) {
        path.pop();
        if (low[id] !== order[id]) continue;
        const component = open.splice(open.lastIndexOf(id));
        for (const member of component) order[member] = DONE;
        if (!component.some((member) => leaves[member])) found.push(component);
        continue;
      }
      const next = graph.target.get(edge);
      const isFollowed = !canEnd[next] && !graph.has(edge, EdgeFlag.doubtful);
      if (isFollowed && order[next] === 0) {
        visit(next);
        continue;
      }
      if (isFollowed && order[next] === DONE) leaves[id] = 1;
      else if (isFollowed) low[id] = Math.min(low[id], low[next]);
      top.edge = graph.nextEdge.get(edge);
    }
  }
  return found;
}
