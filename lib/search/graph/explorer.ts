// Visits each execution once, by adding one event at a time and backing out again.
//
// A write takes each place that it can among its cell's. A read sees each write that it can, or is put off until a
// new write comes. It is put off only if it cannot use the newest write, or once some execution below has tried a
// write that did not follow from the read. docs/architecture.md says why that misses nothing.
import type { Read, Settings, Subject } from './actor';
import { Buffering, wantGuess } from './buffering';
import { checkHarmlessWrites, findRaces } from './conflicts';
import { Kind, Node, type Event } from './event';
import { refute } from './facts';
import { GlobalOrder } from './global-order';
import { coherenceFloor, Graph, isOverwritten, type ThreadEvents } from './graph';
import { DEFER, PathTracker, type Frame, type Guess, type Path } from './path';
import { Recorder } from './recorder';
import type { Rules } from './rules';
import { SeqCstOrder } from './seq-cst-order';
import { straddlesWrite } from './tearing';
import { ActorTrees } from './tree';
import { TwinOrder } from './twins';

/** The search recurses for each event, so this is as much as a default stack is sure to hold. */
export const MOST_EVENTS = 1200;
/** A read's choice is the position of its write, times this, plus the number of its reply. */
const REPLIES = 4;
const MOST_GUESSES = 10;

export class Explorer {
  readonly recorder: Recorder;
  /** How many reads have had their turn. */
  steps = 0;
  /** How often it asks whether to pause. */
  stepsBetweenChecks = 1;
  private shouldPause: () => boolean = () => false;
  private readonly trees: ActorTrees;
  private readonly graph: Graph;
  private readonly globalOrder: GlobalOrder | undefined;
  private readonly seqCstOrder: SeqCstOrder | undefined;
  private readonly buffering: Buffering | undefined;
  private readonly twinOrder: TwinOrder | undefined;
  private readonly mostEvents: number;
  private readonly races: boolean;
  private readonly ignoresCoherence: boolean;
  /** Sets of actors, one bit each: those that have a step to take, and those whose read has been put off. */
  private ready = 0;
  private waiting = 0;
  /** How many actors have been run up to their first read. */
  private started = 0;
  private unfinished: number;
  private concluding = false;

  constructor(
    private readonly subject: Subject,
    private readonly rules: Rules,
    settings: Settings,
    readonly tracker = new PathTracker(),
  ) {
    const trees = (this.trees = new ActorTrees(subject, rules, settings));
    const graph = (this.graph = new Graph(trees.roots, rules));
    this.globalOrder = rules.keepsOrder && new GlobalOrder(graph, !rules.incoherentPlain);
    this.seqCstOrder = rules.seqCstOrder ? new SeqCstOrder(graph) : undefined;
    this.buffering = rules.bufferingUnless && new Buffering(graph, rules.bufferingUnless);
    this.mostEvents = settings.mostEvents ?? MOST_EVENTS;
    this.races = Boolean(rules.races);
    this.ignoresCoherence = Boolean(rules.ignoresCoherence);
    this.unfinished = trees.roots.length;
    const twins = rules.ignoresCoherence || settings.facts.unranked.length > 0 ? undefined : subject.twins;
    this.twinOrder = twins?.length ? new TwinOrder(twins, trees.memory) : undefined;
    const { buffering, twinOrder } = this;
    this.recorder = new Recorder({ subject, rules, settings, trees, graph, tracker, buffering, twinOrder });
  }

  /** Explores all that lies below `prefix`. Once `shouldPause`, it leaves the rest in `tracker.postponed`. */
  explore(prefix: Path, shouldPause: () => boolean, paused = false): void {
    this.shouldPause = shouldPause;
    this.tracker.begin(prefix);
    this.tracker.paused = paused;
    this.schedule();
  }

  /** Whose read is next. Any fixed rule would do; this one lets as many writes as possible come first. */
  private nextReader(): ThreadEvents | undefined {
    const { threads } = this.graph;
    if (this.ready !== 0) return threads[31 - Math.clz32(this.ready & -this.ready)];
    for (let rest = this.waiting; rest !== 0; rest &= rest - 1) {
      const thread = threads[31 - Math.clz32(rest & -rest)];
      if (thread.node.cell.writtenAt >= thread.waitsFrom) return thread;
    }
    return undefined;
  }

  private schedule(): void {
    const { threads, arbiter } = this.graph;
    if (this.started < arbiter.actor) {
      const thread = threads[this.started++];
      this.advance(thread, thread.node);
      this.started--;
      return;
    }
    const reader = this.nextReader();
    if (reader) return this.chooseSource(reader);
    if (this.unfinished > 0 || this.concluding) return this.recorder.ended(this.concluding);
    this.concluding = true;
    this.advance(arbiter, this.trees.arbiterAfter(threads));
    this.concluding = false;
  }

