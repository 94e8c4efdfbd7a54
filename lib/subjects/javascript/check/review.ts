// Reads a history off an execution, and asks whether it is linearizable.
//
// One execution of the search stands for every interleaving that orders its conflicting accesses alike. Calls that
// do not conflict may end and begin in any order there, so each strictest such order is judged.
import { BEGINS } from '../../../actors/linearizable/as-stress';
import { isExplained, type Sequence } from '../../../actors/linearizable/history';
import type { Call } from '../../../actors/linearizable/scenario';
import { range, remember } from '../../../collections';
import type { CheckModel } from '../../../results/check';
import type { Fence } from '../../../search/actor';
import { Kind, type Event } from '../../../search/event';
import type { Graph } from '../../../search/graph';
import type { Moment } from './behaviour';

export function markOf({
  request: { action, operand },
}: Moment): { number: number; begins: boolean; text: string } | undefined {
  const parts = action === 'mark' ? /^(\d+)(.)([^]*)$/.exec(operand as string)! : undefined;
  return parts && { number: Number(parts[1]), begins: parts[2] === BEGINS, text: parts[3] };
}

interface Span {
  readonly number: number;
  readonly begin: Event;
  end?: Event;
  result?: string;
}

function spansIn({ threads }: Graph): Span[] {
  const spans: Span[] = [];
  for (const { events, length } of threads) {
    for (let at = 0; at < length; at++) {
      const { node } = events[at];
      const mark = node.kind === Kind.fence ? markOf(node.label.origin as Moment) : undefined;
      if (mark?.begins) spans.push({ number: mark.number, begin: events[at] });
      else if (mark) Object.assign(spans.at(-1)!, { end: events[at], result: mark.text });
    }
  }
  return spans;
}

/** For an event, how many of each actor's events come before it in every interleaving. */
function pastsIn({ threads }: Graph): (event: Event) => readonly number[] {
  const known: number[][][] = threads.map(() => []);
  const pastOf = (event: Event): number[] => {
    const { events, length } = threads[event.actor];
    if (known[event.actor][event.index]) return known[event.actor][event.index];
    const past = event.index > 0 ? [...pastOf(events[event.index - 1])] : threads.map(() => 0);
    const take = (other?: Event) => {
      if (other && other.index >= 0 && other.actor !== event.actor)
        pastOf(other).forEach((count, actor) => (past[actor] = Math.max(past[actor], count)));
    };
    // The pieces of one access take place together.
    for (let at = event.index; at === event.index || (at < length && events[at].node.joined); at++) {
      const { node, source, position, happensAfter } = events[at];
      const replaced = node.kind === Kind.write ? node.cell.writes[position - 1] : undefined;
      take(source ?? replaced);
      for (let read = replaced?.firstReader; read; read = read.nextReader) take(read);
      if ((node.step as Fence).afterAll) happensAfter.forEach((count, actor) => take(threads[actor].events[count - 1]));
    }
    past[event.actor] = event.index + 1;
    return (known[event.actor][event.index] = past);
  };
  return pastOf;
}

/** The calls whose starts, and those whose ends, must come before a point. */
type Past = readonly [begun: number, ended: number];

/** Each way to begin the calls in turn, with every call ending as soon as it can. Gives what had ended at each start. */
function* strictestOrders(
  starts: readonly Past[],
  ends: readonly (Past | undefined)[],
  begun = 0,
  follows: readonly number[] = [],
): Generator<readonly number[]> {
  const ended = ends.reduce((set, past, at) => (past && (past[0] & ~begun) === 0 ? set | (1 << at) : set), 0);
  const next = range(starts.length).filter(
    (at) => !(begun & (1 << at)) && (starts[at][0] & ~(begun | (1 << at))) === 0,
  );
  if (next.length === 0) yield follows;
  for (const at of next)
    yield* strictestOrders(starts, ends, begun | (1 << at), Object.assign([...follows], { [at]: ended }));
}

export function reviewerOf(
  calls: readonly Call[],
  start: Sequence,
  model: CheckModel,
): (graph: Graph) => string | undefined {
  const verdicts = new Map<string, boolean>();
  return (graph) => {
    const spans = spansIn(graph);
    const clockOf = model === 'sc' ? pastsIn(graph) : (event: Event) => event.happensAfter;
    const pastAt = (event: Event): Past => {
      const clock = clockOf(event);
      const has = (other?: Event) =>
        other && (other.actor === event.actor ? other.index <= event.index : other.index < clock[other.actor]);
      return [
        spans.reduce((set, { begin }, at) => (has(begin) ? set | (1 << at) : set), 0),
        spans.reduce((set, { end }, at) => (has(end) ? set | (1 << at) : set), 0),
      ];
    };
    const [starts, ends] = [spans.map(({ begin }) => pastAt(begin)), spans.map(({ end }) => end && pastAt(end))];
    const holds = remember(
      verdicts,
      JSON.stringify([spans.map(({ number, result }) => [number, result]), starts, ends]),
      () => {
        const orders =
          model === 'sc'
            ? new Map([...strictestOrders(starts, ends)].map((order) => [order.join(), order])).values()
            : [starts.map(([, ended]) => ended)];
        return [...orders].every((follows) =>
          isExplained(
            spans.map(({ number, result }, at) => ({ call: calls[number], result, follows: follows[at] })),
            start,
          ),
        );
      },
    );
    return holds ? undefined : 'no order of the calls explains their results';
  };
}
