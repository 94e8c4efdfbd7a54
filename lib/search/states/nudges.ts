// Threads that go round in circles may only be waiting for time to pass, or for another random number.
import { remember } from '../../collections';
import { Random } from '../../random';
import type { Machine } from './machine';
import type { Move } from './step';
import { END_OF_TIME, nextLandmark, type PendingTimer } from './primitives/timers';
import type { State } from './state';
import type { StateGraph } from './state-graph';

const MOST_DRAWS = 64;

const nameOf = ({ thread, id }: Pick<PendingTimer, 'thread' | 'id'>) => `${thread}.${id}`;

export class Nudger {
  /** For a state and a thread, the last time that it was given, or how many random numbers. */
  private readonly given = new Map<string, number>();

  constructor(
    private readonly machine: Machine,
    private readonly graph: StateGraph,
  ) {}

  /** The first timer that stays set, and unfired, all round the component. */
  private outstandingTimer(component: readonly number[], states: readonly State[]): PendingTimer | undefined {
    if (states[0].clock.timers.length === 0) return undefined;
    const fired = new Set<string>();
    component.forEach((id, at) => {
      for (const edge of this.graph.edgesFrom(id)) {
        const { firedTimer } = this.machine.take(states[at], this.graph.moveOf(edge))!;
        if (firedTimer) fired.add(nameOf(firedTimer));
      }
    });
    const isSetIn = (timer: PendingTimer) => (state: State) =>
      state.clock.timers.some((each) => nameOf(each) === nameOf(timer));
    const canFireIn = (timer: PendingTimer) => (state: State) =>
      this.machine.timersOf(state, timer.thread).some(({ id }) => id === timer.id);
    return states[0].clock.timers.find(
      (timer) => !fired.has(nameOf(timer)) && states.every(isSetIn(timer)) && states.some(canFireIn(timer)),
    );
  }

  /** The next things to try in a component that has no way out. If there are none, it is a hang. */
  nudgesFor(component: readonly number[]): [state: number, move: Move][] {
    const states = component.map((id) => this.graph.stateOf(id));
    const timer = this.outstandingTimer(component, states);
    const nudges = component.flatMap((id, at) =>
      states[at].nodes.flatMap((node, thread): [number, Move][] => {
        const key = `${id} ${thread}`;
        if (node?.request.action === 'random') {
          const draws = remember(this.given, key, () => 0);
          this.given.set(key, draws + 1);
          return draws < MOST_DRAWS
            ? [[id, [thread, ['random', new Random(Number(node.request.operand), draws).below(2 ** 32)]]]]
            : [];
        }
        if (node?.request.action !== 'clock') return [];
        const time = nextLandmark(Math.max(states[at].clock.now, this.given.get(key) ?? 0));
        if (time >= Math.min(END_OF_TIME, timer?.deadline ?? Infinity)) return [];
        this.given.set(key, time);
        return [[id, [thread, ['time', time]]]];
      }),
    );
    if (nudges.length > 0 || !timer) return nudges;
    const canFire = (_: number, at: number) =>
      this.machine.timersOf(states[at], timer.thread).some(({ id }) => id === timer.id);
    return component.filter(canFire).map((id) => [id, [timer.thread, ['timer', timer.id]]]);
  }
}
