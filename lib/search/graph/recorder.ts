// Records how executions end, and the races on the way.
import { remember } from '../../collections';
import type { Place } from '../../errors';
import type { Cut, Faulted, Finished, Settings, Subject } from './actor';
import type { Buffering } from './buffering';
import { Kind, Node, type Event } from './event';
import { noFindings, type Findings, type Witness } from './findings';
import type { Graph } from './graph';
import { lastWritesOf, repeatedReads, spinnersIn, type Spinner } from './hangs';
import type { PathTracker } from './path';
import type { Rules } from './rules';
import { snapshotOf, type Snapshot } from './snapshot';
import type { Trace } from './trace';
import type { ActorTrees } from './tree';
import type { TwinOrder } from './twins';

/** Judging takes time of the third power of this. */
const MOST_JUDGED_EVENTS = 256;

const keyOfPlace = (place?: Place) => (place ? `${place.file}:${place.line}:${place.column}` : '');

export interface Parts {
  readonly subject: Subject;
  readonly rules: Rules;
  readonly settings: Settings;
  readonly trees: ActorTrees;
  readonly graph: Graph;
  readonly tracker: PathTracker;
  readonly buffering?: Buffering;
  readonly twinOrder?: TwinOrder;
}

export class Recorder {
  /** What has been found since the last `drain`. */
  findings = noFindings();
  /** Hears of every execution's outcome, new or not. */
  onOutcome: ((key: string) => void) | undefined = undefined;
  /** The cost of judging, in steps of the search. */
  work = 0;
  tracesOutcomes = false;
  private readonly outcomes = new Set<string>();
  private readonly known = new Set<string>();
  private readonly siteKeys = new WeakMap<Node, string>();
  private hung = false;
  /** While an execution with guesses is being recorded, the write that each one read. */
  private supplied: ReadonlyMap<Event, Event> | undefined = undefined;

  constructor(private readonly parts: Parts) {}

  drain(): Findings {
    const { findings } = this;
    this.findings = noFindings();
    return findings;
  }

  private snapshot(): Snapshot {
    return snapshotOf(this.parts.graph, this.parts.trees.memory, this.supplied);
  }

  private witness(trace = this.snapshot().trace): Witness {
    return { trace, path: this.parts.tracker.path(), settings: this.parts.settings };
  }

  private isNew(key: string): boolean {
    return !this.known.has(key) && Boolean(this.known.add(key));
  }

  private keyOfRace(first: Event, second: Event): string {
    const [a, b] = [first, second].map(({ node }) =>
      remember(this.siteKeys, node, () => {
        return `${keyOfPlace(node.label.place) || node.cell.address} ${node.step.kind}`;
      }),
    );
    return a < b ? `${a} and ${b}` : `${b} and ${a}`;
  }

  race(earlier: Event, later: Event, certain = this.parts.graph.isCertain): void {
    const key = this.keyOfRace(earlier, later);
    if (this.known.has(key)) return;
    if (!certain) return void (later.suspect = true);
    this.known.add(key);
    const { trace, ids } = this.snapshot();
    const [a, b] = [ids.get(earlier)!, ids.get(later)!];
    this.findings.races.set(key, { ...this.witness(trace), accesses: a < b ? [a, b] : [b, a] });
  }

  /** An actor has faulted, or has been cut short. */
  stopped(node: Node): void {
    if (node.reported) return;
    if (node.kind === Kind.cut) return void (this.findings.cut ??= (node.step as Cut).limit);
    node.reported = true;
    const { message, place } = node.step as Faulted;
    const key = `${keyOfPlace(place)} ${message}`;
    if (this.isNew(key)) this.findings.faults.set(key, { ...this.witness(), actor: node.actor, message, place });
  }

  /** No actor can move. `concluding` says that the arbiter has begun. */
  ended(concluding: boolean): void {
    const { graph } = this.parts;
    const finished = concluding && graph.arbiter.node.kind === Kind.finished;
    if (!graph.isCertain) return this.endedUnjudged(concluding, finished);
    if (finished) return this.finished(graph.arbiter.node, true);
    const failed = this.failedActor();
    if (failed) return this.finished(failed, false);
    const spinners = this.spinners(concluding);
    if (spinners) this.hang(spinners);
  }

  private failedActor(): Node | undefined {
    const { threads, arbiter } = this.parts.graph;
    return threads.find((thread) => thread !== arbiter && (thread.node.step as Finished).failed)?.node;
  }

