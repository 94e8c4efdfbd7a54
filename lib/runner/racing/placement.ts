// Which tests race at the same time, and on which cores: a pure function of the tests and the machine.
import { groupBy, range, sum } from '../../collections';
import type { Core } from '../../platform/topology';

export interface Placement {
  /** The test's position in the run. */
  readonly test: number;
  /** Nobody else's during its wave. The first are the nearest to each other. */
  readonly cores: readonly Core[];
}

/** Tests that race side by side, in their order. Compiling happens between waves. */
export type PlacedWave = readonly Placement[];

/** On a machine with more cores than this, one is left to the runner, which all the races report to. */
const MOST_WITHOUT_SPARE = 16;

/** Takes cores that are alike and near: of one cache if it can, else of one socket, else of one speed. */
function take(free: Core[], count: number): Core[] {
  const likenesses = [
    ({ speed, socket, cache }: Core) => `${speed} ${socket} ${cache}`,
    ({ speed, socket }: Core) => `${speed} ${socket}`,
    ({ speed }: Core) => `${speed}`,
  ];
  const groups = likenesses.flatMap((likeness) => [...groupBy(free, likeness).values()]);
  const taken = (groups.find(({ length }) => length >= count) ?? free).slice(0, count);
  for (const core of taken) free.splice(free.indexOf(core), 1);
  return taken;
}

function place(tests: readonly number[], needs: readonly number[], cores: readonly Core[]): PlacedWave {
  const free = cores.toSorted((a, b) => b.speed - a.speed);
  const placements = tests.map((test) => ({ test, cores: [] as Core[] }));
  for (const each of placements.toSorted((a, b) => needs[b.test] - needs[a.test]))
    each.cores = take(free, needs[each.test]);
  if (placements.length > 1 && cores.length > MOST_WITHOUT_SPARE) free.pop();
  // With the cores left over, a test can also try actors that are far apart.
  free.forEach((core, at) => placements[at % placements.length].cores.push(core));
  return placements;
}

/**
 * A test gets a whole core for each actor, so SMT siblings never serve two tests. `jobs` limits the tests of a wave,
 * and `mostThreads` their actors.
 */
export function planWaves(
  actors: readonly number[],
  cores: readonly Core[],
  jobs = Infinity,
  mostThreads = Infinity,
): PlacedWave[] {
  const needs = actors.map((count) => Math.min(count, cores.length));
  const room = Math.min(mostThreads, cores.length - Number(cores.length > MOST_WITHOUT_SPARE));
  const waves: number[][] = [];
  for (const test of range(needs.length)) {
    const last = waves.at(-1);
    if (last && last.length < jobs && sum([...last, test], (each) => needs[each]) <= room) last.push(test);
    else waves.push([test]);
  }
  return waves.map((tests) => place(tests, needs, cores));
}
