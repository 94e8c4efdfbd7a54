// Runs threads one step at a time, under a memory model.
//
// A step is all that a thread does up to and including one thing that others can notice, or that can go several ways.
import { range } from '../../collections';
import { Bytes } from './memory/bytes';
import type { MemoryModel, ModelContext } from './memory/model';
import { isSending, Messaging } from './messaging';
import { predictorOf } from './predictor';
import { CallHistories, type CallPlan } from './primitives/calls';
import { Clock, type PendingTimer } from './primitives/timers';
import { WaitQueues } from './primitives/waiting';
import { RaceFinder, type Race } from './races';
import {
  CONTINUE,
  FAR,
  INTERRUPT,
  isAccess,
  isEnding,
  NEAR,
  NO_CALL,
  Request,
  requestOf,
  SPURIOUS,
  timerReply,
  wakeReply,
  type Action,
  type Reply,
} from './request';
import { firstWordOf, Flag, type Sharing } from './sharing';
import { Shortcuts } from './shortcuts';
import { State } from './state';
import { Step, type Event, type Move, type Nudge } from './step';
import type { Symmetry } from './symmetry';
import { Restart, type NodeSource, type Predictor, type ThreadNode, type Threads } from './threads';

/** A step ends after this many requests, so that one of an endless loop does too. */
const LONGEST_STEP = 100_000;

/** A thread that may block, or be nudged, must first come to rest in a state of its own. */
const RESTING = new Set<Action>(['sleep', 'begin', 'clock', 'random', 'count', 'take']);
/** The queues by which the calls before a race, and those after it, are ordered. They are at no real address. */
const [BEFORE_RACE, AFTER_RACE] = [0, 4];

/** What the search has left out, and where. */
export interface SetAside {
  readonly timers: Map<ThreadNode, Set<number>>;
  readonly clock: Set<ThreadNode>;
  readonly random: Set<ThreadNode>;
  readonly byModel: Map<'old-writes' | 'mixed-sizes', ThreadNode | undefined>;
}

export class Machine<T extends Threads = Threads> {
  readonly model: MemoryModel;
  readonly calls = new CallHistories();
  readonly queues = new WaitQueues();
  readonly setAside: SetAside = {
    timers: new Map(),
    clock: new Set(),
    random: new Set(),
    byModel: new Map(),
  };
  /** The visible accesses that it has made whole, though they may tear. */
  readonly tearable = new Set<Request>();
  /** Whether steps keep their events. */
  records = false;
  plan: CallPlan | undefined = undefined;
  /** Changes every random number. */
  salt = 0;
  /** How many requests have been carried out, and as many more as would take the time of its model. */
  work = 0;
  /** How many requests threads have made again, since one is run from its start to be explored. */
  rework = 0;
  private readonly bytes: Bytes;
  private readonly source: NodeSource;
  private readonly raceFinder: RaceFinder;
  private readonly messaging: Messaging | undefined;
  private readonly shortcuts: Shortcuts | undefined;
  // The step under way.
  private thread = 0;
  private node: ThreadNode | undefined = undefined;
  private request = new Request('load');
  private isVisible = false;
  private event: Event | undefined = undefined;
  private skipsStaleReads = false;
  private static visits = 0;

  constructor(
    readonly threads: T,
    readonly sharing: Sharing,
    modelOf: (context: ModelContext) => MemoryModel,
    /** For how many milliseconds a thread that could run may be held up. */
    readonly patience: number,
    /** If one machine has it, every machine on the same threads must. */
    readonly symmetry?: Symmetry,
  ) {
    this.source = symmetry ?? threads;
    this.bytes = new Bytes(threads);
    this.model = modelOf({
      threads: threads.count,
      bytes: this.bytes,
      addresses: threads.bytes,
      sharing,
      addWork: (work) => void (this.work += work),
      endedCalls: (state) => this.calls.ended(state.calls),
      setAside: (kind) => void (this.setAside.byModel.has(kind) || this.setAside.byModel.set(kind, this.node)),
    });
    this.messaging = threads.mail && new Messaging(threads.mail, sharing, this.model);
    this.shortcuts = sharing.isFrozen || sharing.forbidsRaces ? undefined : new Shortcuts(sharing);
    this.raceFinder = new RaceFinder(sharing, this.model, threads.count, this.bytes, symmetry);
  }

