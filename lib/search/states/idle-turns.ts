// A counter may be said to come near its limit only if its loop can go round without changing anything.
import type { Machine } from './machine';
import type { Move, Step } from './step';
import type { State } from './state';

const MOST_STEPS = 20_000;

function keyOf(machine: Machine, state: State): string {
  return `${state.nodes.map((node) => node?.id).join()} ${state.memory} ${state.queues} ${state.calls} ${state.mailboxes} ${machine.model.seal(state)}`;
}

/** The steps by which a thread, running alone, comes back to the same state. It starts at a `count` request. */
export function idleTurnOf(machine: Machine, start: State, thread: number): Step[] | undefined {
  const [head, key] = [start.nodes[thread]!, keyOf(machine, start)];
  const steps: Step[] = [];
  for (let state = start; steps.length < MOST_STEPS;) {
    let step = machine.take(state, [thread, 0]);
    if (!step) {
      const forced: Move | undefined = state.clock.timers.length > 0 ? machine.expand(state).forced : undefined;
      step = forced?.[0] === thread ? machine.take(state, forced) : undefined;
    }
    if (!step) return undefined;
    steps.push(step);
    machine.model.seal((state = step.state));
    const { action, operand } = state.nodes[thread]!.request;
    if (action === 'count' && operand === head.request.operand)
      return keyOf(machine, state) === key ? steps : undefined;
  }
  return undefined;
}
