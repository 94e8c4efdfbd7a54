// Visits every state once: first those that no preemption is needed to reach, then those that need one, and so on.
// So the first failure is one of the simplest, and a search that is cut short has still finished some bound.
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import { Costs } from '../costs';
import { statesThatCanEnd, stuckComponents } from '../hangs';
import { idleTurnOf } from '../idle-turns';
import type { Machine } from '../machine';
import type { Nudge, Step } from '../step';
import { DEFAULT_MEGABYTES, isFull } from '../memory-limit';
import { Nudger } from '../nudges';
import { IDENTITY } from '../permutations';
import { scheduleRound, scheduleTo } from '../schedules';
import type { State } from '../state';
import { Column, EdgeFlag, NONE, StateGraph } from '../state-graph';
import { endingOf, type Observer, type Strategy } from './strategy';

const STATES_BETWEEN_LOOKS = 4096;
/** Longer paths wait until the shorter ones are done, so that an endless one cannot hide the rest. */
const DEPTH = { first: 256, growth: 4, statesForEach: 16 };

const enum Status {
  queued,
  postponed,
  /** Only the steps that cost nothing have been taken. The others wait for the next level. */
  partial,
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
  megabytes = DEFAULT_MEGABYTES;
  /** Whether `bound` has left some state out. */
  isBounded = false;
  readonly graph: StateGraph;
  private readonly nudger: Nudger;
  private readonly status = new Column();
  private readonly depth = new Column();
  private readonly costs: Costs;
  /** For each cost, the states to visit, and how many of them have been. */
  private readonly levels: { states: number[]; done: number }[] = [];
  private postponed: number[] = [];
  private mostDepth = DEPTH.first;
  private highestCost = -1;
  private sizeAtLastLook = 0;
  private sizeAtLastWeighing = 0;

  constructor(
    private readonly machine: Machine,
    private readonly observer: Observer,
    private readonly bound = Infinity,
    start = machine.start(),
  ) {
    this.graph = new StateGraph(machine, start);
    this.nudger = new Nudger(machine, this.graph);
    this.costs = new Costs(this.graph, machine.threads.count);
    this.enqueue(0);
  }

  /** Every schedule with up to this many preemptions has been searched. It is -1 if not even those with none. */
  get preemptions(): number {
    const isOpen = (id: number) => this.status.get(id) <= Status.postponed;
    const level = this.levels.findIndex(({ states, done }) => done < states.length);
    const first = this.postponed.reduce(
      (least, id) => (isOpen(id) ? Math.min(least, this.costs.cost.get(id)) : least),
      level < 0 ? this.levels.length : level,
    );
    return first - 1;
  }

  private enqueue(id: number, level = this.costs.cost.get(id)): void {
    while (this.levels.length <= level) this.levels.push({ states: [], done: 0 });
    this.levels[level].states.push(id);
  }

  /** Follows an edge, which may be a cheaper way to its target than was known. */
  private relax(edge: number): void {
    const { graph, status, costs } = this;
    const { free } = costs;
    const from = graph.source.get(edge);
    const to = graph.target.get(edge);
    const isNew = to !== 0 && graph.parent.get(to) === NONE;
    const cost = costs.costAfter(edge, free.get(from));
    const next = costs.runningAfter(edge, free.get(from));
    const isDoubtful = graph.has(edge, EdgeFlag.doubtful);
    const depth = isDoubtful ? this.mostDepth + 1 : this.depth.get(from) + 1;
    const isSooner = !isNew && status.get(to) === Status.postponed && depth <= this.mostDepth;
    if (isNew || isSooner || (cost < this.costs.cost.get(to) && !isDoubtful)) {
      free.set(to, next);
      this.costs.cost.set(to, isSooner ? Math.min(cost, this.costs.cost.get(to)) : cost);
      if (isNew || status.get(to) <= Status.postponed) {
        graph.parent.set(to, edge);
        this.depth.set(to, depth);
        status.set(to, depth > this.mostDepth ? Status.postponed : Status.queued);
      }
      if (status.get(to) === Status.postponed) this.postponed.push(to);
      else this.enqueue(to);
    } else if (cost === this.costs.cost.get(to) && next & ~free.get(to)) {
      free.set(to, free.get(to) | next);
      if (status.get(to) === Status.expanded || status.get(to) === Status.partial) this.enqueue(to);
    }
  }

  private addEdge(from: number, thread: number, choice: number | Nudge, step: Step, flags = 0): number {
    if (step.isUnusual && typeof choice === 'number') flags |= EdgeFlag.unusual;
    if (step.isPlainRead) flags |= EdgeFlag.plainRead;
    this.steps++;
    return this.graph.addEdge(from, step.state, thread, choice, flags);
  }

  /**
   * Takes just the next step of the running thread, if it gets on. Returns whether that is enough for now.
   * It pays under the weak models, whose other steps are many. `sc` needs them all at once, to find races.
   */
  private expandInPart(id: number, state: State): boolean {
    const { graph, machine } = this;
    const free = this.costs.free.get(id);
    if (!machine.model.findsRaces || free & (free - 1) || state.clock.timers.length > 0) return false;
    const thread = 31 - Math.clz32(free);
    const { steps, races } = machine.expandUsually(state, thread);
    for (const race of races) this.observer.onRace(race, () => scheduleTo(graph, graph.pathTo(id), race));
    if (steps.length !== 1) return false;
    const edge = this.addEdge(id, thread, 0, steps[0]);
    if (graph.target.get(edge) === id) return false;
    this.status.set(id, Status.partial);
    this.costs.enabled.set(id, free);
    this.relax(edge);
    this.enqueue(id, this.costs.cost.get(id) + 1);
    return true;
  }

  private expandInFull(id: number, state: State): void {
    const { graph, machine } = this;
    this.status.set(id, Status.expanded);
    const { steps, races, forced } = machine.expand(state);
    for (const race of races) this.observer.onRace(race, () => scheduleTo(graph, graph.pathTo(id), race));
    const [first, known] = [graph.edges, graph.firstEdge.get(id)];
    let enabled = 0;
    for (let thread = 0; thread < steps.length; thread++) {
      for (let choice = 0; choice < steps[thread].length; choice++) {
        const step = steps[thread][choice];
        const flags = step.isJump && !idleTurnOf(machine, state, thread) ? EdgeFlag.doubtful : 0;
        const isKnown = choice === 0 && known !== NONE && graph.threadOf(known) === thread;
        const edge = isKnown ? known : this.addEdge(id, thread, choice, step, flags);
        // A thread that would only spin is as good as blocked, so to leave it is no preemption.
        if (graph.target.get(edge) !== id) enabled |= 1 << thread;
      }
    }
    this.costs.enabled.set(id, enabled);
    if (forced) this.addEdge(id, ...forced, machine.take(state, forced)!);
    if (known !== NONE) this.relax(known);
    for (let edge = first; edge < graph.edges; edge++) this.relax(edge);
    if (graph.firstEdge.get(id) === NONE) this.reportHang([id]);
  }

  private expand(id: number): void {
    const state = this.graph.stateOf(id);
    const ending = endingOf(state);
    if (!ending) return void (this.expandInPart(id, state) || this.expandInFull(id, state));
    this.status.set(id, Status.exit);
    this.executions++;
    this.observer.onEnding(state, ending, () => scheduleTo(this.graph, this.costs.cheapestPathTo(id)));
  }

  private reportHang(component: readonly number[]): void {
    const { graph } = this;
    for (const id of component) {
      this.status.set(id, Status.exit);
      const jump = graph.edgesFrom(id).find((edge) => graph.has(edge, EdgeFlag.doubtful));
      if (jump !== undefined)
        throw new DoubtfulCount(graph.stateOf(id).nodes[graph.threadOf(jump)]!.request.operand as number);
    }
    this.observer.onHang(graph.stateOf(component[0]), () =>
      scheduleRound(graph, this.costs.cheapestPathTo(component[0]), component),
    );
  }

  /** Nudges follow one thread's timers round a component, which they cannot do if its number changes on the way. */
  private checkNumbering(component: readonly number[]): void {
    const { graph, machine } = this;
    const isRenumbered = (id: number) => graph.edgesFrom(id).some((edge) => graph.renumberingOf(edge) !== IDENTITY);
    const hasTimers = (id: number) => graph.stateOf(id).clock.timers.length > 0;
    if (machine.symmetry && component.some(isRenumbered) && component.some(hasTimers)) machine.symmetry.giveUp();
  }

  /** A state with steps still to take may be part of a hang. Returns whether there were any such. */
  private completeDoubtful(): boolean {
    const { graph, status } = this;
    if (!this.machine.model.findsRaces) return false;
    const canEnd = statesThatCanEnd(
      graph,
      (id) => status.get(id) !== Status.expanded && status.get(id) !== Status.partial,
    );
    const { edges } = graph;
    for (let id = 0; id < canEnd.length; id++)
      if (!canEnd[id] && status.get(id) === Status.partial) this.expandInFull(id, graph.stateOf(id));
    return graph.edges > edges;
  }

  /** Reports the hangs among the states so far, where one that is yet to be visited may end. Returns whether it added steps. */
  private lookForHangs(): boolean {
    const [{ graph }, { cost }] = [this, this.costs];
    this.sizeAtLastLook = graph.size;
    const hasCompleted = this.completeDoubtful();
    const simplerFirst = (a: number, b: number) => cost.get(a) - cost.get(b) || a - b;
    const components = stuckComponents(graph, (id) => this.status.get(id) !== Status.expanded).map((each) =>
      each.sort(simplerFirst),
    );
    for (const component of components.sort(([a], [b]) => simplerFirst(a, b))) {
      this.checkNumbering(component);
      const nudges = this.nudger.nudgesFor(component);
      for (const [id, move] of nudges)
        this.relax(this.addEdge(id, ...move, this.machine.take(graph.stateOf(id), move)!));
      if (nudges.length === 0) this.reportHang(component);
    }
    // A component may have had a way out only into one that has now been dealt with.
    return hasCompleted || components.length > 0;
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

  /** Whether the bound has kept some state from being visited. */
  private leavesSomeOut(): boolean {
    const { graph, status } = this;
    const isQueued = (id: number) => status.get(id) === Status.queued;
    const beyond = this.levels.flatMap(({ states, done }) => states.slice(done));
    return (
      beyond.some(isQueued) ||
      beyond.some((id) => {
        const { size } = graph;
        if (status.get(id) === Status.partial) this.expandInFull(id, graph.stateOf(id));
        return graph.size > size;
      })
    );
  }

  private memoryLimit(): SearchLimit | undefined {
    const { graph } = this;
    this.sizeAtLastWeighing = graph.size;
    const bytes = graph.bytes + 5 * this.status.bytes + this.machine.tableBytes;
    return isFull(bytes, this.megabytes) ? { kind: 'too-many-states', most: graph.size } : undefined;
  }

  run(deadline: number): SearchLimit | undefined {
    const { graph, status } = this;
    for (;;) {
      const level = this.levels.find(({ states, done }, cost) => done < states.length && cost <= this.bound);
      if (!level) {
        if (performance.now() > deadline && this.steps > 1000) return OUT_OF_TIME;
        if (this.lookForHangs() || this.resumePostponed()) continue;
        this.isBounded = this.leavesSomeOut();
        return undefined;
      }
      for (; level.done < level.states.length; level.done++) {
        if (this.observer.isSatisfied()) return { kind: 'found-enough' };
        const full = graph.size > this.sizeAtLastWeighing + STATES_BETWEEN_LOOKS && this.memoryLimit();
        if (full) return full;
        if ((level.done & 15) === 15 && performance.now() > deadline) return OUT_OF_TIME;
        const id = level.states[level.done];
        if (status.get(id) === Status.queued) this.expand(id);
        else if (status.get(id) === Status.partial) this.expandInFull(id, graph.stateOf(id));
        else if (status.get(id) === Status.expanded)
          for (let edge = graph.firstEdge.get(id); edge !== NONE; edge = graph.nextEdge.get(edge)) this.relax(edge);
      }
      [level.states, level.done] = [[], 0];
      if (graph.size > 2 * this.sizeAtLastLook) this.lookForHangs();
      // A bound is not finished while paths wait, so they go on whenever that is cheap beside the work so far.
      const cost = this.levels.indexOf(level);
      if (cost > this.highestCost && graph.size > DEPTH.statesForEach * this.mostDepth && this.postponed.length > 0)
        this.resumePostponed();
      this.highestCost = Math.max(this.highestCost, cost);
    }
  }
}
