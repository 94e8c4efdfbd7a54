// Scenarios: which calls are made before a race, in it and after it. They are made up, and cut down.
import { range, sum, unique } from '../../collections';
import { DEFAULT_SIZES, writtenCallsOf, type LinearizableDefinition } from '../../define/linearizable';
import { Random } from '../../random';

export interface Call {
  readonly operation: string;
  /** For each parameter, a position in its list of values. */
  readonly picks: readonly number[];
  /** The thread that makes it. All the calls of one group are one thread's. */
  readonly actor: number;
  /** In place of `picks`: which of the calls that the test has written out it is. */
  readonly written?: number;
}

export interface Scenario {
  readonly before: readonly Call[];
  /** Each actor's are in its order. */
  readonly during: readonly Call[];
  readonly after: readonly Call[];
}

export const phases = ['before', 'during', 'after'] as const;

export const callsOf = (scenario: Scenario): Call[] => phases.flatMap((phase) => scenario[phase]);
export const actorsOf = (scenario: Scenario): number => Math.max(...callsOf(scenario).map(({ actor }) => actor)) + 1;

export function sizesOf(test: LinearizableDefinition): typeof DEFAULT_SIZES {
  const given = Object.entries(test).filter(([, value]) => typeof value === 'number');
  return { ...DEFAULT_SIZES, ...Object.fromEntries(given) };
}

/** A third actor multiplies the schedules, so three actors make no more calls than this between them. */
const MOST_CALLS_OF_THREE = 4;
const TRIES_FOR_EACH = 40;

function randomScenario(
  test: LinearizableDefinition,
  sizes: typeof DEFAULT_SIZES,
  growth: number,
  random: Random,
): Scenario | undefined {
  const upTo = (most: number) => random.below(Math.ceil(most * growth) + 1);
  const actors = random.chance(growth / 3) ? 2 + random.below(sizes.actors - 1) : 2;
  const counts = range(actors).map(() => 1 + upTo(sizes.calls - 1));
  while (actors > 2 && sum(counts, Number) > Math.max(actors, MOST_CALLS_OF_THREE))
    counts[counts.indexOf(Math.max(...counts))]--;
  const owners = new Map<string, number>();
  const turns = new Map<string, number>();
  const callBy = (wanted?: number, prefersArguments = false): Call[] => {
    const usable = Object.entries(test.operations).filter(
      ([, { group }]) => wanted === undefined || (owners.get(group!) ?? wanted) === wanted,
    );
    const filling = usable.filter(([, { args }]) => prefersArguments && args?.length);
    if (usable.length === 0) return [];
    const [operation, { args = [], group }] = random.pick(filling.length > 0 ? filling : usable);
    const actor = wanted ?? owners.get(group!) ?? 0;
    if (group !== undefined) owners.set(group, actor);
    // Values that differ show what was lost or doubled, and equal ones collide.
    const turn = turns.set(operation, (turns.get(operation) ?? -1) + 1).get(operation)!;
    return [
      {
        operation,
        actor,
        picks: args.map(({ length }) =>
          args.length === 1 && random.chance(0.5) ? turn % length : random.below(length),
        ),
      },
    ];
  };
  const during = counts.flatMap((count, actor) => range(count).flatMap(() => callBy(actor)));
  if (unique(during.map(({ actor }) => actor)).length < actors) return undefined;
  const before = range(upTo(sizes.before)).flatMap(() => callBy(undefined, random.chance(0.7)));
  return { before, during, after: range(upTo(sizes.after)).flatMap(() => callBy()) };
}

/** Equal for scenarios that differ only in the numbers of their actors. */
export function keyOf(scenario: Scenario): string {
  const text = (calls: readonly Call[]) => calls.map(({ operation, picks }) => `${operation}(${picks.join()})`).join();
  const racing = range(actorsOf(scenario)).map((actor) => text(scenario.during.filter((call) => call.actor === actor)));
  return JSON.stringify([text(scenario.before), racing.sort(), text(scenario.after)]);
}

/** Calls that race cost the most, to search and to read. */
export const weightOf = (scenario: Scenario): number => callsOf(scenario).length + 2 * scenario.during.length;

/** The smallest first. */
export function randomScenariosOf(test: LinearizableDefinition, seed: number): Scenario[] {
  const sizes = sizesOf(test);
  const random = new Random(seed);
  const found = new Map<string, Scenario>();
  for (let tries = 0; found.size < sizes.scenarios && tries < TRIES_FOR_EACH * sizes.scenarios; tries++) {
    const scenario = randomScenario(test, sizes, Math.min(1, (4 * tries) / sizes.scenarios), random);
    if (scenario) found.set(keyOf(scenario), scenario);
  }
  return [...found.values()].sort((a, b) => weightOf(a) - weightOf(b));
}

/** Numbers the actors from 0 again. */
function closedUp(scenario: Scenario): Scenario {
  const actors = unique([...scenario.during, ...scenario.before, ...scenario.after].map(({ actor }) => actor));
  const renumbered = (calls: readonly Call[]) => calls.map((call) => ({ ...call, actor: actors.indexOf(call.actor) }));
  return {
    before: renumbered(scenario.before),
    during: renumbered(scenario.during),
    after: renumbered(scenario.after),
  };
}

/** The scenarios that are one step simpler: with fewer calls, fewer that race, or a smaller argument. */
export function simplerThan(scenario: Scenario): Scenario[] {
  const { before, during, after } = scenario;
  const calls = callsOf(scenario);
  const changed = (change: (call: Call) => Call[]) => ({
    before: before.flatMap(change),
    during: during.flatMap(change),
    after: after.flatMap(change),
  });
  const without = (...gone: Call[]) => changed((call) => (gone.includes(call) ? [] : [call]));
  const isAlike = (call: Call) => (other: Call) => other.actor === call.actor;
  return [
    ...calls.map((call) => without(call)),
    ...calls.flatMap((call, at) => calls.slice(at + 1).map((other) => without(call, other))),
    ...during
      .filter((call) => during.find(isAlike(call)) === call)
      .map((call) => ({ ...without(call), before: [...before, call] })),
    ...during
      .filter((call) => during.findLast(isAlike(call)) === call)
      .map((call) => ({ ...without(call), after: [call, ...after] })),
    ...calls.flatMap((call) =>
      call.picks.flatMap((pick, at) =>
        range(pick).map((less) =>
          changed((each) => [each === call ? { ...call, picks: call.picks.with(at, less) } : each]),
        ),
      ),
    ),
  ]
    .filter((each) => unique(each.during.map(({ actor }) => actor)).length > 1)
    .map(closedUp);
}

/** Whether a scenario from outside names calls that this test has. */
export function fits(test: LinearizableDefinition, scenario: Scenario): boolean {
  const isCall = ({ operation, picks, written }: Call) => {
    if (written !== undefined) return writtenCallsOf(test)[written]?.[0] === operation;
    const { args = [] } = test.operations[operation] ?? { args: [[]] };
    return args.length === picks.length && args.every((values, at) => picks[at] < values.length);
  };
  return phases.every((phase) => Array.isArray(scenario?.[phase])) && callsOf(scenario).every(isCall);
}
