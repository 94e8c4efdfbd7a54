// One failing execution, as what each actor asked and was told.
import { groupBy } from '../../../collections';
import type { Findings, StuckActor } from '../../../search/findings';
import { INITIAL, type Trace, type TraceEvent } from '../../../search/trace';
import { isHidden, ticketsIn } from '../../../search/waiting';
import { pathTo, type Moment } from './behaviour';
import { SPURIOUS, TIMER, type Reply } from './request';
import type { Failure } from '../../../results/check';

/** One request that was carried out, with the events that it became. */
export interface PerformedAction {
  readonly moment: Moment;
  /** Undefined for a sleep that never ends. */
  readonly reply: Reply | undefined;
  readonly events: readonly TraceEvent[];
}

export interface FailingExecution {
  readonly kind: Failure['kind'];
  readonly trace: Trace;
  /** For each actor and the arbiter, what it did that the failure depends on. */
  readonly actions: readonly (readonly PerformedAction[])[];
  /** The ending at which an actor failed. */
  readonly ending?: Moment;
  readonly message?: string;
  readonly stuck?: readonly StuckActor[];
  /** The ids of two accesses that race. */
  readonly accesses?: readonly number[];
}

function valueRead(moment: Moment, events: readonly TraceEvent[]): Reply {
  const { address, size } = moment.request;
  const reads = events.filter(({ kind, cell }) => kind === 'read' && !isHidden(cell));
  if (reads.length < 2) return reads[0]?.value ?? null;
  const bits = reads.reduce((all, { cell, value }) => all | (BigInt(value) << BigInt(8 * (cell - address))), 0n);
  return size > 4 ? bits : Number(bits);
}

function replyIn(moment: Moment, events: readonly TraceEvent[]): Reply | undefined {
  const { action, expected, tickets = [], weak } = moment.request;
  const writes = events.filter(({ kind }) => kind === 'write').length;
  if (events[0].after) return TIMER;
  if (action === 'sleep') return ticketsIn(events[0].value).find((ticket) => tickets.includes(ticket));
  if (action === 'notify') return Math.max(0, writes - 2);
  const seen = valueRead(moment, events);
  return action === 'enqueue' ? seen === expected : weak && writes === 0 && seen === expected ? SPURIOUS : seen;
}

/** How many of each actor's events the given ones follow from. */
function causesOf({ events, readsFrom, arbiter }: Trace, goals: readonly TraceEvent[]): Set<TraceEvent> {
  const kept = new Set(goals);
  const firstOf = (thread: number) => events.findIndex((event) => event.thread === thread);
  const keep = (event?: TraceEvent) => event && event.thread !== INITIAL && kept.add(event);
  for (const { id, thread, origin, after = [] } of kept) {
    if (events[id - 1]?.thread === thread) keep(events[id - 1]);
    if (events[id + 1]?.origin === origin) keep(events[id + 1]);
    keep(events[readsFrom[id]]);
    after.forEach((count, actor) => count > 0 && actor < arbiter && keep(events[firstOf(actor) + count - 1]));
  }
  return kept;
}

function actionsIn(trace: Trace, goals?: readonly TraceEvent[]): PerformedAction[][] {
  const kept = goals && causesOf(trace, goals);
  return Array.from({ length: trace.arbiter + 1 }, (_, actor) => {
    const own = trace.events.filter((event) => event.thread === actor && (kept?.has(event) ?? true));
    const groups = [...groupBy(own, ({ origin }) => origin as Moment)];
    const path = groups.length > 0 ? pathTo(groups.at(-1)![0]) : [];
    return groups.map(([moment, events]) => ({
      moment,
      events,
      reply: path[moment.ordinal] ? path[moment.ordinal].reply : replyIn(moment, events),
    }));
  });
}

/** The failures among some findings, those that fail a test before those that break it. */
export function witnessesIn(
  { faults, hang, races }: Findings,
  counted: { hangs: boolean; races: boolean },
): FailingExecution[] {
  const ended = [...faults.values()].map(({ trace, origin, actor, message }): FailingExecution => {
    const ending = origin as Moment | undefined;
    const action = ending?.request.action;
    const kind = !ending
      ? 'linearizability'
      : action === 'finished'
        ? 'outcome'
        : action === 'assertion'
          ? 'assertion'
          : 'fault';
    const goals = actor === trace.arbiter ? undefined : trace.events.filter(({ thread }) => thread === actor);
    return { kind, trace, ending, message, actions: actionsIn(trace, goals) };
  });
  const [race] = counted.races ? races.values() : [];
  return [
    ...ended.filter(({ kind }) => kind !== 'fault'),
    ...(hang && counted.hangs ? [{ kind: 'hang', ...hang, actions: actionsIn(hang.trace) } as const] : []),
    ...ended.filter(({ kind }) => kind === 'fault'),
    ...(race
      ? [
          {
            kind: 'race',
            ...race,
            actions: actionsIn(
              race.trace,
              race.accesses.map((id) => race.trace.events[id]),
            ),
          } as const,
        ]
      : []),
  ];
}

/** The replies that lead each actor through its actions. */
export function historiesOf({ actions, ending }: FailingExecution): Reply[][] {
  return actions.map((own, actor) => {
    if (ending?.actor === actor) return pathTo(ending).map(({ reply }) => reply);
    const last = own.at(-1);
    return last
      ? [
          ...pathTo(last.moment).map(({ reply }) => reply),
          last.reply ?? (last.moment.request.action === 'sleep' ? TIMER : null),
        ]
      : [];
  });
}
