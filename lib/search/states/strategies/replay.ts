// Follows one given schedule, and records what each thread did.
import { idleTurnOf } from '../idle-turns';
import type { Machine } from '../machine';
import type { State } from '../state';
import type { Event, Move, Step } from '../step';
import type { Strategy } from './strategy';

export interface RecordedEvent extends Omit<Event, 'previous'> {
  /** Where a counter jumps: the turn of its loop that a real execution repeats until the counter is there. */
  readonly idleTurn?: readonly RecordedEvent[];
}

function eventsOf({ event }: Pick<Step, 'event'>): RecordedEvent[] {
  const events = [];
  for (let each = event; each; each = each.previous) events.push(each);
  return events.reverse();
}

export class Replay implements Strategy {
  readonly events: RecordedEvent[] = [];
  /** For each move, how many events there are once it is taken, and the state then. Both begin with the start. */
  readonly lengths: number[];
  readonly states: State[];

  constructor(
    private readonly machine: Machine,
    private readonly moves: readonly Move[],
  ) {
    machine.records = true;
    this.states = [machine.start()];
    machine.records = false;
    this.events.push(...eventsOf({ event: machine.lastEvent }));
    this.lengths = [this.events.length];
  }

  /** False if the schedule has a move that the program cannot make. */
  get isComplete(): boolean {
    return this.states.length > this.moves.length;
  }

  run(): undefined {
    const { machine, states, events } = this;
    machine.records = true;
    try {
      for (const move of this.moves) {
        const step = machine.take(states.at(-1)!, move);
        if (!step) return;
        const idleTurn = step.isJump ? idleTurnOf(machine, states.at(-1)!, move[0])?.flatMap(eventsOf) : undefined;
        eventsOf(step).forEach((event, at) => events.push(at === 0 && idleTurn ? { ...event, idleTurn } : event));
        machine.model.seal(step.state);
        states.push(step.state);
        this.lengths.push(events.length);
      }
    } finally {
      machine.records = false;
    }
  }
}
