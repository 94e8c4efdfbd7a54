// A strategy chooses which schedules of a machine to try.
import type { SearchLimit } from '../../../results/limits';
import type { Race } from '../races';
import { NO_ARBITER } from '../request';
import type { Schedule } from '../schedules';
import type { State } from '../state';
import type { ThreadNode } from '../threads';

/** How a state was reached. It is worked out only when it is wanted. */
export type Path = () => Schedule;

/** Hears what a strategy comes across. */
export interface Observer {
  /** Every thread has finished, or `ending` has stopped one in some other way. */
  onEnding(state: State, ending: ThreadNode, path: Path): void;
  onHang(state: State, path: Path): void;
  onRace(race: Race, path: Path): void;
  /** Whether enough has been found. */
  isSatisfied(): boolean;
}

export interface Strategy {
  /** Goes on until `deadline`. Returns why it stopped, unless it has tried all that it can. */
  run(deadline: number): SearchLimit | undefined;
}

/** The node at which an execution has ended, if it has. */
export function endingOf({ nodes }: State): ThreadNode | undefined {
  for (let thread = 0; thread < nodes.length; thread++) {
    const action = nodes[thread]?.request.action;
    if (action === 'assertion' || action === 'fault' || action === 'unknown') return nodes[thread];
  }
  if (nodes.at(-1)?.request === NO_ARBITER) return nodes[0];
  return nodes.at(-1)?.request.action === 'finished' ? nodes.at(-1) : undefined;
}
