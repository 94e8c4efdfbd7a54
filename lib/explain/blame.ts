// Which orders let an execution happen: the fewest and weakest changes to them under which the model forbids it.
import { groupBy } from '../collections';
import { acquires, releases, type AccessMode } from '../define/orders';
import { INITIAL, type Trace, type TraceEvent } from '../search/graph/trace';
import { isAllowed, type Judgement, type Model } from '../models/axioms';
import { Execution } from '../models/execution';
import { ownerOf } from '../program/waits';
import { covers } from './levels';

export interface Blame {
  /** The first of the events that one piece of source made. */
  readonly event: number;
  readonly from: AccessMode;
  readonly to: AccessMode;
  /** It is the order of a compare-exchange that failed. */
  readonly failure: boolean;
}

/** The orders inside a primitive are not the user's to change, but for that of the load in a wait. */
const isUsersOrder = ({ partOf, cellName }: TraceEvent) =>
  !partOf || (partOf.name === 'wait' && ownerOf(cellName) === cellName);

type Group = readonly TraceEvent[];

function strongerOrders([{ kind, order }, ...others]: Group, model: Model): AccessMode[] {
  const writes = kind !== 'read' || others.some((event) => event.kind === 'write');
  const orders: AccessMode[] = model.translate ? ['seq_cst'] : ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'];
  const suits = (to: AccessMode) =>
    to === 'seq_cst' || ((kind !== 'write' || !acquires(to)) && (writes || !releases(to)));
  return orders.filter((to) => to !== order && covers(to, order) && suits(to));
}

/** `isCured` says whether an execution that is still allowed has lost its problem. Undefined if no orders help. */
export function blameFor(
  trace: Trace,
  model: Model,
  isCured: (judgement: Judgement, events: Group) => boolean = () => false,
  exempt: readonly number[] = [],
): Blame[] | undefined {
  const { events, arbiter } = trace;
  const isFailure = ({ id, kind, instruction }: TraceEvent) =>
    Boolean(instruction?.locked) && kind === 'read' && events[id + 1]?.read !== id;
  const groups = [
    ...groupBy(
      events.filter((event) => event.thread !== INITIAL && event.thread !== arbiter && isUsersOrder(event)),
      (event) =>
        JSON.stringify([
          event.place ?? event.id,
          event.order,
          isFailure(event),
          event.instruction?.locked ?? event.kind,
        ]),
    ).values(),
  ].filter((group) => strongerOrders(group, model).length > 0 && !group.some(({ id }) => exempt.includes(id)));

  function cures(orders: ReadonlyMap<Group, AccessMode>): boolean {
    const changed = events.slice();
    for (const [group, order] of orders) for (const event of group) changed[event.id] = { ...event, order };
    const judgement = model.judge(new Execution({ ...trace, events: changed }));
    return !isAllowed(judgement) || isCured(judgement, changed);
  }

  // A plain access is blamed only where the atomic ones cannot help.
  const open = [groups.filter(([{ order }]) => order !== 'plain'), groups].find((some) =>
    cures(new Map(some.map((group) => [group, 'seq_cst']))),
  );
  if (!open) return undefined;
  const orders = new Map<Group, AccessMode>(open.map((group) => [group, 'seq_cst']));
  const lower = (group: Group, choices: readonly AccessMode[]) =>
    orders.set(group, choices.find((order) => cures(new Map(orders).set(group, order))) ?? orders.get(group)!);
  // Giving up seq_cst first keeps a pair of release and acquire from losing to several seq_cst accesses.
  for (const group of open) lower(group, strongerOrders(group, model).slice(-2, -1));
  for (const group of open) lower(group, [group[0].order, ...strongerOrders(group, model)]);
  return [...orders]
    .filter(([[{ order }], to]) => to !== order)
    .map(([[event], to]) => ({ event: event.id, from: event.order, to, failure: isFailure(event) }));
}
