// Checks one stress() test, in the traced thread.
import { naturalOrder } from '../../../collections';
import { findRule, NO_RESULT } from '../../../define/outcomes';
import { protocolOf } from '../../../define/protocols';
import { fieldsOf } from '../../../program/fields';
import type { CheckModel, Failure } from '../../../results/check';
import type { DataRace } from '../../../results/problems';
import { encodeToken, type Token } from '../../../results/replay-token';
import { errored, failed, inconclusive, PASSED, type Verdict } from '../../../results/verdict';
import { describeRace } from '../../../results/wording';
import type { Race } from '../../../search/findings';
import { historiesOf, type FailingExecution } from './failing-execution';
import { FailureSearch, type FailureCriteria, type FoundFailure } from './failure-search';
import type { CheckSettings, Examination } from './messages';
import { Player } from './player';
import { Realm, type ThreadCopy } from './realm';
import { Stage } from './stage';
import { TraceWriter } from './trace-writer';

const MOST_RACES = 16;
const LEFT_OUT =
  'With a data race, JavaScript also allows load buffering and torn accesses, which this search leaves out.';

export function failureOf(
  search: FailureSearch,
  { witness, model }: FoundFailure,
  criteria: FailureCriteria,
  token: Pick<Token, 'test' | 'scenario'>,
): Failure {
  const { stage } = search.behaviour.player;
  const writer = new TraceWriter(search.behaviour, criteria.roleOf);
  const { steps, message } = writer.tell(witness);
  const { kind } = witness;
  const { seed, racingBulks } = stage;
  return {
    kind,
    model,
    message:
      kind === 'race' ? `a data race: ${describeRace(writer.race(witness as FailingExecution & Race))}` : message,
    replay: encodeToken({
      ...token,
      kind,
      model,
      seed,
      timeouts: criteria.timeouts,
      racingBulks,
      histories: historiesOf(witness),
    }),
    roles: witness.actions.map((_, actor) => criteria.roleOf(actor)),
    steps,
  };
}

export function racesOf({ behaviour, findings }: FailureSearch, { roleOf }: FailureCriteria): DataRace[] {
  const writer = new TraceWriter(behaviour, roleOf);
  const races = [...findings.races.values()].slice(0, 4 * MOST_RACES).map((race) => writer.race(race));
  const keyOf = ({ accesses }: DataRace) =>
    accesses
      .map(({ file, line, kind }) => `${file}:${line} ${kind}`)
      .sort()
      .join();
  return races
    .filter((race, at) => races.findIndex((other) => keyOf(other) === keyOf(race)) === at)
    .slice(0, MOST_RACES);
}

/** Runs each actor once through a token's execution, where a debugger can see it, and then rebuilds that execution. */
export function replayed(
  search: FailureSearch,
  { racingBulks = [], histories = [], kind }: Token,
): FoundFailure | undefined {
  const { stage } = search.behaviour.player;
  if (histories.length !== stage.threads + 1) return undefined;
  stage.racingBulks.push(...racingBulks);
  histories.forEach((replies, actor) => replies.length > 0 && search.behaviour.follow(actor, replies));
  return search.reproduce(histories, kind);
}

export const verdictOn = ({ kind, message }: Failure): Verdict =>
  (kind === 'fault' ? errored : failed)({ kind: `traced-${kind}`, summary: message });

export const blindSpotVerdict = (what: string): Verdict =>
  inconclusive({
    kind: 'check-incomplete',
    limit: { kind: 'untraceable', what: `it uses ${what}, which a search cannot see` },
  });

export function notesOn({ usesChance, seed }: Stage, isRacy: boolean, model: CheckModel): string[] {
  return [
    ...(isRacy && model === 'js' ? [LEFT_OUT] : []),
    ...(usesChance ? [`The random numbers were those of --seed ${seed}; others were not tried.`] : []),
  ];
}

export function examineStress(
  seats: readonly ThreadCopy[],
  settings: CheckSettings,
  onProgress: (executions: number) => void,
): Examination {
  const deadline = performance.now() + settings.milliseconds;
  const { replay, like, model } = settings;
  const { endings, defaultRules, roleOf } = protocolOf(seats[0].definition);
  const { name, result, races, outcomes: rules = defaultRules } = seats[0].definition;
  const realm = new Realm(seats);
  const stage = new Stage(realm, fieldsOf(result), seats.length - 1, replay?.seed ?? settings.seed);
  const idOf = (key: string) => endings?.ended ?? (result ? key : NO_RESULT);
  const objectionTo = (id: string) => {
    const { expect, desc } = findRule(rules, id) ?? {};
    return !expect
      ? `'${id}' matches no entry of \`outcomes\``
      : expect === 'forbidden'
        ? `'${id}' is forbidden${desc ? `: ${desc}` : ''}`
        : undefined;
  };
  const criteria: FailureCriteria = {
    model,
    timeouts: replay?.timeouts ?? settings.timeouts,
    roleOf: (actor) => roleOf(actor, stage.threads),
    objectionTo: (key) => objectionTo(idOf(key)),
    counted: {
      hangs: !endings || Boolean(objectionTo(endings.hung)),
      races: Boolean(settings.failRacy) || races === 'forbidden',
    },
    wants:
      like &&
      (({ kind, ending }) =>
        like.kinds.includes(kind) &&
        (kind !== 'outcome' || Boolean(like.ids?.includes(ending!.request.operand as string)))),
    isHasty: Boolean(like),
  };
  const search = new FailureSearch(new Player(stage), criteria);
  const isComplete =
    !replay && !realm.blindSpot && search.run(deadline, () => onProgress(search.executions + search.sampled));
  if (realm.blindSpot) return { verdict: blindSpotVerdict(realm.blindSpot) };
  const found = replay ? replayed(search, replay) : search.found && search.shortest();
  if (replay && !found) return { verdict: errored({ kind: 'stale-token' }) };

  const failure = found && failureOf(search, found, criteria, { test: name });
  const { findings, executions, sampled } = search;
  const refused = [...findings.faults.values()]
    .flatMap(({ origin }) => (origin as FailingExecution['ending']) ?? [])
    .filter(({ request }) => request.action === 'finished');
  const keys = [...findings.outcomes.keys(), ...refused.map(({ request }) => request.operand as string)];
  const outcomes = [...keys.map(idOf), ...(endings && findings.hang ? [endings.hung] : [])].sort(naturalOrder);
  const dataRaces = racesOf(search, criteria);
  const check = {
    model,
    exhaustive: isComplete,
    executions,
    sampled,
    outcomes,
    races: dataRaces.length > 0 ? dataRaces : undefined,
    failure,
  };
  const verdict = failure
    ? verdictOn(failure)
    : isComplete
      ? PASSED
      : inconclusive({ kind: 'check-incomplete', limit: search.incomplete!, model: search.model });
  return { verdict, check, notes: notesOn(stage, dataRaces.length > 0, model) };
}
