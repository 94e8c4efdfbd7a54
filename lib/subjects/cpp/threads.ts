// A compiled test as the search of states sees it. Starting and joining a thread are messages.
import type { Place } from '../../errors';
import type { Confirmation, Counters, Names, Subject, SubjectThreads } from '../../search/failures/subject';
import { isSameRequest, NEAR, NO_ARBITER, type Reply, type Request } from '../../search/states/request';
import type { RecordedEvent } from '../../search/states/strategies/replay';
import { Restart, ThreadNode, type Mail } from '../../search/states/threads';
import type { Places } from './debug/places';
import { replyTo, requestFor, type Orders } from './requests';
import type { Pause, Runtime } from './runtime';

/** The search's trees of memory are no deeper than this needs, and each further level holds eight times as much. */
const LEAST_BYTES = 2040;

class PauseNode extends ThreadNode {
  constructor(
    readonly pause: Pause,
    id: number,
    request: Request,
    parent: ThreadNode | undefined,
    reply: Reply,
  ) {
    super(id, pause.thread, request, parent, reply);
  }
}

/** Undefined only for the last thread, which does nothing. */
export const pauseOf = (node: ThreadNode): Pause => (node as PauseNode).pause;

/** Where the thread was when an event was played again, with all its variables. */
export const replayedPauses = new WeakMap<RecordedEvent, Pause>();

/** Runs the code through one event, with real values. Where a counter jumps, its loop really goes round so often. */
export function playAfresh(
  runtime: Runtime,
  from: Pause,
  event: RecordedEvent,
  isAt: (pause: Pause, event: RecordedEvent) => boolean,
  replyOf = (pause: Pause, reply: Reply) => replyTo(pause, reply, runtime),
): Pause | undefined {
  if (from.service !== 'count' || event.reply !== NEAR) return runtime.after(from, replyOf(from, event.reply), true);
  let pause = from;
  for (let left = from.expected as number; left > 0; left--)
    for (const each of event.idleTurn ?? [undefined]) {
      if (!each || !isAt(pause, each)) return undefined;
      pause = runtime.after(pause, replyOf(pause, each.reply), true);
    }
  return pause;
}

export class CppThreads implements SubjectThreads {
  readonly nodes: ThreadNode[] = [];
  readonly hasFutexes = true;
  readonly longestSpin = 1000;
  readonly count: number;
  readonly mail: Mail;
  private readonly byPause = new Map<Pause, ThreadNode>();
  private readonly initialWords: number[] = [];
  private readonly version: number;
  private isFull = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly places: Places,
    private readonly orders: Orders,
    readonly bytes: number,
  ) {
    [this.count, this.version] = [runtime.parents.length, runtime.version];
    this.nodes.push(new ThreadNode(0, this.count, NO_ARBITER, undefined, 0));
    this.mail = {
      endsWithFirst: false,
      isOneToOne: true,
      stopMailboxOf: () => -1,
      threadStoppedBy: () => undefined,
      parentOf: (thread) => runtime.parents[thread],
      mailboxesIn: () => [],
    };
  }

  get isStale(): boolean {
    return this.isFull || this.version !== this.runtime.version;
  }

  initialWord(word: number): number {
    return (this.initialWords[word] ??= this.runtime.addon.initialWord(4 * word));
  }

  private nodeFor(pause: Pause, parent: ThreadNode | undefined, reply: Reply): ThreadNode {
    let node = this.byPause.get(pause);
    if (node) return node;
    if ((this.isFull ||= pause.size > 0 && pause.address + pause.size > this.bytes)) throw new Restart();
    node = new PauseNode(pause, this.nodes.length, requestFor(pause, this.runtime, this.orders), parent, reply);
    this.nodes.push(node);
    this.byPause.set(pause, node);
    return node;
  }

  root(thread: number): ThreadNode {
    return thread === this.count ? this.nodes[0] : this.nodeFor(this.runtime.start(thread), undefined, 0);
  }

  explore(node: ThreadNode, reply: Reply): ThreadNode {
    const pause = pauseOf(node);
    const next = this.nodeFor(this.runtime.after(pause, replyTo(pause, reply, this.runtime)), node, reply);
    node.link(reply, next);
    return next;
  }

  confirm(
    events: readonly RecordedEvent[],
    last: ThreadNode,
    wanted: ReadonlySet<RecordedEvent>,
    found: Confirmation,
  ): boolean {
    const [{ runtime, places, orders }, { thread }] = [this, last];
    if (thread === this.count) return true;
    let pause = runtime.start(thread, true);
    const isAt = ({ request }: ThreadNode) => isSameRequest(requestFor(pause, runtime, orders), request);
    for (const event of events) {
      if (!isAt(event.node)) return false;
      replayedPauses.set(event, pause);
      if (wanted.has(event)) found.sites.set(event, places.siteOf(pause.site));
      if (pause.service === 'count' && event.reply === NEAR) found.repeats.set(event, pause.expected as number);
      const next = playAfresh(runtime, pause, event, (at, { node }) =>
        isSameRequest(requestFor(at, runtime, orders), node.request),
      );
      if (!next) return false;
      pause = next;
    }
    const place = places.siteOf(pause.site)?.place;
    [found.lastPlaces[thread], found.endings[thread]] = [place, { text: pause.text, place }];
    return isAt(last);
  }

  placeOf(node: ThreadNode): Place | undefined {
    return this.places.siteOf(pauseOf(node).site)?.place;
  }
}

export class CppSubject implements Subject {
  readonly isSetUpByChance = false;
  readonly count: number;
  /** A trace has better ones. */
  readonly names: Names = { cellOf: ({ address }) => `word ${address}`, textOfValue: (_, bits) => String(bits) };
  private threads: CppThreads | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly places: Places,
    private readonly orders: Orders,
    readonly seed: number,
  ) {
    this.count = runtime.parents.length;
  }

  /** Which of them are exact is a part of the layout. */
  get counters(): Counters {
    const { runtime } = this;
    return {
      haveJumps: runtime.hasCounters,
      escape: (counter) => runtime.keepExact(counter),
      save: () => [],
      reset: () => undefined,
    };
  }

  saveLayout(): unknown {
    return this.runtime.addon.saveLayout();
  }

  threadsFor(): CppThreads {
    const { runtime, threads } = this;
    if (threads?.isStale === false) return threads;
    let bytes = LEAST_BYTES;
    while (runtime.addon.addressOf(bytes - 16) !== 0) bytes = 8 * bytes + 56;
    return (this.threads = new CppThreads(runtime, this.places, this.orders, bytes));
  }
}