  /** Runs an actor from `node` up to its next read, and explores on from there. */
  private advance(thread: ThreadEvents, node: Node): void {
    const before = thread.node;
    thread.node = node;
    if (this.graph.size >= this.mostEvents) {
      this.recorder.findings.cut ??= { kind: 'too-many-events', most: this.mostEvents };
    } else if (node.kind === Kind.read) {
      const { ready } = this;
      this.ready |= 1 << thread.actor;
      this.schedule();
      this.ready = ready;
    } else if (node.kind === Kind.write) {
      this.choosePlace(thread, node);
    } else if (node.kind === Kind.finished) {
      this.unfinished--;
      this.schedule();
      this.unfinished++;
    } else {
      this.advanceRarely(thread, node);
    }
    thread.node = before;
  }

  private advanceRarely(thread: ThreadEvents, node: Node): void {
    const { graph, tracker } = this;
    if (node.kind === Kind.fence) {
      graph.addFence(thread, node);
      this.advance(thread, this.trees.after(node));
      graph.removeFence(thread, node);
    } else if (node.kind === Kind.fork) {
      const frame = tracker.open();
      let option: Node | undefined = this.trees.firstOption(node);
      for (let number = 0; option; number++, option = option.alternative) {
        frame.mayEnd = !option.alternative;
        if (tracker.takes(frame, number)) this.advance(thread, option);
      }
      tracker.close(frame);
    } else {
      if (node.kind !== Kind.spinning && graph.isCertain) this.recorder.stopped(node);
      // The others go on: what they do next may show that an earlier read could have waited.
      this.schedule();
    }
  }

  /** The position of the earliest write that an access may read, or follow. */
  private floor(thread: ThreadEvents, node: Node): number {
    const { cell } = node;
    if (cell.unordered || (this.ignoresCoherence && thread !== this.graph.arbiter)) return 0;
    const floor = coherenceFloor(cell, thread.happensAfter, thread.actor);
    return this.globalOrder && floor < cell.writes.length - 1 ? this.globalOrder.floor(thread, node, floor) : floor;
  }

  /** Whether the model still allows the execution, now that it has this access. If so, looks for conflicts. */
  private admits(event: Event, isLatest: boolean): boolean {
    const { cell, joined } = event.node;
    if (!isLatest && this.seqCstOrder?.isBrokenBy(event)) return false;
    if (joined && this.tears(event)) return false;
    if (cell.plainEvents > 0 && this.races && !this.concluding) findRaces(event, this.rules, this.recorder);
    if (cell.harmlessWrites > 0) checkHarmlessWrites(this.graph, event);
    return true;
  }

  /** Tells the earlier reads of its cell that this write might have served them. */
  private offer(write: Event): void {
    const { actor, causes } = write;
    const { reads } = write.node.cell;
    for (let at = 0; at < reads.length; at++) {
      const read = reads[at];
      if (causes[read.actor] <= read.index && read.actor !== actor) read.frame.defer = true;
    }
    if (actor !== this.graph.arbiter.actor) this.buffering?.offer(write, false);
  }

  private choosePlace(thread: ThreadEvents, node: Node): void {
    const { graph, tracker } = this;
    const { writes, unordered } = node.cell;
    const write = graph.push(thread, node);
    this.offer(write);
    const end = writes.length;
    const replaced = this.ignoresCoherence || unordered ? undefined : graph.replacedBy(write);
    let [first, last] = [end, end];
    if (replaced) {
      // Only its own actor's writes may stand between the halves of a read-modify-write.
      for (last = replaced.position + 1; last < end && writes[last].actor === thread.actor;) last++;
      if (last < end) first = Math.max(this.floor(thread, node) + 1, last);
    } else if (!unordered) {
      first = this.floor(thread, node) + 1;
    }
    const frame = first < last ? tracker.open() : undefined;
    for (let position = last; position >= first; position--) {
      if (position < end && writes[position].updatesAcross > 0 && !this.ignoresCoherence) continue;
      if (frame) frame.mayEnd = position === first || writes[position - 1].updatesAcross > 0;
      if (frame && !tracker.takes(frame, position)) continue;
      graph.place(write, position);
      if (this.admits(write, position === end)) this.advance(thread, this.trees.after(node));
      graph.unplace(write);
    }
    if (frame) tracker.close(frame);
    graph.pop(thread);
  }

  /** Whether another read-modify-write has already replaced this write. */
  private isTaken(write: Event, { cell }: Node): boolean {
    if (this.ignoresCoherence) return false;
    if (!cell.unordered)
      return write.position + 1 < cell.writes.length && cell.writes[write.position + 1].updatesAcross > 0;
    if (write.index >= 0 && write.node.plain) return false;
    for (let read = write.firstReader; read; read = read.nextReader) if (read.node.updates) return true;
    return false;
  }

  /** An attempt that would only spin is left out, unless it might race. */
  private skips({ cell, plain }: Node): boolean {
    if (!this.races) return true;
    if (plain || cell.mixed) return false;
    if (cell.everPlain) refute('mixed', cell.address);
    return (cell.everSkipped = true);
  }

