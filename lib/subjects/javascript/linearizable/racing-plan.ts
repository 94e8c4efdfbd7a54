// The scenarios that `run` races, each with the results that it may have.
import { BLOCKS } from '../../../actors/linearizable/calls';
import type { Sequence } from '../../../actors/linearizable/history';
import { actorsOf, callsOf, type Call, type Scenario } from '../../../actors/linearizable/scenario';
import type { CheckSettings, Raceable } from '../check/messages';
import type { LinearizableSubject } from './subject';

/** The results of each order of the calls, or undefined if some order leaves one blocked for good. */
function resultsOfOrders(scenario: Scenario, start: Sequence): string[] | undefined {
  const calls = callsOf(scenario);
  const ids = new Set<string>();
  const extend = (sequence: Sequence, results: readonly string[], left: readonly Call[]): boolean => {
    if (left.length === 0) return Boolean(ids.add(results.join(', ')));
    const isNext = (call: Call) =>
      call === left[0] ||
      (scenario.during.includes(left[0]) &&
        scenario.during.includes(call) &&
        left.find(({ actor }) => actor === call.actor) === call);
    const moves = left.filter((call) => isNext(call) && sequence.after(call).result !== BLOCKS);
    return (
      moves.length > 0 &&
      moves.every((call) =>
        extend(
          sequence.after(call),
          Object.assign([...results], { [calls.indexOf(call)]: sequence.after(call).result }),
          left.filter((other) => other !== call),
        ),
      )
    );
  };
  return extend(start, [], calls) ? [...ids] : undefined;
}

/** An even spread of the scenarios. */
export function racingPlanOf(
  subject: LinearizableSubject,
  scenarios: readonly Scenario[],
  { most, actors }: NonNullable<CheckSettings['plan']>,
  deadline: number,
): Raceable[] {
  const possible = scenarios.filter((scenario) => actorsOf(scenario) <= actors);
  const size = Math.ceil(possible.length / most);
  const plan: Raceable[] = [];
  // From each stretch, the largest that can be raced.
  for (let from = 0; from < possible.length; from += size) {
    for (const scenario of possible.slice(from, from + size).reverse()) {
      const allowed = performance.now() < deadline && subject.retrying(({ start }) => resultsOfOrders(scenario, start));
      if (allowed && plan.push({ scenario, allowed })) break;
    }
  }
  subject.sequential.checkMistakes();
  return plan;
}