  /** How many things can move: the threads, the last thread, and under `tso` their store buffers. */
  get movers(): number {
    return this.threads.count + 1 + (this.model.name === 'tso' ? this.threads.count : 0);
  }

  /** The size of the tables behind its states. */
  get tableBytes(): number {
    return this.bytes.used + this.model.bytes;
  }

  get lastEvent(): Event | undefined {
    return this.event;
  }

  start(): State {
    this.event = undefined;
    const state = new State(
      new Array<undefined>(this.threads.count + 1).fill(undefined),
      0,
      0,
      0,
      Clock.start,
      undefined,
    );
    this.model.start(state);
    for (let thread = 0; thread < this.threads.count; thread++) {
      const node = this.enter(state, this.source.root(thread, this.predictor(state, thread)));
      // A thread that has no call to make takes no part.
      if (node.request.action === 'begin' && this.plan?.calls.every((call) => call.thread !== thread))
        this.beginCall(state, node);
    }
    return state;
  }

  private predictor(state: State, thread: number): Predictor {
    const { bytes, salt } = this;
    return predictorOf(state, {
      bytes,
      salt,
      memory: this.model.newest(state, thread),
      nextLetter: this.messaging?.predictor(state),
    });
  }

  private enter(state: State, node: ThreadNode): ThreadNode {
    const { request, thread } = node;
    state.nodes[thread] = node;
    if (request.sleep) state.clock = state.clock.with(thread, request.sleep.timers);
    else if (request.action === 'finished') {
      state.clock = state.clock.with(thread, []);
      if (this.messaging) state.queues = this.queues.leaveAll(state.queues, thread);
      this.model.finish(state, thread);
    }
    return node;
  }

  private advance(state: State, node: ThreadNode, reply: Reply, isStale?: boolean): ThreadNode {
    this.work++;
    if (this.records) this.event = { node, reply, isStale, time: state.clock.now, previous: this.event };
    const known = node.after(reply);
    if (!known) this.rework += node.depth;
    return this.enter(state, known ?? this.source.explore(node, reply, this.predictor(state, node.thread)));
  }

  /** The last part of a step. */
  private conclude(state: State, node: ThreadNode, reply: Reply, isStale = false): Step {
    const before = this.event;
    const next = this.advance(state, node, reply, isStale);
    // The sooner a call ends, the more calls must come after it, so ending it later shows nothing new.
    if (next.request.action === 'end') this.endCall(state, next);
    const step = new Step(state, this.event);
    step.isUnusual = isStale;
    this.event = before;
    return step;
  }

  private beginCall(state: State, node: ThreadNode): ThreadNode | undefined {
    const [{ plan, calls, model }, { thread }] = [this, node];
    const call = plan ? calls.nextOf(state.calls, plan, thread) : -1;
    if (!plan || call < 0) return plan?.finishes ? this.advance(state, node, NO_CALL) : undefined;
    if (!calls.mayBegin(state.calls, plan, call)) return undefined;
    const isFirstInRace = plan.calls.findIndex((each, at) => at >= plan.raceStart && each.thread === thread) === call;
    if (call < plan.raceStart || (isFirstInRace && plan.raceStart > 0)) model.useQueue(state, thread, BEFORE_RACE);
    if (call >= plan.raceEnd) model.useQueue(state, thread, AFTER_RACE);
    state.calls = calls.begin(state.calls, call, model.callsBefore(state, thread));
    return this.advance(state, node, plan.calls[call].reply);
  }

  private endCall(state: State, node: ThreadNode): void {
    const [plan, { calls, model }, { thread }] = [this.plan!, this, node];
    const call = calls.nextOf(state.calls, plan, thread);
    state.calls = calls.end(state.calls, call, node.request.text);
    model.endCall(state, thread, call);
    const next = calls.nextOf(state.calls, plan, thread);
    if (call < plan.raceStart) model.useQueue(state, thread, BEFORE_RACE);
    else if (plan.raceEnd < plan.calls.length && (next < 0 || next >= plan.raceEnd))
      model.useQueue(state, thread, AFTER_RACE);
    const resting = this.advance(state, node, 0);
    if (next < 0 && resting.request.action === 'begin') this.beginCall(state, resting);
  }

