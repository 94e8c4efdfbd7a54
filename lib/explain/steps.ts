// The steps of an execution as a reader knows them. A wait, a notify or a lock is one step, however many events it has.
import { ownerOf } from '../program/waits';
import { INITIAL, type Trace, type TraceEvent } from '../search/graph/trace';
import { cellAndValue } from '../subjects/litmus/problems';

export interface ShownStep {
  /** Its position among the steps. The initial writes come last. */
  readonly number: number;
  readonly text: string;
  /** The event that stands for it. */
  readonly event: TraceEvent;
}

const isHidden = ({ cellName }: TraceEvent) => ownerOf(cellName) !== cellName;

function describeEvent(event: TraceEvent): string {
  const { kind, order, instruction, thread } = event;
  if (kind !== 'fence') return `${thread === INITIAL ? 'initial' : kind} ${cellAndValue(event)}`;
  const barrier = instruction?.barrier;
  return barrier ? (barrier === 'instructions' ? 'instruction barrier' : 'store barrier') : `fence ${order}`;
}

function describeCall(events: readonly TraceEvent[], trace: Trace): Omit<ShownStep, 'number'> {
  const [first, last] = [events[0], events.at(-1)!];
  const [name, cell] = [first.partOf!.name, ownerOf(first.cellName)];
  const updates = events.filter(({ read }) => read !== undefined);
  // The last update of a wait or a notify adds the number of those who fall asleep, or wake.
  const update = updates.at(-1);
  const added = update ? Number(update.value) - Number(trace.events[update.read!].value) : 0;
  switch (name) {
    case 'wait': {
      const event = events.find((each) => !isHidden(each));
      if (!event) return { event: first, text: `wait ${cell}` };
      return { event, text: `wait ${cellAndValue(event)}: ${added > 0 ? 'sleeps' : 'goes on'}` };
    }
    case 'notify':
    case 'notifyOne':
    case 'notifyAll':
      return { event: update ?? first, text: `${name} ${cell}: wakes ${added}` };
    case 'await':
      return { event: last, text: `wait ${cell}` };
    case 'resume':
      return {
        event: last,
        text: `${trace.events[last.id + 1]?.thread === last.thread ? 'wakes from' : 'sleeps on'} ${cell}`,
      };
    default:
      return { event: last, text: `${name} ${cell}${update ? '' : ': it is locked'}` };
  }
}

/** Whether an event belongs to the call that made `call`, and not to the next call from the same place. */
function continues(call: readonly TraceEvent[], event: TraceEvent): boolean {
  const [first] = call;
  if (!event.partOf || event.thread !== first.thread || event.partOf.call !== first.partOf?.call) return false;
  const startsAgain = event.kind === 'read' && event.cell === first.cell;
  const retries =
    event.partOf.name !== 'tryLock' && call.every(({ kind, cell }) => kind === 'read' && cell === first.cell);
  return !startsAgain || retries;
}

/** For each event, by its id, the step that it is part of. */
export function stepsOf(trace: Trace): ShownStep[] {
  const groups: TraceEvent[][] = [];
  for (const event of trace.events) {
    if (groups.length > 0 && continues(groups.at(-1)!, event)) groups.at(-1)!.push(event);
    else groups.push([event]);
  }
  return groups.flatMap((events, number) => {
    const [event] = events;
    const step = { number, ...(event.partOf ? describeCall(events, trace) : { event, text: describeEvent(event) }) };
    return events.map(() => step);
  });
}

/** The steps to list, in the order of the trace. */
export const shownOf = (steps: readonly ShownStep[]): ShownStep[] =>
  [...new Set(steps)].filter(({ event }) => event.thread !== INITIAL || !isHidden(event));
