// From paths in the graph of states to schedules that can be replayed. The graph renumbers threads that are alike, and
// a schedule must name the real ones.
import type { Move } from './step';
import { IDENTITY } from './permutations';
import type { Race } from './races';
import type { StateGraph } from './state-graph';

export interface Schedule {
  readonly moves: readonly Move[];
  /** In a hang, the moves that follow and come back to the same state. */
  readonly cycle?: readonly Move[];
  readonly race?: Race;
}

/** A walk so far. `real` is the permutation from the graph's threads to the real ones. */
interface Walk {
  readonly id: number;
  readonly real: number;
  readonly move?: Move;
  readonly before?: Walk;
}

function along(graph: StateGraph, before: Walk, edge: number): Walk {
  const [{ permutations }, [thread, choice]] = [graph, graph.moveOf(edge)];
  return {
    id: graph.target.get(edge),
    real: permutations.follow(before.real, graph.renumberingOf(edge)),
    move: [permutations.apply(before.real, thread), choice],
    before,
  };
}

function movesOf(walk: Walk, since?: Walk): Move[] {
  const moves = [];
  for (let at = walk; at !== since && at.move; at = at.before!) moves.push(at.move);
  return moves.reverse();
}

const walkTo = (graph: StateGraph, edges: readonly number[]): Walk =>
  edges.reduce((walk, edge) => along(graph, walk, edge), { id: 0, real: IDENTITY } as Walk);

export function scheduleTo(graph: StateGraph, edges: readonly number[], race?: Race): Schedule {
  const walk = walkTo(graph, edges);
  const [first, second] = race?.threads.map((thread) => graph.permutations.apply(walk.real, thread)) ?? [];
  return { moves: movesOf(walk), race: race && { ...race, threads: [first, second] } };
}

/** To the first state of a component, and then round it, with a step of each thread that has one there. */
export function scheduleRound(graph: StateGraph, edges: readonly number[], component: readonly number[]): Schedule {
  const [members, moved, start] = [new Set(component), new Set<number>(), walkTo(graph, edges)];
  const shortest = (from: Walk, isGoal: (walk: Walk) => boolean): Walk | undefined => {
    const ways = new Map([[`${from.id} ${from.real}`, from]]);
    for (const way of ways.values()) {
      for (const next of graph.edgesFrom(way.id).map((edge) => along(graph, way, edge))) {
        if (!members.has(next.id)) continue;
        if (isGoal(next)) return next;
        if (!ways.has(`${next.id} ${next.real}`)) ways.set(`${next.id} ${next.real}`, next);
      }
    }
    return undefined;
  };
  let end = start;
  for (let next; (next = shortest(end, ({ move }) => !moved.has(move![0]))); end = next) moved.add(next.move![0]);
  if (end.id !== start.id) end = shortest(end, ({ id }) => id === start.id) ?? end;
  return { moves: movesOf(start), cycle: movesOf(end, start) };
}