  private readonly noteUses = (state: State, writes: boolean): void =>
    this.raceFinder.note(state, this.thread, this.request, writes, this.isVisible);

  private accessSteps(state: State, node: ThreadNode, request = node.request): Step[] {
    const { thread } = node;
    this.request = request;
    this.isVisible = true;
    if (request.mayTear) this.tearable.add(request);
    const spurious = request.weak ? state.copy() : undefined;
    const effects = this.model.access(state, thread, request, this.noteUses);
    const isPlainRead =
      this.model.hoistsReads && request.order === 'plain' && request.action === 'load' && effects.length > 1;
    if (this.model.hoistsReads && request.action !== 'store' && thread < this.threads.count) node.isWeakRead = true;
    const steps: Step[] = [];
    for (let at = 0; at < (this.skipsStaleReads ? 1 : effects.length); at++) {
      steps.push(this.conclude(effects[at].state, node, effects[at].seen, effects[at].isStale));
      steps[at].isPlainRead = isPlainRead;
    }
    if (spurious) {
      const load = (this.request = Object.assign(new Request('load', request.address, request.size), {
        order: request.failure,
      }));
      for (const { state: after, seen } of this.model.access(spurious, thread, load, this.noteUses))
        if (seen === request.expected) steps.push(this.conclude(after, node, SPURIOUS).with({ isUnusual: true }));
    }
    return steps;
  }

  /** Waits and notifies of one word are ordered by its queue, so threads are always switched at its accesses. */
  private makeVisible(request: Request): void {
    const word = this.sharing.word(firstWordOf(request));
    if (word.flags & Flag.visible || this.sharing.isFrozen) return;
    word.flags |= Flag.visible;
    throw new Restart();
  }

  /** The ways in which a wait can read its word. */
  private loadFor(state: State, { thread, request }: ThreadNode) {
    this.makeVisible(request);
    this.request = requestOf('load', { order: request.order }, request.address, request.size);
    this.isVisible = true;
    return this.model.access(state, thread, this.request, this.noteUses);
  }

  private waitSteps(state: State, node: ThreadNode): Step[] {
    const { thread, request } = node;
    this.model.useQueue(state, thread, request.address);
    return this.loadFor(state, node).map(({ state: after, seen, isStale }) => {
      this.model.useQueue(after, thread, request.address);
      if (seen === request.expected)
        after.queues = this.queues.join(after.queues, thread, request.operand as number, request.address);
      return this.conclude(after, node, Number(seen === request.expected), isStale);
    });
  }

  private futexSteps(state: State, node: ThreadNode): Step[] {
    const { thread, request } = node;
    const { action, address, size, operand, expected } = request;
    this.makeVisible(request);
    this.sharing.noteQueue(firstWordOf(request), thread, request);
    this.model.enterKernel(state, thread);
    if (action === 'wait') {
      const sleeps = expected === undefined || this.bytes.read(state.memory, address, size) === expected;
      if (sleeps) state.queues = this.queues.join(state.queues, thread, operand as number, address);
      return [this.conclude(state, node, Number(sleeps))];
    }
    const { queues, woken } = this.queues.notify(state.queues, address, operand as number);
    return (woken === 1 ? this.queues.wakeAny(state.queues, address) : [queues]).map((each) =>
      this.conclude(Object.assign(state.copy(), { queues: each }), node, woken),
    );
  }

  private notifyStep(state: State, node: ThreadNode): Step {
    const { thread, request } = node;
    this.makeVisible(request);
    this.sharing.noteQueue(firstWordOf(request), thread, request);
    this.model.useQueue(state, thread, request.address);
    const { queues, woken } = this.queues.notify(state.queues, request.address, request.operand as number);
    state.queues = queues;
    return this.conclude(state, node, woken);
  }

