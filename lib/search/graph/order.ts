// Lays an execution's actions out in one line, with the fewest stale reads and then the fewest switches.
import { groupBy } from '../../collections';
import type { Trace, TraceEvent } from './trace';

const MOST_STATES = 20_000;
const STALE_COST = 1000;

/** For each actor, how many of its actions must come first, and how many should if no read is to be stale. */
interface Needs {
  readonly hard: number[];
  readonly soft: number[];
}

/** Events that take place at one moment. */
interface Group {
  readonly events: readonly TraceEvent[];
}

interface Grouped<PerformedAction extends Group> {
  readonly trace: Trace;
  readonly actions: readonly (readonly PerformedAction[])[];
}

function needsOf({ actions, trace }: Grouped<Group>): Needs[][] {
  const needs = actions.map((own) => own.map(() => ({ hard: actions.map(() => 0), soft: actions.map(() => 0) })));
  const places = new Map(
    actions.flatMap((own, actor) =>
      own.flatMap(({ events }, at) => events.map(({ id }) => [id, { actor, at }] as const)),
    ),
  );
  const order = (earlier: number | undefined, later: number | undefined, kind: keyof Needs) => {
    const [from, to] = [places.get(earlier!), places.get(later!)];
    if (from && to && from.actor !== to.actor)
      needs[to.actor][to.at][kind][from.actor] = Math.max(needs[to.actor][to.at][kind][from.actor], from.at + 1);
  };
  const nextWrite = new Map<number, number>();
  for (const writes of trace.coherence.values())
    writes.filter((id, at) => at === 0 || places.has(id)).forEach((id, at, kept) => nextWrite.set(id, kept[at + 1]));
  for (const id of places.keys()) {
    const { kind, thread } = trace.events[id];
    order(trace.readsFrom[id], id, 'hard');
    order(id, nextWrite.get(kind === 'read' ? trace.readsFrom[id] : id), 'soft');
    if (thread === trace.arbiter) actions.forEach((own) => order(own.at(-1)?.events[0].id, id, 'hard'));
  }
  return needs;
}

interface State {
  readonly done: readonly number[];
  readonly cost: number;
  readonly actor: number;
  readonly previous?: State;
}

export interface Line<PerformedAction> {
  readonly actions: readonly PerformedAction[];
  readonly cost: number;
}

/** An actor that is running goes on while it can, since that never costs a switch. So only the switches are searched. */
export function lineUp<PerformedAction extends Group>(witness: Grouped<PerformedAction>): Line<PerformedAction> {
  const { actions } = witness;
  const needs = needsOf(witness);
  const lengthOf = ({ done }: State) => done.reduce((total, count) => total + count, 0);
  const total = actions.flat().length;
  const open: State[] = [{ done: actions.map(() => 0), cost: 0, actor: -1 }];
  const seen = new Set<string>();
  let state = open[0];
  while (open.length > 0 && lengthOf((state = open.pop()!)) < total) {
    if (seen.has(state.done.join())) continue;
    seen.add(state.done.join());
    // With too many ways, it keeps to the one that it is on.
    if (seen.size > MOST_STATES) open.length = 0;
    for (let actor = actions.length - 1; actor >= 0; actor--) {
      const done = [...state.done];
      const has = (kind: keyof Needs) =>
        needs[actor][done[actor]]?.[kind].every((count, other) => done[other] >= count);
      if (!has('hard')) continue;
      const cost = state.cost + Number(actor !== state.actor) + (has('soft') ? 0 : STALE_COST);
      do done[actor]++;
      while (has('hard') && has('soft'));
      open.splice(open.findLastIndex((other) => other.cost >= cost) + 1, 0, { done, cost, actor, previous: state });
    }
  }
  const line = actions.flatMap((own, actor) => own.slice(state.done[actor]));
  for (let at = state; at.previous; at = at.previous)
    line.unshift(...actions[at.actor].slice(at.previous.done[at.actor], at.done[at.actor]));
  return { actions: line, cost: state.cost };
}

/** The same for a trace whose every event stands alone, but for the halves of a read-modify-write. */
export function lineOfEvents(trace: Trace): TraceEvent[] {
  const actions = Array.from({ length: trace.arbiter + 1 }, (_, actor) => {
    const own = trace.events.filter(({ thread }) => thread === actor);
    return [...groupBy(own, ({ id, read }) => (read === id - 1 ? read : id)).values()].map((events) => ({ events }));
  });
  return lineUp({ trace, actions }).actions.flatMap(({ events }) => events);
}
