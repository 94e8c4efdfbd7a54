// Checks one stress() test, in the traced thread.
import { range } from '../../../collections';
import type { StressDefinition } from '../../../define/definitions';
import { findRule, NO_RESULT } from '../../../define/outcomes';
import { protocolOf } from '../../../define/protocols';
import { patienceOf } from '../../../define/timeouts';
import { fieldsOf } from '../../../program/fields';
import { inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import type { Sharing } from '../../../search/states/sharing';
import { targetOf, type AnyFunction } from '../runtime/callees';
import { ActorRunner, type Actors } from '../threads/actor-runner';
import { ThreadGraphs } from '../threads/actor-threads';
import type { ThreadCopy } from '../threads/thread-copy';
import type { Criteria } from '../../../search/failures/criteria';
import { FailureSearch } from '../../../search/failures/failure-search';
import { blindSpotLimit, untraceable } from '../../../search/failures/failures';
import type { CheckSettings, Examination } from './messages';
import { conclusionOf, conclusionOfReplay } from '../../../search/failures/conclusion';
import { runSearch } from './search';

function actorsOf(copies: readonly ThreadCopy[], count: number): Actors {
  return {
    count,
    copies,
    fields: fieldsOf((copies[0].definition as StressDefinition).result),
    partsOf: (definition) => definition,
    bodyOf(definition, thread) {
      const { actors, signal, arbiter } = definition as StressDefinition;
      const body = thread < count ? (actors[thread] ?? signal) : arbiter;
      return body && targetOf(body as AnyFunction);
    },
  };
}

/** Adders keep each thread's share apart on purpose. */
function holdsStripes(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return false;
  const { kind } = value as { kind?: unknown };
  return (
    (typeof kind === 'string' && /Adder$|Accumulator$/.test(kind)) ||
    Object.values(value).some((inner) => holdsStripes(inner, seen.add(value)))
  );
}

export function whyNothingRaces(
  { addresses, actors, state, wasmThreads, mail }: ActorRunner,
  sharing: Sharing,
): Doubt | undefined {
  const { active, meet } = sharing.overlap(addresses.stateStart / 4);
  // WebAssembly may touch any byte.
  for (const thread of wasmThreads) if (thread < actors.count) active.add(thread);
  if (meet || mail || actors.count < 2 || (active.size > 1 && (wasmThreads.size > 0 || holdsStripes(state))))
    return undefined;
  return {
    kind: 'nothing-shared',
    threads: actors.count,
    idle: range(actors.count).filter((actor) => !active.has(actor)),
  };
}

/** For `run`: whether any two actors touch the same bytes. The search stops as soon as two do. */
export function examineSharing(
  copies: readonly ThreadCopy[],
  count: number,
  { seed, milliseconds }: CheckSettings,
): Examination {
  const deadline = performance.now() + milliseconds;
  const runner = new ActorRunner(actorsOf(copies, count), seed, deadline, true);
  const criteria: Criteria = {
    model: 'sc',
    patience: Infinity,
    forbidsHangs: false,
    forbidsRaces: false,
    roleOf: String,
    objectionTo: () => undefined,
    wants: () => false,
    afterFailure: 'stop',
  };
  const search = new FailureSearch(new ThreadGraphs(runner), criteria, {
    hasEnough: (sharing) => !whyNothingRaces(runner, sharing),
  });
  const isCertain =
    (!runner.blindSpot || runner.wasmThreads.size > 0) &&
    search.run(deadline) &&
    !search.assumptions().some(({ kind }) => kind === 'clock');
  const doubt = isCertain && whyNothingRaces(runner, search.sharing);
  return {
    verdict: doubt ? inconclusive(doubt) : PASSED,
    stateBytes: runner.addresses.end - runner.addresses.stateStart,
  };
}

export function examineStress(
  copies: readonly ThreadCopy[],
  count: number,
  settings: CheckSettings,
  onProgress: (states: number) => void,
): Examination {
  const deadline = performance.now() + settings.milliseconds;
  const { replay, like, model } = settings;
  const definition = copies[0].definition as StressDefinition;
  const { endings, defaultRules, roleOf } = protocolOf(definition);
  const { name, result, races, outcomes: rules = defaultRules } = definition;
  const timeouts = replay?.timeouts ?? settings.timeouts ?? definition.timeouts;
  const runner = new ActorRunner(actorsOf(copies, count), replay?.seed ?? settings.seed, deadline);
  if (runner.blindSpot) return { verdict: untraceable(blindSpotLimit(runner.blindSpot)) };

  const idOf = (outcome: string) => endings?.ended ?? (result ? outcome : NO_RESULT);
  const objectionTo = (id: string) => {
    const { expect, desc } = findRule(rules, id) ?? {};
    if (!expect) return `'${id}' matches no entry of \`outcomes\``;
    return expect === 'forbidden' ? `'${id}' is forbidden${desc ? `: ${desc}` : ''}` : undefined;
  };
  const criteria: Criteria = {
    model,
    patience: patienceOf(timeouts),
    bound: settings.preemptions,
    forbidsHangs: !endings || Boolean(objectionTo(endings.hung)),
    forbidsRaces: Boolean(settings.failRacy) || races === 'forbidden',
    roleOf: (actor) => roleOf(actor, count),
    objectionTo: (outcome) => objectionTo(idOf(outcome)),
    wants:
      like &&
      ((kind, outcome) => like.kinds.includes(kind) && (kind !== 'outcome' || Boolean(like.ids?.includes(outcome)))),
    afterFailure: like ? 'stop' : settings.keepGoing ? 'finish' : 'briefly',
  };
  const [graphs, token] = [new ThreadGraphs(runner), { test: name, timeouts }];
  if (replay?.schedule) return conclusionOfReplay(graphs, criteria, replay, token, deadline);

  const search = runSearch(graphs, criteria, settings, { deadline, onProgress, usesSymmetry: !runner.mail });
  const { verdict, check } = conclusionOf(search, token, { idOf, hung: endings?.hung });
  // With other random numbers or at other times, the actors might meet.
  const mayMeet = verdict !== PASSED || check.assumptions!.some(({ kind }) => kind === 'clock');
  const apart = mayMeet ? undefined : whyNothingRaces(runner, search.sharing);
  return { verdict: apart ? inconclusive(apart) : verdict, check };
}