  private spinners(concluding: boolean): Spinner[] | undefined {
    const { graph, trees, rules } = this.parts;
    return this.hung ? undefined : spinnersIn(graph, trees, rules, concluding);
  }

  private finished(last: Node, counts: boolean): void {
    const { key, result } = last.step as Finished;
    if (counts) {
      const copies = this.parts.twinOrder?.copies ?? 1;
      this.findings.executions += copies;
      for (let copy = 0; this.onOutcome && copy < copies; copy++) this.onOutcome(key);
    }
    if (last.reported) return;
    last.reported = true;
    if (this.outcomes.has(key)) return;
    this.outcomes.add(key);
    const { tracker, settings } = this.parts;
    const trace = this.tracesOutcomes ? this.snapshot().trace : undefined;
    this.findings.outcomes.set(key, { path: tracker.path(), settings, result, trace });
  }

  private endedUnjudged(concluding: boolean, finished: boolean): void {
    const { graph, buffering, rules } = this.parts;
    const ways = graph.guesses.length > 0 ? buffering!.supplies() : [undefined];
    if (ways.length === 0) return;
    const stopped = graph.threads
      .filter((thread) => concluding || thread !== graph.arbiter)
      .flatMap(({ node }) => (node.kind === Kind.cut || (node.kind === Kind.faulted && !node.reported) ? node : []));
    const last = finished ? graph.arbiter.node : this.failedActor();
    const spinners = last ? undefined : this.spinners(concluding);
    const isTelling = last || spinners || stopped.length > 0 || graph.allEvents().some(({ suspect }) => suspect);
    if (!isTelling && graph.guesses.length === 0) return;
    if (graph.size > MOST_JUDGED_EVENTS)
      return void (this.findings.cut ??= { kind: 'too-large-to-judge', most: MOST_JUDGED_EVENTS });
    for (this.supplied of ways) {
      const { trace, ids } = this.snapshot();
      this.work += 50 + ((graph.size ** 2) >> 1);
      const races = rules.judge(trace);
      if (!races) continue;
      const counts = !this.supplied || buffering!.confirm(this.supplied);
      const events = [...ids.keys()];
      for (const [first, second] of races) this.race(events[first], events[second], true);
      for (const node of stopped) this.stopped(node);
      if (last) this.finished(last, finished && counts);
      if (spinners && !this.hung) this.hang(spinners);
    }
    this.supplied = undefined;
  }

  /** A spin is a hang only if no later write could end it. Where a cell's writes have no one order, the model is asked. */
  private canBeLast(reads: readonly Event[], { trace, ids }: Snapshot): boolean {
    const extend = (sofar: Trace, [read, ...others]: readonly Event[]): boolean => {
      if (!read) return this.parts.rules.judge(sofar) !== undefined;
      const { events, readsFrom, arbiter } = sofar;
      const last = { ...events[ids.get(read)!], id: events.length, thread: arbiter, dependencies: undefined };
      return lastWritesOf(read).some((write) =>
        extend({ ...sofar, events: [...events, last], readsFrom: [...readsFrom, ids.get(write)!] }, others),
      );
    };
    const agree = reads.every((read) =>
      reads.every(({ node, value }) => node.cell !== read.node.cell || value === read.value),
    );
    return reads.length === 0 || (agree && extend(trace, reads));
  }

  private hang(spinners: readonly Spinner[]): void {
    const { graph } = this.parts;
    const added = spinners.flatMap(({ thread, reply }) =>
      reply ? { thread, read: graph.addRead(thread, reply, reply.cell.writes.at(-1)) } : [],
    );
    const snapshot = this.snapshot();
    const repeated = spinners.map(repeatedReads);
    const doubtful = repeated.flat().filter(({ node }) => node.cell.unordered && !node.plain);
    if (this.canBeLast(doubtful, snapshot)) {
      const stuck = spinners.map(({ thread, step: { place } }, at) => ({
        actor: thread.actor,
        place: repeated[at].at(-1)?.node.label.place ?? place,
        reads: repeated[at].map((read) => snapshot.ids.get(read)!),
      }));
      this.hung = true;
      this.findings.hang = { ...this.witness(snapshot.trace), stuck };
    }
    for (const { thread, read } of added.reverse()) graph.removeRead(thread, read);
  }
}
