// Which scenarios to search: all the smallest, then races in states where the object acts in a new way, then random ones.
import { BLOCKS } from '../../../actors/linearizable/calls';
import {
  callsOf,
  keyOf,
  randomScenariosOf,
  sizesOf,
  weightOf,
  type Scenario,
} from '../../../actors/linearizable/scenario';
import { allScenariosOf, arranged, choicesOf, type Choice } from '../../../actors/linearizable/smallest';
import { writtenScenariosOf } from '../../../actors/linearizable/written';
import type { LinearizableDefinition } from '../../../define/linearizable';
import type { Step } from './sequential';

/** By default, on top of the random ones. Given a number of those, each kind gets a third as many. */
const MOST = { smallest: 400, guided: 300, size: 4 };
/** How far the object is followed on one thread, in states and in requests. */
const SURVEY = { states: 400, work: 300_000 };
const MOST_CHOICES = 12;

export interface Choosing {
  /** Every scenario of 2 calls, then every one of 3, and so on. */
  readonly smallest: readonly (readonly Scenario[])[];
  readonly others: readonly Scenario[];
}

interface Reached {
  readonly step: Step;
  readonly calls: readonly Choice[];
  readonly parent?: Reached;
}

/** An object may have room for no more calls than its test's sizes allow in all. */
function mostCallsOf(test: LinearizableDefinition): number {
  const { before, calls, after } = sizesOf(test);
  return before + 2 * calls + after;
}

/** One call of each operation. Each takes its next value, so that what is lost or doubled shows. */
const nextChoices = (test: LinearizableDefinition, calls: readonly Choice[]): Choice[] =>
  Object.entries(test.operations).map(([operation, { args = [] }]) => {
    const turn = calls.filter((call) => call.operation === operation).length;
    return { operation, picks: args.map(({ length }) => turn % length) };
  });

/** The states in which some operation first takes a new course, as a push does once a ring is full, and those just before. */
function notableStates(test: LinearizableDefinition, start: Step): Reached[] {
  const deepest = test.before ?? mostCallsOf(test) - 2;
  const queue: Reached[] = [{ step: start, calls: [] }];
  const [seen, courses, notable] = [new Set([start.position]), new Set<string>(), new Set<Reached>()];
  let work = 0;
  for (const reached of queue) {
    for (const choice of nextChoices(test, reached.calls)) {
      const step = reached.step.after({ ...choice, actor: 0 });
      // A result that is a number or an object differs from state to state with no new code behind it.
      const course = `${choice.operation} ${step.requests} ${/^[a-z]/.test(step.result) && step.result}`;
      if (!courses.has(course)) notable.add(reached).add(reached.parent ?? reached);
      courses.add(course);
      work += step.requests;
      if (step.position && !seen.has(step.position) && reached.calls.length < deepest && queue.length < SURVEY.states)
        queue.push({ step, calls: [...reached.calls, choice], parent: reached });
      seen.add(step.position);
    }
    if (work > SURVEY.work) break;
  }
  return [...notable];
}

function racesIn(test: LinearizableDefinition, { step, calls }: Reached): Scenario[] {
  const [sizes, next] = [sizesOf(test), nextChoices(test, calls)];
  const choices = choicesOf(test, MOST_CHOICES) ?? next;
  const blocks = (choice: Choice, from = step) => from.after({ ...choice, actor: 0 }).result === BLOCKS;
  const races = choices.flatMap((first, at) => choices.slice(at).map((second) => [[first], [second]]));
  // Two sleepers, and a thread that should wake both, show a wake-up that goes to only one.
  for (const sleeper of sizes.actors > 2 && sizes.calls > 1 ? next.filter((choice) => blocks(choice)) : [])
    for (const waker of next.filter(
      (choice) => !blocks(choice) && !blocks(sleeper, step.after({ ...choice, actor: 0 })),
    ))
      races.unshift([[sleeper], [sleeper], [waker]], [[sleeper], [sleeper], [waker, waker]]);
  return races
    .flatMap((actors) => arranged(test, calls, actors, []) ?? [])
    .filter((each) => callsOf(each).length <= mostCallsOf(test));
}

/** The first of each list, then the second of each, and so on. */
const inTurns = <T>(lists: readonly (readonly T[])[]): T[] =>
  lists
    .flatMap((list) => list.map((item, at) => ({ item, at })))
    .sort((a, b) => a.at - b.at)
    .map(({ item }) => item);

export function chooseScenarios(test: LinearizableDefinition, start: Step, seed: number): Choosing {
  if (typeof test.scenarios === 'object') return { smallest: [], others: writtenScenariosOf(test) };
  const third = test.scenarios && Math.ceil(test.scenarios / 3);
  const smallest: Scenario[][] = [];
  for (let room = third ?? MOST.smallest; smallest.length + 2 <= MOST.size;) {
    const all = allScenariosOf(test, smallest.length + 2, room);
    if (!all?.length) break;
    room -= all.length;
    smallest.push(all);
  }
  const keys = new Set(smallest.flat().map(keyOf));
  const isNew = (scenario: Scenario) => !keys.has(keyOf(scenario)) && keys.add(keyOf(scenario));
  const guided = inTurns(notableStates(test, start).map((reached) => racesIn(test, reached).filter(isNew))).slice(
    0,
    third ?? MOST.guided,
  );
  const others = [...guided, ...randomScenariosOf(test, seed).filter(isNew)];
  return { smallest, others: others.sort((a, b) => weightOf(a) - weightOf(b)) };
}