  /** Takes a wait out of its queue, with its time-out. */
  private endWait(state: State, { thread, request }: ThreadNode, ticket: number): void {
    const waiter = this.queues.find(state.queues, thread, ticket)!;
    state.queues = this.queues.leave(state.queues, waiter);
    if (!this.threads.hasFutexes) this.model.useQueue(state, thread, waiter.address);
    const timer = request.sleep!.timers.find((each) => each.ticket === ticket);
    if (timer) state.clock = state.clock.without(thread, timer.id);
  }

  /** A sleeping thread's timers that are free to fire. That of a wait which has been woken is not. */
  timersOf(state: State, thread: number): PendingTimer[] {
    const timers = state.nodes[thread]?.request.sleep?.timers;
    if (!timers) return [];
    return state.clock.timers.filter((pending) => {
      if (pending.thread !== thread) return false;
      const { canFire, ticket } = timers.find(({ id }) => id === pending.id)!;
      return canFire && (ticket === undefined || !this.queues.find(state.queues, thread, ticket)!.isWoken);
    });
  }

  private timerStep(state: State, node: ThreadNode, timer: PendingTimer): Step {
    const { ticket } = node.request.sleep!.timers.find(({ id }) => id === timer.id)!;
    if (ticket !== undefined) this.endWait(state, node, ticket);
    state.clock = state.clock.fire(timer);
    return this.conclude(state, node, timerReply(timer.id)).with({ firedTimer: timer });
  }

  private sleepSteps(state: State, node: ThreadNode): Step[] {
    const { thread, request } = node;
    const { tickets, timers, isBusy, mailboxes } = request.sleep!;
    const steps: Step[] = [];
    const letters = mailboxes ? this.messaging!.deliverable(state, mailboxes) : [];
    for (const { letter } of letters) {
      const after = state.copy();
      steps.push(this.conclude(after, node, this.messaging!.receive(after, thread, letter)));
    }
    const woken = this.queues.firstWoken(state.queues, thread, tickets);
    if (woken) {
      const after = state.copy();
      this.endWait(after, node, woken.ticket);
      steps.push(this.conclude(after, node, wakeReply(woken.ticket)));
    }
    if (isBusy && !this.messaging?.holdUpWork(letters)) steps.push(this.conclude(state.copy(), node, CONTINUE));
    for (const timer of timers.length > 0 ? this.timersOf(state, thread) : [])
      if (state.clock.isDue(timer, this.patience) && state.clock.isNextOf(timer, timers))
        steps.push(this.timerStep(state.copy(), node, timer));
    // Whatever other threads do first, this is the only way in which such a sleep can end.
    if (mailboxes && steps.length > 0 && mailboxes.length + Number(isBusy) + tickets.length + timers.length === 1)
      steps[0].isIndependent = this.isIndependent(state, steps[0], node);
    return steps;
  }

  private clockStep(state: State, node: ThreadNode, clock: Clock): Step {
    const isUnusual = clock !== state.clock;
    const after = state.copy();
    after.clock = clock;
    return this.conclude(after, node, clock.now).with({ isUnusual });
  }

  /** The steps that end with a node's request. There are none if the thread is blocked there. */
  private lastSteps(state: State, node: ThreadNode): Step[] {
    const { request } = node;
    switch (request.action) {
      case 'wait':
        return this.threads.hasFutexes ? this.futexSteps(state, node) : this.waitSteps(state, node);
      case 'notify':
        return this.threads.hasFutexes ? this.futexSteps(state, node) : [this.notifyStep(state, node)];
      case 'choose':
        return range(request.operand as number).map((choice) => this.conclude(state.copy(), node, choice, choice > 0));
      case 'sleep':
        return this.sleepSteps(state, node);
      case 'begin':
        return [];
      case 'post':
      case 'broadcast':
      case 'shut':
        this.messaging!.send(state, node);
        return [this.conclude(state, node, 0)];
      case 'take':
        return [this.conclude(state, node, this.messaging!.take(state, node))];
      case 'clock':
        this.setAside.clock.add(node);
        return [state.clock, ...state.clock.later(this.patience)].map((clock) => this.clockStep(state, node, clock));
      case 'random':
        this.setAside.random.add(node);
        return [this.conclude(state, node, (request.operand as number) + this.salt)];
      case 'count':
        return [this.conclude(state.copy(), node, FAR), this.conclude(state, node, NEAR).with({ isJump: true })];
      case 'end':
        this.endCall(state, node);
        return [new Step(state, this.event)];
      default:
        return this.accessSteps(state, node);
    }
  }

