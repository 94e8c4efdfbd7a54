// Turns a search's races, hangs and faults into the form that results store.
import { naturalOrder } from '../../collections';
import { displayPath, type Place } from '../../errors';
import type { Program } from '../../program/program';
import { cellWaitedOn } from '../../program/waits';
import { routineName } from '../../program/walk';
import type { DataRace, FailedCheck, Position, RacingAccess, WaitingActor } from '../../results/problems';
import type { Fault, Hang, Race } from '../../search/graph/findings';
import type { TraceEvent } from '../../search/graph/trace';
import type { Answer } from './search';

export const cellAndValue = ({ cellName, value }: TraceEvent): string =>
  `${cellName} = ${Object.is(value, -0) ? '-0' : String(value)}`;

const positionOf = (program: Program, thread: number, place?: Place): Position => ({
  actor: routineName(program, thread),
  file: place && displayPath(place.file),
  line: place?.line,
  column: place?.column,
});

export function dataRaceOf(program: Program, { trace, accesses }: Race): DataRace {
  const [first, second] = accesses.map((id): RacingAccess => {
    const { thread, place, kind, order } = trace.events[id];
    return { ...positionOf(program, thread, place), kind, order };
  });
  return { cell: trace.events[accesses[0]].cellName, accesses: [first, second] };
}

/** In the order of the source, whichever was found first. */
export const racesIn = ({ races }: Answer): Race[] =>
  [...races].sort(([a], [b]) => naturalOrder(a, b)).map(([, race]) => race);

export function waitingActorsOf(program: Program, { trace, stuck }: Hang): WaitingActor[] {
  return stuck.map(({ actor, place, reads }) => {
    const values = [...new Set(reads.map((id) => cellAndValue(trace.events[id])))].join(' and ');
    const waitedOn = reads.length === 1 ? cellWaitedOn(trace.events[reads[0]].cellName) : undefined;
    const locking = reads.map((id) => trace.events[id]).find(({ partOf }) => partOf?.name === 'lock');
    if (locking) return { ...positionOf(program, actor, place), state: `waits to lock ${locking.cellName}` };
    const state = waitedOn ? `sleeps on ${waitedOn}` : values ? `spins on ${values}` : 'loops without reading anything';
    return { ...positionOf(program, actor, place), state };
  });
}

export const failedCheckOf = (program: Program, { actor, place, message }: Fault): FailedCheck => ({
  ...positionOf(program, actor, place),
  message,
});
