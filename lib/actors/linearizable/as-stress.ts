// A scenario as a stress() test, for `run` to race.
import { range } from '../../collections';
import type { StressDefinition } from '../../define/definitions';
import type { LinearizableDefinition } from '../../define/linearizable';
import { string } from '../../define/types';
import { inTurn, makeCall, whenReady } from './calls';
import { actorsOf, callsOf, type Call, type Scenario } from './scenario';

const SUBJECT = 'weakmem:subject';
const GATES = 'weakmem:gates';
const [BEFORE, AFTER, ENDED] = [0, 1, 2];
const SPINS_BEFORE_SLEEP = 20_000;

type Wrapped = { readonly [SUBJECT]: unknown; readonly [GATES]: Int32Array };

/** One actor's part in one sample. */
interface Sample {
  readonly view: unknown;
  readonly gates: Int32Array;
  readonly r: Record<string, unknown>;
  readonly results: [number, string][];
}

type Step = (sample: Sample) => unknown;

export const fieldOfCall = (number: number): string => `call${number}`;

function awaitGate(gates: Int32Array, gate: number, least: number): void {
  for (let spins = 0, seen; (seen = Atomics.load(gates, gate)) < least;)
    if (++spins > SPINS_BEFORE_SLEEP) Atomics.wait(gates, gate, seen, 0.1);
}

/** The results go to `r` once the actor is done, so nothing stands between calls. */
export function asStress(test: LinearizableDefinition, scenario: Scenario): StressDefinition {
  const { before, during, after } = scenario;
  const [calls, actors] = [callsOf(scenario), actorsOf(scenario)];
  const fields = calls.map((_, number) => fieldOfCall(number));

  const perform = (call: Call, number: number): Step => {
    const { run } = test.operations[call.operation];
    return ({ view, results }) =>
      whenReady(
        makeCall(test, call, (...args) => run(view, ...args)),
        (text) => results.push([number, text]),
      );
  };
  const awaits =
    (gate: number, least: number): Step =>
    ({ gates }) =>
      awaitGate(gates, gate, least);
  const opens =
    (gate: number, value: number): Step =>
    ({ gates }) =>
      void Atomics.store(gates, gate, value);
  const report: Step = ({ results, r }) => {
    for (const [number, text] of results) r[fields[number]] = text;
  };

  function bodyOf(actor: number) {
    const own = (phase: readonly Call[], first: number, gate?: number) =>
      phase.flatMap((call, at) => {
        if (call.actor !== actor) return [];
        const step = perform(call, first + at);
        return gate === undefined ? [step] : [awaits(gate, at), step, opens(gate, at + 1)];
      });
    const closing = own(after, before.length + during.length, AFTER);
    const others = closing.length > 0 ? range(actors).filter((other) => other !== actor) : [];
    const steps = [
      ...own(before, 0, BEFORE),
      ...(before.length > 0 ? [awaits(BEFORE, before.length)] : []),
      ...own(during, before.length),
      ...(after.length > 0 ? [opens(ENDED + actor, 1)] : []),
      ...others.map((other) => awaits(ENDED + other, 1)),
      ...closing,
      report,
    ];
    return (wrapped: unknown, r: Record<string, unknown>) => {
      const { [SUBJECT]: view, [GATES]: gates } = wrapped as Wrapped;
      return inTurn(steps, { view, gates, r, results: [] });
    };
  }

  return {
    name: test.name,
    state: () => ({ [SUBJECT]: test.state(), [GATES]: new Int32Array(new SharedArrayBuffer(4 * (ENDED + actors))) }),
    attach(state) {
      const { [SUBJECT]: subject, [GATES]: gates } = state as Wrapped;
      return { [SUBJECT]: test.attach ? test.attach(subject) : subject, [GATES]: gates };
    },
    result: Object.fromEntries(calls.map((_, number) => [fieldOfCall(number), string()])),
    actors: range(actors).map(bodyOf),
    arbiter: test.invariant && ((wrapped) => test.invariant!((wrapped as Wrapped)[SUBJECT])),
  };
}
