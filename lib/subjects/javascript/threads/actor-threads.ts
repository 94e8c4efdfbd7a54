// A test's actors as graphs of requests. An actor is run only to find a node that the search has not met yet.
import { describePlace, type Place } from '../../../errors';
import { placeInStack } from '../../../modules/import';
import type { Confirmation, Names, Subject, SubjectThreads } from '../../../search/failures/subject';
import { VectorTable } from '../../../search/states/interner';
import { isSameRequest, requestOf, type Reply, type Request } from '../../../search/states/request';
import type { RecordedEvent } from '../../../search/states/strategies/replay';
import { MOST_NODES, Restart, ThreadNode, TooManyNodes, type Predictor } from '../../../search/states/threads';
import { counters } from '../runtime/counters';
import { Hash } from '../runtime/hash';
import { arrays } from '../tracing/elements';
import { confirmThread } from './confirm';
import { captureFrames, siteOf, type StackFrame } from '../runtime/frames';
import type { Runner } from '../run/runner';
import { namesInSource } from './source-names';
import type { RunEnding, TracedRun } from '../run/traced-run';

/** A run goes on at least this far beyond the node that is wanted, and as far again as it has come. */
const LEAST_AHEAD = 128;

function pathTo(node: ThreadNode): ThreadNode[] {
  const path = new Array<ThreadNode>(node.depth + 1);
  for (let at: ThreadNode | undefined = node; at; at = at.parent) path[at.depth] = at;
  return path;
}

function placeText(stack: string | undefined): string {
  const place = placeInStack(stack);
  return place ? ` (${describePlace({ ...place, column: undefined })})` : '';
}

const diverged = (stack: string | undefined): RunEnding => ({
  action: 'unknown',
  text: 'did something else when it was run again with the same values, so it depends on more than `state` and its own modules',
  stack,
});

export class ActorThreads implements SubjectThreads {
  readonly nodes: ThreadNode[] = [];
  readonly count: number;
  readonly mail;
  /** How many requests the actors have made in all their runs. */
  requests = 0;
  private readonly roots: ThreadNode[] = [];
  /** The keys of the nodes, and the node for each. */
  private readonly keys = new VectorTable(3);
  private readonly byKey: ThreadNode[] = [];
  private readonly key = new arrays.Int32Array(3);
  private readonly hash = new Hash();
  private readonly version = counters.version;

  constructor(
    readonly runner: Runner,
    readonly tornWords: ReadonlySet<number>,
  ) {
    ({ count: this.count, mail: this.mail } = runner);
  }

  get bytes(): number {
    return this.runner.addresses.end;
  }

  get isStale(): boolean {
    return this.version !== counters.version;
  }

  initialWord(word: number): number {
    return this.runner.addresses.initialWord(word);
  }

  /** Returns the node with the key that `hash` holds, which is the last of `nodes` if it is new. */
  private nodeFor(thread: number, request: Request, parent: ThreadNode | undefined, reply: Reply): ThreadNode {
    const { a, b, c } = this.hash.int(thread);
    const { key, byKey } = this;
    key[0] = a;
    key[1] = b;
    key[2] = c;
    const at = this.keys.intern(key);
    if (at < byKey.length && isSameRequest(byKey[at].request, request)) return byKey[at];
    const node = (byKey[at] = new ThreadNode(this.nodes.length, thread, request, parent, reply));
    this.nodes.push(node);
    return node;
  }

  private endingNode(
    thread: number,
    { action, text, stack }: RunEnding,
    parent: ThreadNode | undefined,
    reply: Reply,
  ): ThreadNode {
    const place = action === 'finished' ? '' : placeText(stack);
    this.hash.set({ a: 0, b: 0, c: 0 }).text(action + text + place);
    return this.nodeFor(thread, requestOf(action, { text: action === 'unknown' ? text + place : text }), parent, reply);
  }

  /** Runs an actor to `from`, answers `reply`, and goes on for as long as the replies can be predicted and lead somewhere new. */
  private grow(thread: number, from: ThreadNode | undefined, firstReply: Reply, predict: Predictor): ThreadNode {
    const path = from ? pathTo(from) : [];
    let [at, last, reply, ahead] = [0, from, firstReply, Math.max(LEAST_AHEAD, path.length)];
    let [first, divergence]: [ThreadNode?, RunEnding?] = [];
    const reach = (node: ThreadNode) => {
      last?.link(reply, node);
      first ??= node;
      last = node;
    };
    const answer = (request: Request, run: TracedRun) => {
      this.requests++;
      if (at < path.length) {
        if (isSameRequest(request, path[at].request)) return ++at < path.length ? path[at].reply : firstReply;
        return void (divergence = diverged(new Error().stack));
      }
      const { length } = this.nodes;
      this.hash.set(run.history.key);
      reach(this.nodeFor(thread, request, last, reply));
      const next = this.nodes.length > length && ahead-- > 0 && !this.isStale ? predict(request) : undefined;
      if (next !== undefined) reply = next;
      return next;
    };
    const ending = this.runner.run(thread, answer, { tornWords: this.tornWords });
    if (this.isStale) throw new Restart();
    if (this.nodes.length > MOST_NODES) throw new TooManyNodes();
    if (at < path.length)
      reach(
        this.endingNode(
          thread,
          divergence ?? (ending?.action === 'unknown' ? ending : diverged(ending?.stack)),
          last,
          reply,
        ),
      );
    else if (ending) reach(this.endingNode(thread, ending, last, reply));
    return first!;
  }

  root(thread: number, predict: Predictor): ThreadNode {
    return (this.roots[thread] ??= this.grow(thread, undefined, 0, predict));
  }

  explore(node: ThreadNode, reply: Reply, predict: Predictor): ThreadNode {
    return this.grow(node.thread, node, reply, predict);
  }

  confirm(
    events: readonly RecordedEvent[],
    last: ThreadNode,
    wanted: ReadonlySet<RecordedEvent>,
    found: Confirmation,
  ): boolean {
    return confirmThread(this.runner, this.tornWords, events, last, wanted, found);
  }

  placeOf(node: ThreadNode, timer?: number): Place | undefined {
    const path = pathTo(node);
    let [at, frames] = [0, [] as readonly StackFrame[]];
    const answer = (_: Request, run: TracedRun) => {
      if (++at < path.length) return path[at].reply;
      return void (frames = run.loop.timers.find(({ id }) => id === timer)?.frames ?? captureFrames());
    };
    this.runner.run(node.thread, answer, { tornWords: this.tornWords, keepsFrames: timer !== undefined });
    return siteOf(frames)?.place;
  }
}

/** The graphs of one test's actors, which its searches share. Each way of tearing accesses gives other graphs. */
export class ThreadGraphs<R extends Runner = Runner> implements Subject {
  readonly counters = counters;
  readonly count;
  readonly seed;
  readonly isSetUpByChance;
  readonly names;
  private readonly known = new Map<string, ActorThreads>();

  constructor(readonly runner: R) {
    ({ count: this.count, seed: this.seed, isSetUpByChance: this.isSetUpByChance, addresses: this.names } = runner);
  }

  saveLayout(): unknown {
    return this.runner.mail?.save();
  }

  namesAt(sites: Confirmation['sites']): Names {
    return namesInSource(this.names, sites);
  }

  threadsFor(tornWords: readonly number[] = []): ActorThreads {
    const key = tornWords.join();
    if (this.known.get(key)?.isStale !== false) this.known.set(key, new ActorThreads(this.runner, new Set(tornWords)));
    return this.known.get(key)!;
  }
}
