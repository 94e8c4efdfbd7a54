// Timers fire when nothing else can move, the earliest first.
import type { Read } from './actor';
import { Kind } from './event';
import type { Graph, ThreadEvents } from './graph';
import { spinnerOn } from './hangs';
import type { Rules } from './rules';
import type { ActorTrees } from './tree';

/** Timers that are closer than this, in milliseconds, may fire in either order. */
const RESOLUTION = 0.5;

const timerOf = ({ node }: ThreadEvents) => (node.kind === Kind.read ? (node.step as Read).timer : undefined);

export class Timers {
  /** Those that have fired: how many events came before each, and the time. */
  readonly fired: { readonly stamp: number; readonly time: number }[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly trees: ActorTrees,
    private readonly rules: Rules,
  ) {}

  dueTime(thread: ThreadEvents): number {
    const setAt = thread.length > 0 ? thread.events[thread.length - 1].stamp : 0;
    const start = thread === this.graph.arbiter ? this.fired.at(-1) : this.fired.findLast(({ stamp }) => stamp < setAt);
    return (start?.time ?? 0) + timerOf(thread)!.after;
  }

  private isStill(thread: ThreadEvents): boolean {
    const { trees, rules } = this;
    const { kind, step } = thread.node;
    if (kind === Kind.finished || spinnerOn(thread, trees, rules)) return true;
    return kind === Kind.read && Boolean((step as Read).idles?.(trees.memory.latest));
  }

  /** The actors whose timers may fire now: none if another could move, and undefined if there is no timer at all. */
  next(concluding: boolean): ThreadEvents[] | undefined {
    const { threads, arbiter } = this.graph;
    const active = concluding ? [arbiter] : threads.slice(0, -1);
    const timed = active.filter(timerOf);
    if (timed.length === 0) return undefined;
    const isAsleep = (thread: ThreadEvents) => spinnerOn(thread, this.trees, this.rules);
    if (!timed.every(isAsleep) || !active.every((thread) => this.isStill(thread))) return [];
    const earliest = Math.min(...timed.map((thread) => this.dueTime(thread)));
    return timed.filter((thread) => this.dueTime(thread) < earliest + RESOLUTION);
  }
}
