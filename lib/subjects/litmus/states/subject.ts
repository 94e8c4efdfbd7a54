// A litmus test as the search of states sees it. A thread's state is its place in its routine, and its live locals.
import type { Value } from '../../../define/scalars';
import type { Place } from '../../../errors';
import type { Program } from '../../../program/program';
import { ownerOf } from '../../../program/waits';
import { routinesOf } from '../../../program/walk';
import type { Confirmation, Names, Subject, SubjectThreads } from '../../../search/failures/subject';
import { isSameRequest, type Bits, type Reply, type Request } from '../../../search/states/request';
import type { RecordedEvent } from '../../../search/states/strategies/replay';
import { MOST_NODES, ThreadNode, TooManyNodes } from '../../../search/states/threads';
import { CellLayout } from './cells';
import { NEVER, RoutineRunner, type Pause } from './routine-runner';

export class ProgramSubject implements Subject, SubjectThreads, Names {
  readonly count: number;
  readonly bytes: number;
  readonly nodes: ThreadNode[] = [];
  readonly names = this;
  readonly isStale = false;
  readonly isSetUpByChance = false;
  private readonly layout: CellLayout;
  private readonly runners: readonly RoutineRunner[];
  private readonly pauses: Pause[] = [];
  private readonly byKey = new Map<string, ThreadNode>();
  private readonly initialWords = new Map<number, number>();

  /** The program is one of translate.ts. */
  constructor(
    program: Program,
    outcomeOf: (results: readonly Value[]) => string,
    readonly seed: number,
  ) {
    this.count = program.actors.length;
    this.layout = new CellLayout(program.locations);
    this.bytes = this.layout.end;
    this.runners = routinesOf(program).map(
      (routine, thread) =>
        new RoutineRunner(program, routine, this.layout, thread === this.count ? outcomeOf : undefined),
    );
  }

  threadsFor(): SubjectThreads {
    return this;
  }

  initialWord(word: number): number {
    let value = this.initialWords.get(word);
    if (value === undefined) this.initialWords.set(word, (value = this.layout.initialWord(word)));
    return value;
  }

  private nodeFor(thread: number, pause: Pause, parent: ThreadNode | undefined, reply: Reply): ThreadNode {
    const key = `${thread} ${this.runners[thread].keyOf(pause)}`;
    let node = this.byKey.get(key);
    if (node) return node;
    if (this.nodes.length > MOST_NODES) throw new TooManyNodes();
    this.byKey.set(key, (node = new ThreadNode(this.nodes.length, thread, pause.request, parent, reply)));
    this.nodes.push(node);
    this.pauses.push(pause);
    return node;
  }

  root(thread: number): ThreadNode {
    return this.nodeFor(thread, this.runners[thread].start(), undefined, 0);
  }

  explore(node: ThreadNode, reply: Reply): ThreadNode {
    const next = this.nodeFor(node.thread, this.runners[node.thread].resume(this.pauses[node.id], reply), node, reply);
    node.link(reply, next);
    return next;
  }

  confirm(events: readonly RecordedEvent[], last: ThreadNode, _: unknown, found: Confirmation): boolean {
    const runner = this.runners[last.thread];
    let pause = runner.start();
    for (const event of events) {
      if (!isSameRequest(pause.request, event.node.request)) return false;
      found.sites.set(event, pause.place && { place: pause.place });
      pause = runner.resume(pause, event.reply);
    }
    found.lastPlaces[last.thread] = pause.place;
    found.endings[last.thread] = { text: pause.request.text, place: pause.place };
    return isSameRequest(pause.request, last.request);
  }

  placeOf(node: ThreadNode): Place | undefined {
    return this.pauses[node.id].place;
  }

  cellOf(request: Request): string {
    return ownerOf(this.layout.cellOf(request));
  }

  textOfValue(request: Request, bits: Bits | undefined): string {
    return this.layout.textOfValue(request, bits);
  }

  textOf({ node, reply }: RecordedEvent): string | undefined {
    const [{ partOf }, { request }] = [this.pauses[node.id], node];
    if (!partOf || partOf.effect) return undefined;
    const [{ name }, cell] = [partOf, this.cellOf(request)];
    const next = this.pauses[node.after(reply)!.id];
    // Only the access that ends the call is shown.
    if (next.partOf === partOf && name !== 'tryLock' && name !== 'unlock') return '';
    if (name === 'await' || name === 'resume') return `${name === 'await' ? 'wait' : 'wakes from'} ${cell}`;
    if (name === 'notifyOne' || name === 'notifyAll')
      return `${name} ${cell}: wakes ${request.action === 'load' ? 0 : Number(request.operand) - Number(reply)}`;
    return `${name} ${cell}${name === 'tryLock' && reply !== 0 ? ': it is locked' : ''}`;
  }

  waitOf(node: ThreadNode): string | undefined {
    if (node.request === NEVER) return 'loops without reading anything';
    const name = this.pauses[node.id].partOf?.name;
    return name && `${name === 'lock' ? 'waits to lock' : 'sleeps on'} ${this.cellOf(node.request)}`;
  }
}