  /** Carries out a request that no other thread can notice, and returns the next node. */
  private takeInvisibly(state: State, node: ThreadNode): ThreadNode | undefined {
    const { request, thread } = node;
    if (this.messaging?.mayStopBefore(node)) return undefined;
    if (isSending(request)) {
      if (!this.messaging!.isUnnoticed(state, node)) return undefined;
      this.messaging!.send(state, node);
      return this.advance(state, node, 0);
    }
    if (isAccess(request)) {
      if (request.weak || this.sharing.has(request, Flag.visible)) return undefined;
      this.request = request;
      this.isVisible = false;
      return this.advance(state, node, this.model.accessAtOnce(state, request, this.noteUses));
    }
    if (request.action === 'begin') return this.beginCall(state, node);
    if (request.action !== 'fence') return undefined;
    this.model.fence(state, thread, request);
    return this.advance(state, node, 0);
  }

  /** Each step that a thread can take next. The first is the one that a simple schedule takes. */
  stepsOf(from: State, thread: number): Step[] {
    const { count } = this.threads;
    if (thread > count) {
      if (!this.model.isBuffering(from, thread - count - 1)) return [];
      const state = from.copy();
      this.model.flush(state, thread - count - 1);
      return [new Step(state)];
    }
    const first = from.nodes[thread];
    if (first ? isEnding(first.request) : !this.areActorsDone(from)) return [];
    this.thread = thread;
    this.event = undefined;
    if (first && this.messaging) {
      if (thread < count && this.areActorsDone(from)) return [];
      if (this.messaging.isToStop(from, first)) return this.stopSteps(from, first);
    }
    if (first?.request.sleep) return this.sleepSteps(from, first);
    return this.walk(from, thread, this.records ? undefined : this.shortcuts);
  }

  /** A thread that has been told to stop wakes for nothing else. One that is running may take a moment to notice. */
  private stopSteps(from: State, node: ThreadNode): Step[] {
    const state = from.copy();
    state.queues = this.queues.leaveAll(state.queues, node.thread);
    state.clock = state.clock.with(node.thread, []);
    const step = this.conclude(state, node, INTERRUPT);
    if (node.request.sleep) return [step];
    return [step, ...this.walk(from, node.thread).map((late) => late.with({ isUnusual: true }))];
  }

  /** A step that comes back to an earlier node is never independent, or other threads might be put off for ever. */
  private isIndependent(from: State, { state }: Step, first: ThreadNode): boolean {
    const { depth, request, thread } = state.nodes[first.thread]!;
    return (
      depth > first.depth &&
      state.clock === from.clock &&
      this.messaging!.isOnItsOwn(thread) &&
      !(thread === 0 && isEnding(request))
    );
  }

