// The threads of a linearizable() test. Each makes whichever call the search names next, so all scenarios share their states.
import { callText, makeCall } from '../../../actors/linearizable/calls';
import { callsOf, type Call, type Scenario } from '../../../actors/linearizable/scenario';
import { writtenCallsOf, type LinearizableDefinition } from '../../../define/linearizable';
import type { CallPlan } from '../../../search/states/primitives/calls';
import { NO_CALL, Request, requestOf } from '../../../search/states/request';
import { targetOf, type AnyFunction } from '../runtime/callees';
import { Loop } from '../runtime/loops';
import type { Actors } from '../threads/actor-runner';
import { currentRun } from '../run/tasks';
import type { ThreadCopy } from '../threads/thread-copy';

/** Gives each operation, with each choice of its arguments, one number. */
export class CallNumbers {
  private readonly operations: readonly string[];

  constructor(private readonly test: LinearizableDefinition) {
    this.operations = Object.keys(test.operations);
  }

  private listsOf(operation: string) {
    return this.test.operations[operation].args ?? [];
  }

  /** A call that the test has written out gets an odd one. */
  numberOf({ operation, picks, written }: Call): number {
    if (written !== undefined) return 2 * written + 1;
    const lists = this.listsOf(operation);
    return (
      2 *
      (picks.reduce((number, pick, at) => number * lists[at].length + pick, 0) * this.operations.length +
        this.operations.indexOf(operation))
    );
  }

  callOf(given: number): Call {
    const number = Math.floor(given / 2);
    if (given % 2 === 1)
      return { operation: writtenCallsOf(this.test)[number][0], picks: [], actor: 0, written: number };
    const operation = this.operations[number % this.operations.length];
    let rest = Math.floor(number / this.operations.length);
    const picks = this.listsOf(operation)
      .toReversed()
      .map(({ length }) => {
        const pick = rest % length;
        rest = Math.floor(rest / length);
        return pick;
      });
    return { operation, picks: picks.reverse(), actor: 0 };
  }

  titleOf(number: number): string {
    return callText(this.test, this.callOf(number));
  }

  planOf(scenario: Scenario): CallPlan {
    const calls = callsOf(scenario).map((call) => ({ thread: call.actor, reply: this.numberOf(call) }));
    return {
      calls,
      raceStart: scenario.before.length,
      raceEnd: scenario.before.length + scenario.during.length,
      finishes: true,
    };
  }
}

type Invoke = (test: LinearizableDefinition, view: unknown, operation: string, args: unknown[]) => unknown;

function callers(
  copies: readonly ThreadCopy[],
  numbers: CallNumbers,
  partsOf: Actors['partsOf'],
  invoke: Invoke,
): Actors {
  const bodyOf = (definition: unknown) => async (view: unknown) => {
    const [test, run] = [definition as LinearizableDefinition, currentRun()];
    for (const loop = new Loop(); ;) {
      loop.turn([]);
      const number = run.ask(new Request('begin')) as number;
      if (number === NO_CALL) return;
      const call = numbers.callOf(number);
      const text = makeCall(test, call, (...args) => invoke(test, view, call.operation, args));
      run.ask(requestOf('end', { text: typeof text === 'string' ? text : await text }));
    }
  };
  return { count: copies.length, fields: [], copies, partsOf, bodyOf };
}

/** The last of the threads is the arbiter, if there is an `invariant` for it to call. */
function withInvariant(actors: Actors): Actors {
  if (!(actors.copies[0].definition as LinearizableDefinition).invariant) return actors;
  const count = actors.count - 1;
  const bodyOf: Actors['bodyOf'] = (definition, thread) =>
    thread < count
      ? actors.bodyOf(definition, thread)
      : targetOf((definition as LinearizableDefinition).invariant as AnyFunction);
  return { ...actors, count, bodyOf };
}

export const objectCallers = (copies: readonly ThreadCopy[], numbers: CallNumbers): Actors =>
  withInvariant(
    callers(
      copies,
      numbers,
      (definition) => definition,
      (test, view, operation, args) => targetOf(test.operations[operation].run as AnyFunction)(view, ...args),
    ),
  );

/** One thread that calls the test's `spec`. */
export const specCaller = (copy: ThreadCopy, numbers: CallNumbers): Actors =>
  callers(
    [copy],
    numbers,
    (definition) => ({ state: () => new SharedArrayBuffer(1), attach: (definition as LinearizableDefinition).spec }),
    (_, spec, operation, args) => targetOf((spec as Record<string, AnyFunction>)[operation]).apply(spec, args),
  );
