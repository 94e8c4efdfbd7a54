// The threads of one scenario of a linearizable() test. Each call tells the search when it begins and ends.
import { callText, inTurn, makeCall, whenReady } from '../../../actors/linearizable/calls';
import { actorsOf, type Call, type Scenario } from '../../../actors/linearizable/scenario';
import { range } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { requestOf } from '../../../search/states/request';
import { targetOf, type AnyFunction } from '../runtime/callees';
import { Where } from '../runtime/loops';
import { currentRun, type Actors } from '../threads/actor-runner';
import { gateAddress } from '../threads/addresses';
import type { ThreadCopy } from '../threads/thread-copy';

const [BEFORE, AFTER, ENDED] = [0, 1, 2];

type Step = (view: unknown) => unknown;
type Invoke = (test: LinearizableDefinition, view: unknown, call: Call, args: unknown[]) => unknown;

export const invokeOperation: Invoke = (test, view, { operation }, args) => targetOf(test.operations[operation].run as AnyFunction)(view, ...args);

function callStep(test: LinearizableDefinition, call: Call, operand: number, invoke: Invoke): Step {
  return (view) => {
    const run = currentRun();
    const mark = run.history.mark();
    run.ask(requestOf('begin', { operand, text: callText(test, call) }));
    return whenReady(makeCall(test, call, (...args) => invoke(test, view, call, args)), (text) => {
      run.ask(requestOf('end', { operand, text }));
      run.history.summarise(mark, Where.expression, []);
    });
  };
}

const awaits = (gate: number, least: number): Step => () => void currentRun().ask(requestOf('gate', { operand: least }, gateAddress(gate), 4));
const opens = (gate: number, value: number): Step => () => void currentRun().ask(requestOf('store', { operand: value }, gateAddress(gate), 4));

export function scenarioActors(copies: readonly ThreadCopy[], scenario: Scenario): Actors {
  const { before, during, after } = scenario;
  const count = actorsOf(scenario);
  const stepsOf = (test: LinearizableDefinition, actor: number) => {
    const own = (phase: readonly Call[], first: number, gate?: number) =>
      phase.flatMap((call, at) => {
        if (call.actor !== actor) return [];
        const step = callStep(test, call, first + at, invokeOperation);
        if (gate === undefined) return [step];
        return [...(at > 0 && phase[at - 1].actor !== actor ? [awaits(gate, at)] : []), step, ...(phase[at + 1]?.actor !== actor && (gate === BEFORE || phase[at + 1]) ? [opens(gate, at + 1)] : [])];
      });
    const closing = own(after, before.length + during.length, AFTER);
    const others = closing.length > 0 ? range(count).filter((other) => other !== actor) : [];
    return [
      ...own(before, 0, BEFORE),
      ...(before.length > 0 && before.at(-1)!.actor !== actor ? [awaits(BEFORE, before.length)] : []),
      ...own(during, before.length),
      ...(after.some((call) => call.actor !== actor) ? [opens(ENDED + actor, 1)] : []),
      ...others.map((other) => awaits(ENDED + other, 1)),
      ...closing,
    ];
  };
  return {
    count,
    fields: [],
    copies: copies.slice(0, count),
    partsOf: (definition) => definition,
    bodyOf: (definition, actor) => (view) => inTurn(stepsOf(definition as LinearizableDefinition, actor), view),
  };
}

/** One thread that makes the calls in turn, on the test's object or on what `parts` makes. */
export function sequentialActors(copy: ThreadCopy, calls: readonly Call[], invoke: Invoke, partsOf: Actors['partsOf']): Actors {
  const bodyOf: Actors['bodyOf'] = (definition) => (view) => inTurn(calls.map((call, at) => callStep(definition as LinearizableDefinition, call, at, invoke)), view);
  return { count: 1, fields: [], copies: [copy], partsOf, bodyOf };
}
