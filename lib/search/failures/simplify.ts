// Takes switches out of a schedule that was drawn at random, for as long as it still fails.
import { range } from '../../collections';
import type { Machine } from '../states/machine';
import type { Move } from '../states/step';
import type { Schedule } from '../states/schedules';
import type { State } from '../states/state';
import { endingOf } from '../states/strategies/strategy';

const MOST_WORK = 2_000_000;

/** The runs of one thread's moves. */
function turnsOf(moves: readonly Move[]): Move[][] {
  const turns: Move[][] = [];
  for (const move of moves)
    if (turns.at(-1)?.[0][0] === move[0]) turns.at(-1)!.push(move);
    else turns.push([move]);
  return turns;
}

/** Takes those of the moves that can be taken, and then runs each thread for as long as it can. */
function follow(machine: Machine, wanted: readonly Move[]): { moves: Move[]; state: State } | undefined {
  let state = machine.start();
  const moves: Move[] = [];
  const take = (move: Move) => {
    const step = endingOf(state) ? undefined : machine.take(state, move);
    if (!step) return false;
    machine.model.seal((state = step.state));
    return moves.push(move) > 0;
  };
  for (const move of wanted) if (!take(move)) take([move[0], 0]);
  while (moves.length < 2 * wanted.length) {
    if ([moves.at(-1)?.[0] ?? 0, ...range(machine.movers)].some((thread) => take([thread, 0]))) continue;
    return endingOf(state) || state.clock.timers.length === 0 ? { moves, state } : undefined;
  }
  return undefined;
}

/** Each way to leave out a turn, or to join it to the next one of its thread. */
function* rearrangements(turns: readonly Move[][]): Generator<Move[]> {
  for (let at = turns.length - 1; at >= 0; at--) {
    const next = turns.findIndex(([[thread]], other) => other > at && thread === turns[at][0][0]);
    yield turns.toSpliced(at, 1).flat();
    if (next < 0) continue;
    yield turns
      .toSpliced(next, 1)
      .toSpliced(at + 1, 0, turns[next])
      .flat();
    yield turns.toSpliced(next, 0, turns[at]).toSpliced(at, 1).flat();
  }
}

export function simplified(machine: Machine, schedule: Schedule, fails: (state: State) => boolean): Schedule {
  const lastWork = machine.work + machine.rework + MOST_WORK;
  const simplerThan = (turns: readonly Move[][]) => {
    for (const moves of rearrangements(turns)) {
      if (machine.work + machine.rework > lastWork) break;
      const taken = follow(machine, moves);
      if (taken && turnsOf(taken.moves).length < turns.length && fails(taken.state)) return taken.moves;
    }
    return undefined;
  };
  let { moves } = schedule;
  for (let simpler; (simpler = simplerThan(turnsOf(moves)));) moves = simpler;
  return { ...schedule, moves };
}
