// One execution that a search has found, played again on the user's code with real values.
import { groupBy } from '../../collections';
import type { Machine } from '../states/machine';
import type { Move } from '../states/step';
import type { Race } from '../states/races';
import { isAccess, writtenBy } from '../states/request';
import type { State } from '../states/state';
import { Replay, type RecordedEvent } from '../states/strategies/replay';
import type { Schedule } from '../states/schedules';
import { Confirmation, type Names, type Subject, type SubjectThreads } from './subject';

/** A trace shows no more events than this, so it needs the stacks of no more. */
export const MOST_SHOWN = 2000;

export interface Witness {
  readonly subject: Subject;
  readonly names: Names;
  readonly events: readonly RecordedEvent[];
  /** Where the events of the cycle start. */
  readonly cycleStart: number;
  readonly state: State;
  readonly confirmation: Confirmation;
  /** The two accesses of a data race. */
  readonly racing?: readonly [RecordedEvent, RecordedEvent];
}

export const writes = ({ node: { request }, reply }: RecordedEvent): boolean =>
  isAccess(request) && (reply as number) >= 0 && writtenBy(request.action, request, reply) !== undefined;

function racingIn(events: readonly RecordedEvent[], { word, threads }: Race): Witness['racing'] {
  const touches = (thread: number) => (event: RecordedEvent) => {
    const { address, size, action } = event.node.request;
    return (
      event.node.thread === thread &&
      size > 0 &&
      action !== 'notify' &&
      address < 4 * word + 4 &&
      address + size > 4 * word
    );
  };
  const second = events.findLast(touches(threads[1]));
  const first =
    second &&
    (events.findLast((event) => touches(threads[0])(event) && (writes(event) || writes(second))) ??
      events.findLast(touches(threads[0])));
  return first && [first, second];
}

/** Gives the counters that the schedule took a guess about, if the user's code does not follow it. */
export function witnessOf(
  subject: Subject,
  machine: Machine<SubjectThreads>,
  { moves, cycle = [], race }: Schedule,
  showsAll = true,
): Witness | { counters: number[] } {
  const racingMoves = race ? race.threads.slice(race.isAhead ? 0 : 1).map((thread): Move => [thread, 0]) : [];
  const replay = new Replay(machine, [...moves, ...cycle, ...racingMoves]);
  replay.run();
  const { events, states, lengths } = replay;
  const racing = race && racingIn(events, race);
  const state = states.at(-1)!;
  const wanted = new Set([...(showsAll ? events.slice(-MOST_SHOWN) : []), ...(racing ?? [])]);
  const byThread = groupBy(events, ({ node }) => node.thread);
  // A thread that hangs is shown where it last was, however long ago.
  if (showsAll) for (const own of byThread.values()) for (const event of own.slice(-4)) wanted.add(event);
  const confirmation = new Confirmation();
  const isReal =
    replay.isComplete &&
    (!race || racing) &&
    state.nodes.every(
      (node, thread) => !node || machine.threads.confirm(byThread.get(thread) ?? [], node, wanted, confirmation),
    );
  const names = isReal && (subject.namesAt?.(confirmation.sites) ?? subject.names);
  if (names) return { subject, names, events, cycleStart: lengths[moves.length], state, confirmation, racing };
  return {
    counters: events.flatMap(({ node: { request } }) =>
      request.action === 'count' ? (request.operand as number) : [],
    ),
  };
}
