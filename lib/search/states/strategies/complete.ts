// Visits every state once: first those that no preemption is needed to reach, then those that need one, and so on.
// So the first failure is one of the simplest, and a search that is cut short has still finished some bound.
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import { stuckComponents } from '../hangs';
import { idleTurnOf } from '../idle-turns';
import type { Machine, Move, Nudge, Step } from '../machine';
import { Nudger } from '../nudges';
import { Column, EdgeFlag, NONE, StateGraph } from '../state-graph';
import { endingOf, type Observer, type Strategy } from './strategy';

/** With their edges, these take about a gigabyte. */
const MOST_STATES = 8_000_000;
/** States of the weak models take far more memory. */
const MOST_WEAK_STATES = 600_000;
/** Longer paths wait until the shorter ones are done, so that an endless one cannot hide the rest. */
const DEPTH = { first: 256, growth: 4 };
const ANYONE = -1;

const enum Status {
  queued,
  postponed,
  expanded,
  /** An ending, or a hang that has been reported. */
  exit,
}

/** A counter had to come near its limit for the program to go on, and no real execution is known to do that. */
export class DoubtfulCount extends Error {
  constructor(readonly counter: number) {
    super();
  }
}

export class CompleteSearch implements Strategy {
  /** How many times a step has ended an execution. */
  executions = 0;
  steps = 0;
  /** Whether `bound` has left some state out. */
  isBounded = false;
  readonly graph: StateGraph;
  private readonly nudger: Nudger;
  private readonly status = new Column();
  private readonly cost = new Column();
  private readonly depth = new Column();
  /** The threads that can go on from a state at no further cost, and those that can move at all. */
  private readonly free = new Column();
  private readonly enabled = new Column();
  /** For each cost, the states to visit, and how many of them have been. */
  private readonly levels: { states: number[]; done: number }[] = [];
  private postponed: number[] = [];
  private mostDepth = DEPTH.first;
  private sizeAtLastLook = 0;

  constructor(
    private readonly machine: Machine,
    private readonly observer: Observer,
    private readonly bound = Infinity,
    start = machine.start(),
  ) {
    this.graph = new StateGraph(machine, start);
    this.nudger = new Nudger(machine, this.graph);
    this.free.set(0, ANYONE);
    this.enqueue(0);
  }

  /** Every schedule with up to this many preemptions has been searched. It is -1 if not even those with none. */
  get preemptions(): number {
    const isOpen = (id: number) => this.status.get(id) <= Status.postponed;
    const level = this.levels.findIndex(({ states, done }) => done < states.length);
    const first = this.postponed.reduce(
      (least, id) => (isOpen(id) ? Math.min(least, this.cost.get(id)) : least),
      level < 0 ? this.levels.length : level,
    );
    return first - 1;
  }

  private enqueue(id: number): void {
    while (this.levels.length <= this.cost.get(id)) this.levels.push({ states: [], done: 0 });
    this.levels[this.cost.get(id)].states.push(id);
  }

  /** Follows an edge, which may be a cheaper way to its target than was known. */
  private relax(edge: number, isNew = false): void {
    const { graph, status, free } = this;
    const [from, to, thread] = [graph.source.get(edge), graph.target.get(edge), graph.threadOf(edge)];
    // A store buffer is no thread, and a thread that cannot move is not preempted.
    const isBuffer = thread > this.machine.threads.count;
    const isFree = isBuffer || free.get(from) & (1 << thread) || free.get(from) & ~this.enabled.get(from);
    const cost = this.cost.get(from) + Number(!isFree) + Number(graph.has(edge, EdgeFlag.unusual));
    const next = isBuffer ? free.get(from) : 1 << thread;
    const isDoubtful = graph.has(edge, EdgeFlag.doubtful);
    const depth = isDoubtful ? this.mostDepth + 1 : this.depth.get(from) + 1;
    const isSooner = !isNew && status.get(to) === Status.postponed && depth <= this.mostDepth;
    if (isNew || isSooner || (cost < this.cost.get(to) && !isDoubtful)) {
      free.set(to, next);
      this.cost.set(to, isSooner ? Math.min(cost, this.cost.get(to)) : cost);
      if (isNew || status.get(to) <= Status.postponed) {
        graph.parent.set(to, edge);
        this.depth.set(to, depth);
        status.set(to, depth > this.mostDepth ? Status.postponed : Status.queued);
      }
      if (status.get(to) === Status.postponed) this.postponed.push(to);
      else this.enqueue(to);
    } else if (cost === this.cost.get(to) && next & ~free.get(to)) {
      free.set(to, free.get(to) | next);
      if (status.get(to) === Status.expanded) this.enqueue(to);
    }
  }

  private addStep(from: number, thread: number, choice: number | Nudge, step: Step, flags = 0): void {
    const { graph } = this;
    const { size } = graph;
    const to = graph.add(step.state);
    if (step.isUnusual && typeof choice === 'number') flags |= EdgeFlag.unusual;
    if (step.isPlainRead) flags |= EdgeFlag.plainRead;
    this.relax(graph.addEdge(from, to, thread, choice, flags, step.state.clock), to === size);
    this.steps++;
  }

