// Whether actors that cannot move will never move: the test of VSync (Oberhauser et al., ASPLOS 2021).
// An actor spins for ever if one turn of its loop changed nothing and saw only values that nobody will change.
import type { Spinning } from './actor';
import { happensBefore, Kind, Node, type Event } from './event';
import { isOverwritten, type Graph, type ThreadEvents } from './graph';
import type { Rules } from './rules';
import type { ActorTrees } from './tree';

export interface Spinner {
  readonly thread: ThreadEvents;
  readonly step: Spinning;
  /** Its last read, if that was put off because it would only have spun. */
  readonly reply?: Node;
}

/** The reads that an actor would repeat, of those that it has made. */
export const repeatedReads = ({ thread, step }: Spinner): Event[] =>
  thread.events
    .slice(0, thread.length)
    .filter(({ node }) => node.kind === Kind.read && node.label.ordinal >= step.since);

function mayRepeat(read: Event, thread: ThreadEvents, rules: Rules): boolean {
  const { cell, plain } = read.node;
  // A compiler may keep a plainly read value in a register, unless a later write is sure to be seen.
  if (plain && rules.races && read.source && !isOverwritten(cell, read.source, thread.happensAfter, thread.actor))
    return true;
  if (!cell.unordered) return cell.writes[cell.writes.length - 1].value === read.value;
  return lastWritesOf(read).length > 0;
}

/** The writes of the value that a read saw which no other write of their cell happens after. */
export function lastWritesOf({ node: { cell }, value }: Event): Event[] {
  return cell.writes.filter(
    (write) => write.value === value && !cell.writes.some((other) => other.index >= 0 && happensBefore(write, other)),
  );
}

/** How an unfinished actor spins or sleeps for ever, if it does. */
export function spinnerOn(thread: ThreadEvents, trees: ActorTrees, rules: Rules): Spinner | undefined {
  const { node } = thread;
  // Where attempts on a cell may race, each one is really made, and the actor is then seen to spin.
  const skips = node.kind === Kind.read && !(rules.races && (node.plain || node.cell.mixed));
  const reply = skips ? trees.reply(node, node.cell.writes[node.cell.writes.length - 1].value) : undefined;
  const end = reply?.spin ?? node;
  if (end.kind !== Kind.spinning || !(end.step as Spinning).forEver) return undefined;
  const spinner = { thread, step: end.step as Spinning, reply };
  return repeatedReads(spinner).every((read) => mayRepeat(read, thread, rules)) ? spinner : undefined;
}

/** The unfinished actors, if every one of them spins or sleeps for ever. */
export function spinnersIn(graph: Graph, trees: ActorTrees, rules: Rules, concluding: boolean): Spinner[] | undefined {
  let spinners: Spinner[] | undefined;
  for (const thread of graph.threads) {
    if (thread.node.kind === Kind.finished || (thread === graph.arbiter && !concluding)) continue;
    const spinner = spinnerOn(thread, trees, rules);
    if (!spinner) return undefined;
    (spinners ??= []).push(spinner);
  }
  return spinners;
}
