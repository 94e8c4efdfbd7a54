// Tries schedules at random. It proves nothing, but can reach a deep failure long before a complete search does.
import type { Random } from '../../../random';
import { OUT_OF_TIME, type SearchLimit } from '../../../results/limits';
import type { Machine } from '../machine';
import type { Move } from '../step';
import { DEFAULT_MEGABYTES, isFull } from '../memory-limit';
import { endingOf, type Observer, type Strategy } from './strategy';

const MOST_STEPS = 5000;
/** Each schedule switches threads at one of these rates, since some bugs need many switches and some need long runs. */
const SWITCH_RATES = [0.5, 0.2, 0.05, 0.01];
const UNUSUAL_RATE = 0.15;

export class RandomSearch implements Strategy {
  schedules = 0;

  constructor(
    private readonly machine: Machine,
    private readonly observer: Observer,
    private readonly random: Random,
    private readonly megabytes = DEFAULT_MEGABYTES,
  ) {}

  private trySchedule(deadline: number): void {
    const { machine, observer, random } = this;
    const rate = random.pick(SWITCH_RATES);
    const moves: Move[] = [];
    const path = () => ({ moves: [...moves] });
    let [state, thread] = [machine.start(), -1];
    while (moves.length < MOST_STEPS && performance.now() < deadline) {
      const ending = endingOf(state);
      if (ending) return observer.onEnding(state, ending, path);
      const { steps, races, forced } = machine.expand(state);
      for (const race of races) observer.onRace(race, () => ({ ...path(), race }));
      const enabled = steps.flatMap((own, each) => (own.length > 0 ? each : []));
      if (enabled.length === 0 && !forced) return observer.onHang(state, () => ({ ...path(), cycle: [] }));
      if (!enabled.includes(thread) || random.chance(rate)) thread = random.pick(enabled);
      // Only a complete search can tell whether a counter's jump is real.
      const choice =
        forced || steps[thread].at(-1)!.isJump || !random.chance(UNUSUAL_RATE) ? 0 : random.below(steps[thread].length);
      moves.push(forced ?? [thread, choice]);
      state = (forced ? machine.take(state, forced)! : steps[thread][choice]).state;
      machine.model.seal(state);
    }
  }

  run(deadline: number): SearchLimit {
    for (; performance.now() < deadline; this.schedules++) {
      if (this.observer.isSatisfied()) return { kind: 'found-enough' };
      if (this.schedules % 64 === 63 && isFull(this.machine.tableBytes, this.megabytes))
        return { kind: 'too-many-states', most: this.schedules };
      this.trySchedule(deadline);
    }
    return OUT_OF_TIME;
  }
}