  private expand(id: number): void {
    const { graph, machine, observer } = this;
    const state = graph.stateOf(id);
    const ending = endingOf(state);
    this.status.set(id, ending ? Status.exit : Status.expanded);
    if (ending) {
      this.executions++;
      return observer.onEnding(state, ending, () => graph.pathTo(id));
    }
    const { steps, races, forced } = machine.expand(state);
    for (const race of races) observer.onRace(race, () => graph.pathTo(id));
    let enabled = 0;
    for (let thread = 0; thread < steps.length; thread++) if (steps[thread].length > 0) enabled |= 1 << thread;
    this.enabled.set(id, enabled);
    for (let thread = 0; thread < steps.length; thread++) {
      for (let choice = 0; choice < steps[thread].length; choice++) {
        const step = steps[thread][choice];
        this.addStep(
          id,
          thread,
          choice,
          step,
          step.isJump && !idleTurnOf(machine, state, thread) ? EdgeFlag.doubtful : 0,
        );
      }
    }
    if (forced) this.addStep(id, ...forced, machine.take(state, forced)!);
    else if (enabled === 0) this.reportHang([id]);
  }

  /** A walk through a component that takes a step of each thread that has one there. */
  private cycleIn(component: readonly number[]): Move[] {
    const { graph } = this;
    const members = new Set(component);
    const [moves, moved] = [[] as Move[], new Set<number>()];
    const walk = (from: number, isGoal: (edge: number) => boolean): number | undefined => {
      const ways = new Map<number, number[]>([[from, []]]);
      for (const [id, way] of ways) {
        for (const edge of graph.edgesFrom(id).filter((each) => members.has(graph.target.get(each)))) {
          if (!isGoal(edge)) {
            if (!ways.has(graph.target.get(edge))) ways.set(graph.target.get(edge), [...way, edge]);
            continue;
          }
          for (const each of [...way, edge]) moves.push(graph.moveOf(each));
          moved.add(graph.threadOf(edge));
          return graph.target.get(edge);
        }
      }
      return undefined;
    };
    let at = component[0];
    for (
      let next: number | undefined = at;
      next !== undefined;
      next = walk(at, (edge) => !moved.has(graph.threadOf(edge)))
    )
      at = next;
    if (at !== component[0]) walk(at, (edge) => graph.target.get(edge) === component[0]);
    return moves;
  }

  private reportHang(component: readonly number[]): void {
    const { graph } = this;
    for (const id of component) {
      this.status.set(id, Status.exit);
      const jump = graph.edgesFrom(id).find((edge) => graph.has(edge, EdgeFlag.doubtful));
      if (jump !== undefined)
        throw new DoubtfulCount(graph.stateOf(id).nodes[graph.threadOf(jump)]!.request.operand as number);
    }
    this.observer.onHang(
      graph.stateOf(component[0]),
      () => graph.pathTo(component[0]),
      () => this.cycleIn(component),
    );
  }

  /** Reports the hangs among the states so far, where one that is yet to be visited may end. Returns whether it added steps. */
  private lookForHangs(): boolean {
    const { graph, cost } = this;
    this.sizeAtLastLook = graph.size;
    const simplerFirst = (a: number, b: number) => cost.get(a) - cost.get(b) || a - b;
    const components = stuckComponents(graph, (id) => this.status.get(id) !== Status.expanded).map((each) =>
      each.sort(simplerFirst),
    );
    for (const component of components.sort(([a], [b]) => simplerFirst(a, b))) {
      const nudges = this.nudger.nudgesFor(component);
      for (const [id, move] of nudges) this.addStep(id, ...move, this.machine.take(graph.stateOf(id), move)!);
      if (nudges.length === 0) this.reportHang(component);
    }
    // A component may have had a way out only into one that has now been dealt with.
    return components.length > 0;
  }

  /** Returns whether there were any. */
  private resumePostponed(): boolean {
    const states = this.postponed.filter((id) => this.status.get(id) === Status.postponed);
    this.postponed = [];
    this.mostDepth = Math.min(2 ** 30, this.mostDepth + Math.min(DEPTH.growth * this.mostDepth, 16 * this.graph.size));
    for (const id of states) {
      this.status.set(id, Status.queued);
      this.enqueue(id);
    }
    return states.length > 0;
  }

  run(deadline: number): SearchLimit | undefined {
    const { graph, status } = this;
    const most = this.machine.model.findsRaces ? MOST_WEAK_STATES : MOST_STATES;
    for (;;) {
      const level = this.levels.find(({ states, done }, cost) => done < states.length && cost <= this.bound);
      if (!level) {
        if (performance.now() > deadline && this.steps > 1000) return OUT_OF_TIME;
        if (this.lookForHangs() || this.resumePostponed()) continue;
        this.isBounded = this.levels.some(({ states, done }) =>
          states.slice(done).some((id) => status.get(id) === Status.queued),
        );
        return undefined;
      }
      for (; level.done < level.states.length; level.done++) {
        if (this.observer.isSatisfied()) return { kind: 'found-enough' };
        if (graph.size > most) return { kind: 'too-many-states', most };
        if ((level.done & 15) === 15 && performance.now() > deadline) return OUT_OF_TIME;
        const id = level.states[level.done];
        if (status.get(id) === Status.queued) this.expand(id);
        else if (status.get(id) === Status.expanded)
          for (let edge = graph.firstEdge.get(id); edge !== NONE; edge = graph.nextEdge.get(edge)) this.relax(edge);
      }
      [level.states, level.done] = [[], 0];
      if (graph.size > 2 * this.sizeAtLastLook) this.lookForHangs();
    }
  }
}
