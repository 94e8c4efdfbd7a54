// What follows each step of a counter, on x86-64. Beyond its last limit it stops growing. Far from its next one, the
// search hears of it, and lets it stand still or jump to near that limit.
import type { Counter } from './counters';
import { Hook } from './hooks';
import { x64 } from './x64';

/** A shorter way to a limit is simply counted. */
const LEAST_GAP = 24;
const GREATEST = 2 ** 30;

export interface Tables {
  newLabel(): string;
  /** Gives the label of some constant integers. */
  constants(numbers: readonly number[]): string;
}

export function afterStepOf(
  { slot, size, steps, limits, slack, period }: Counter,
  { newLabel, constants }: Tables,
): string[] {
  const [suffix, place, [step]] = [size === 4 ? 'l' : 'q', `${slot}(%rbp)`, [...steps]];
  const between = (least: number, most: number, lines: readonly string[]) => {
    const end = newLabel();
    return [
      'pushfq',
      `cmp${suffix} $${least}, ${place}`,
      `jl ${end}`,
      `cmp${suffix} $${most}, ${place}`,
      `jg ${end}`,
      ...lines,
      `${end}:`,
      'popfq',
    ];
  };
  const edges = [0, ...limits.filter((limit) => limit > 0)].sort((a, b) => a - b);
  const bound = period * Math.ceil((edges.at(-1)! + slack) / period);
  const capped =
    step > 0
      ? between(bound, GREATEST, [`and${suffix} $${period - 1}, ${place}`, `or${suffix} $${bound}, ${place}`])
      : [];
  if (period > 1 || steps.size > 1 || Math.abs(step) > 1) return capped;
  const jumps = edges.flatMap((edge, at) => {
    const [least, most] = [edge + slack, (edges.at(at + 1) ?? (step < 0 ? GREATEST : edge)) - slack];
    if (most - least < LEAST_GAP) return [];
    // As `Gap` in native/search/services.cc.
    const gap = constants([slot, size, step, (least + most) >> 1, step > 0 ? most : least]);
    return between(least + Number(step < 0), most - Number(step > 0), x64.hookWithLabel(Hook.count, gap));
  });
  return [...jumps, ...capped];
}