  private chooseSource(thread: ThreadEvents): void {
    const { tracker, trees, ready, waiting } = this;
    if (++this.steps % this.stepsBetweenChecks === 0 && !tracker.paused) tracker.paused = this.shouldPause();
    const { node, waitsFrom, firstFrame: earlierFrame, actor } = thread;
    const { cell } = node;
    const { writes } = cell;
    const frame = tracker.open();
    const firstFrame = earlierFrame ?? frame;
    const latest = writes.length - 1;
    const floor = this.floor(thread, node);
    this.ready &= ~(1 << actor);
    this.waiting &= ~(1 << actor);
    thread.waitsFrom = 0;
    thread.firstFrame = undefined;

    let usesLatest = false;
    for (let position = latest; position >= floor; position--) {
      const source = writes[position];
      if (source.stamp < waitsFrom) continue;
      if (cell.unordered && this.isHidden(thread, source)) continue;
      let reply: Node | undefined = trees.reply(node, source.value);
      for (let choice = position * REPLIES; reply; choice++, reply = reply.alternative) {
        if (reply.spin && this.skips(node)) continue;
        if (reply.updates && (this.isTaken(source, node) || this.twinOrder?.holdsBack(actor, cell))) {
          this.attempt(thread, reply, source, frame, firstFrame);
          continue;
        }
        if (position === latest && !(node.joined && this.wouldTear(thread, reply, source))) usesLatest = true;
        if (tracker.takes(frame, choice)) this.read(thread, reply, source, frame, firstFrame);
      }
    }

    if ((frame.defer || !usesLatest || tracker.demanded(frame) === DEFER) && tracker.takesLate(frame, DEFER)) {
      thread.waitsFrom = this.graph.size + 1;
      thread.firstFrame = firstFrame;
      this.waiting |= 1 << actor;
      this.schedule();
      this.waiting &= ~(1 << actor);
      thread.waitsFrom = 0;
      thread.firstFrame = undefined;
      tracker.ended(frame, DEFER);
    }
    if (this.buffering && !earlierFrame && !this.concluding) this.guess(thread, frame);

    tracker.close(frame);
    thread.waitsFrom = waitsFrom;
    thread.firstFrame = earlierFrame;
    this.ready = ready;
    this.waiting = waiting;
  }

  private tears(piece: Event): boolean {
    return this.globalOrder ? this.globalOrder.tears(piece) : straddlesWrite(this.graph, piece);
  }

  private wouldTear(thread: ThreadEvents, reply: Node, source: Event): boolean {
    const read = this.graph.addRead(thread, reply, source);
    const tears = this.tears(read);
    this.graph.removeRead(thread, read);
    return tears;
  }

  private isHidden(thread: ThreadEvents, source: Event): boolean {
    if (this.ignoresCoherence && thread !== this.graph.arbiter) return false;
    return isOverwritten(thread.node.cell, source, thread.happensAfter, thread.actor);
  }

  private read(thread: ThreadEvents, reply: Node, source: Event | undefined, frame: Frame, firstFrame: Frame): void {
    const read = this.graph.addRead(thread, reply, source);
    read.frame = frame;
    read.firstFrame = firstFrame;
    if (this.admits(read, !source || source.position === reply.cell.writes.length - 1))
      this.advance(thread, reply.next!);
    this.graph.removeRead(thread, read);
  }

  /** A read-modify-write that another got in before cannot go on, but shows that the other could have waited. */
  private attempt(thread: ThreadEvents, reply: Node, source: Event, frame: Frame, firstFrame: Frame): void {
    const { graph } = this;
    const read = graph.addRead(thread, reply, source);
    read.frame = frame;
    read.firstFrame = firstFrame;
    this.offer(graph.push(thread, reply.next!));
    graph.pop(thread);
    graph.removeRead(thread, read);
  }

  private guess(thread: ThreadEvents, frame: Frame): void {
    const { tracker, trees } = this;
    const { node } = thread;
    const demanded = tracker.demanded(frame);
    if (typeof demanded === 'object') this.takeGuess(thread, frame, demanded);
    if (this.subject.hints)
      for (const hint of this.subject.hints(thread.actor, node.step as Read)) wantGuess(frame, trees.memory.idOf(hint));
    // The list may grow while it is being tried.
    for (let at = 0; frame.guesses && at < frame.guesses.length; at++) {
      const guess = trees.memory.datumOf(frame.guesses[at]);
      let reply: Node | undefined = trees.reply(node, frame.guesses[at]);
      for (let number = 0; reply; number++, reply = reply.alternative)
        if (!reply.spin) this.takeGuess(thread, frame, { guess, reply: number });
    }
  }

  private takeGuess(thread: ThreadEvents, frame: Frame, choice: Guess): void {
    const { tracker, trees } = this;
    this.twinOrder?.giveUp();
    if (this.graph.guesses.length === MOST_GUESSES)
      return void (this.recorder.findings.cut ??= { kind: 'too-many-guesses', most: MOST_GUESSES });
    if (!tracker.takesLate(frame, choice)) return;
    let reply = trees.reply(thread.node, trees.memory.idOf(choice.guess));
    for (let number = 0; number < choice.reply; number++) reply = reply.alternative!;
    this.read(thread, reply, undefined, frame, frame);
    tracker.ended(frame, choice);
  }
}