  private walk(from: State, thread: number, shortcuts?: Shortcuts): Step[] {
    const state = from.copy();
    const first = from.nodes[thread];
    let node = first ?? this.enter(state, this.source.root(thread, this.predictor(state, thread)));
    const visit = ++Machine.visits;
    const { longestSpin = Infinity } = this.threads;
    let taken = 0;
    let hasJumped = false;
    let hasSent = false;
    let onlySends = first !== undefined && this.messaging !== undefined;
    const rest = () => {
      const step = new Step(state, this.event);
      step.isIndependent = onlySends && this.isIndependent(from, step, first!);
      return [step];
    };
    for (; !isEnding(node.request) && node.lastVisit !== visit && taken < LONGEST_STEP; taken++) {
      node.lastVisit = visit;
      // What follows a post may come after what its receiver does, which shows only if a state lies between them.
      if (hasSent && node.request.size > 0) return rest();
      if (taken > longestSpin && isAccess(node.request) && node.request.order !== 'plain')
        this.makeVisible(node.request);
      const shortcut = shortcuts?.from(node);
      const next = shortcut ? this.enter(state, shortcut.end) : this.takeInvisibly(state, (this.node = node));
      if (next && !shortcut) shortcuts?.pass(node);
      else shortcuts?.stopAt(node);
      if (shortcut) [taken, hasJumped] = [taken + shortcut.length - 1, true];
      if (next && isSending(node.request)) hasSent = true;
      else if (next) onlySends = false;
      if (next) node = next;
      else if (hasSent || (node !== first && RESTING.has(node.request.action))) return rest();
      else return this.lastSteps(state, node);
    }
    shortcuts?.stopAt(node);
    // A loop must be broken off at the same node as in a replay, which takes no shortcuts.
    if (hasJumped && (!isEnding(node.request) || taken > LONGEST_STEP)) return this.walk(from, thread);
    return rest();
  }

  private areActorsDone(state: State): boolean {
    if (this.threads.mail?.endsWithFirst) return state.nodes[0]!.request.action === 'finished';
    for (let thread = 0; thread < this.threads.count; thread++)
      if (state.nodes[thread]!.request.action !== 'finished' || this.model.isBuffering(state, thread)) return false;
    return true;
  }

  /** Undefined if the nudge does not fit the state. */
  nudge(state: State, thread: number, [kind, value]: Nudge): Step | undefined {
    const node = state.nodes[thread];
    this.event = undefined;
    if (kind === 'time')
      return node?.request.action === 'clock' ? this.clockStep(state, node, state.clock.at(value)) : undefined;
    if (kind === 'random')
      return node?.request.action === 'random' ? this.conclude(state.copy(), node, value) : undefined;
    const timer = this.timersOf(state, thread).find(({ id }) => id === value);
    return timer && this.timerStep(state.copy(), node!, timer);
  }

  /** One thread's steps, less the unusual ones. Each of those may need a run of the user's code, so they can wait. */
  expandUsually(state: State, thread: number): { steps: readonly Step[]; races: readonly Race[] } {
    this.raceFinder.begin();
    this.skipsStaleReads = true;
    try {
      return { steps: this.stepsOf(state, thread).filter(({ isUnusual }) => !isUnusual), races: this.raceFinder.end() };
    } finally {
      this.skipsStaleReads = false;
    }
  }

  /** Every step of every thread, with the races among them. */
  expand(state: State): { steps: (readonly Step[])[]; races: readonly Race[]; forced?: Move } {
    this.raceFinder.begin();
    const steps: Step[][] = [];
    let canMove = false;
    for (let thread = 0; thread < this.movers; thread++)
      canMove = (steps[thread] = this.stepsOf(state, thread)).length > 0 || canMove;
    const races = this.raceFinder.end();
    const only = this.messaging && steps.find((own) => own.length === 1 && own[0].isIndependent);
    if (only) return { steps: steps.map((own) => (own === only ? own : [])), races };
    if (state.clock.timers.length === 0) return { steps, races };
    const waiting = state.clock.timers.filter((timer) => this.timersOf(state, timer.thread).includes(timer));
    // When nothing else can move, time passes until the first timer fires.
    if (!canMove) return { steps, races, forced: waiting[0] && [waiting[0].thread, ['timer', waiting[0].id]] };
    for (const timer of waiting.filter((each) => !state.clock.isDue(each, this.patience))) {
      const node = state.nodes[timer.thread]!;
      if (steps.some((own, thread) => own.length > 0 && thread !== timer.thread))
        this.setAside.timers.set(node, (this.setAside.timers.get(node) ?? new Set<number>()).add(timer.id));
    }
    return { steps, races };
  }

  take(state: State, [thread, choice]: Move): Step | undefined {
    this.raceFinder.begin();
    if (!(thread >= 0 && thread < this.movers)) return undefined;
    return typeof choice === 'number' ? this.stepsOf(state, thread)[choice] : this.nudge(state, thread, choice);
  }
}
