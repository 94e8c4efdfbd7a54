// Every scenario of a given number of calls.
import { range } from '../../collections';
import type { LinearizableDefinition } from '../../define/linearizable';
import { keyOf, sizesOf, type Call, type Scenario } from './scenario';

/** A call that has no thread yet. */
export type Choice = Omit<Call, 'actor'>;

/** Each way to take one item from each list. */
function* product<T>(lists: readonly (readonly T[])[], taken: readonly T[] = []): Generator<readonly T[]> {
  if (taken.length === lists.length) yield taken;
  else for (const item of lists[taken.length]) yield* product(lists, [...taken, item]);
}

/** Each operation with each choice of its arguments, or undefined if there are more than `most`. */
export function choicesOf(test: LinearizableDefinition, most: number): Choice[] | undefined {
  const choices: Choice[] = [];
  for (const [operation, { args = [] }] of Object.entries(test.operations))
    for (const picks of product(args.map(({ length }) => range(length))))
      if (choices.push({ operation, picks }) > most) return undefined;
  return choices;
}

/** Gives the calls their threads. Undefined if two racing threads would share a group. */
export function arranged(
  test: LinearizableDefinition,
  before: readonly Choice[],
  actors: readonly (readonly Choice[])[],
  after: readonly Choice[],
): Scenario | undefined {
  const groupOf = ({ operation }: Choice) => test.operations[operation].group;
  const during = actors.flatMap((own, actor) => own.map((choice) => ({ ...choice, actor })));
  const ownerOf = (choice: Choice) =>
    groupOf(choice) === undefined ? undefined : during.find((call) => groupOf(call) === groupOf(choice))?.actor;
  if (during.some((call) => (ownerOf(call) ?? call.actor) !== call.actor)) return undefined;
  const placed = (choice: Choice) => ({ ...choice, actor: ownerOf(choice) ?? 0 });
  return { before: before.map(placed), during, after: after.map(placed) };
}

/** The ways to share some calls among the racing threads, the busiest first. */
function sharesOf(calls: number, actors: number, most: number): number[][] {
  if (calls === 0) return [[]];
  return actors === 0
    ? []
    : range(Math.min(calls, most)).flatMap((less) =>
        sharesOf(calls - less - 1, actors - 1, less + 1).map((rest) => [less + 1, ...rest]),
      );
}

/** Undefined if there are more than `most`. */
export function allScenariosOf(test: LinearizableDefinition, size: number, most: number): Scenario[] | undefined {
  const [sizes, choices, found] = [sizesOf(test), choicesOf(test, most), new Map<string, Scenario>()];
  if (!choices) return undefined;
  for (const [before, after] of product([range(sizes.before + 1), range(sizes.after + 1)])) {
    for (const shares of sharesOf(Math.max(0, size - before - after), sizes.actors, sizes.calls).filter(
      ({ length }) => length > 1,
    )) {
      for (const calls of product(range(size).map(() => choices))) {
        const rest = [...calls];
        const scenario = arranged(
          test,
          rest.splice(0, before),
          shares.map((count) => rest.splice(0, count)),
          rest,
        );
        if (scenario && found.set(keyOf(scenario), scenario).size > most) return undefined;
      }
    }
  }
  return [...found.values()];
}
