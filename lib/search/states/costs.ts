// How many preemptions it takes to reach each state, and a path that takes no more.
import { Column, EdgeFlag, NONE, type StateGraph } from './state-graph';

export const ANYONE = -1;

export class Costs {
  readonly cost = new Column();
  /** The threads that can go on from a state at no further cost, and those that can move at all. */
  readonly free = new Column();
  readonly enabled = new Column();

  constructor(
    private readonly graph: StateGraph,
    private readonly threads: number,
  ) {
    this.free.set(0, ANYONE);
  }

  /** The cost of an edge's target by way of that edge, if one of `running` moved last. */
  costAfter(edge: number, running: number): number {
    const { graph } = this;
    const from = graph.source.get(edge);
    const thread = graph.threadOf(edge);
    // A store buffer is no thread, and a thread that cannot move is not preempted.
    const isFree = thread > this.threads || running & (1 << thread) || running & ~this.enabled.get(from);
    return this.cost.get(from) + Number(!isFree) + Number(graph.has(edge, EdgeFlag.unusual));
  }

  runningAfter(edge: number, running: number): number {
    const { permutations } = this.graph;
    const renumbering = this.graph.renumberingOf(edge);
    const thread = this.graph.threadOf(edge);
    return thread > this.threads
      ? permutations.applyToSet(renumbering, running)
      : 1 << permutations.apply(renumbering, thread);
  }

  /**
   * A state's cost may come from one path, and the thread that is free to go on from another. So this walks back along
   * edges that fit together. Where there is a clock, only the first path is known to keep to it.
   */
  cheapestPathTo(target: number): number[] {
    const { graph, cost, free } = this;
    if (graph.hasClock) return graph.pathTo(target);
    const { firstInto, nextInto } = graph.reversed();
    type Stage = { readonly id: number; readonly running: number; readonly edge: number; readonly next?: Stage };
    const [open, seen] = [[{ id: target, running: ANYONE, edge: NONE }] as Stage[], new Set<string>()];
    for (let stage = open.pop(); stage; stage = open.pop()) {
      if (stage.id === 0) {
        const edges = [];
        for (let at = stage; at.next; at = at.next) edges.push(at.edge);
        return edges;
      }
      // The oldest edge comes last, and so is tried first.
      for (let edge = firstInto[stage.id]; edge !== NONE; edge = nextInto[edge]) {
        const id = graph.source.get(edge);
        let running = 0;
        for (let thread = 1; thread <= 1 << this.threads && thread > 0; thread <<= 1)
          if (
            free.get(id) & thread &&
            this.costAfter(edge, id === 0 ? ANYONE : thread) === cost.get(stage.id) &&
            this.runningAfter(edge, thread) & stage.running
          )
            running |= thread;
        if (running === 0 || graph.has(edge, EdgeFlag.doubtful) || seen.has(`${id} ${running}`)) continue;
        seen.add(`${id} ${running}`);
        open.push({ id, running, edge, next: stage });
      }
    }
    return graph.pathTo(target);
  }
}
