// What the search of a litmus() test's executions has found, with the execution behind its failure.
import { range } from '../../collections';
import type { ModelName } from '../../define/models';
import { isAssertionId } from '../../define/outcomes';
import { lineOfEvents } from '../../search/graph/order';
import { stepsOf } from '../../explain/steps';
import { routineName } from '../../program/walk';
import type { Failure } from '../../results/check';
import { encodeToken } from '../../results/replay-token';
import type { ModelResult } from '../../results/schema';
import { buildTrace, type TraceParts, type TraceRow } from '../../results/trace-builder';
import { errored, failed, type Verdict } from '../../results/verdict';
import { describeCause } from '../../results/wording';
import { INITIAL, type Trace } from '../../search/graph/trace';
import type { Oracle } from '../../subjects/litmus/oracle';
import { racesIn } from '../../subjects/litmus/problems';
import { judge } from '../../subjects/litmus/results';
import type { StateSettings } from '../../subjects/litmus/states/search';
import type { Finding } from '../runner';

function rowsOf(trace: Trace): TraceRow[] {
  const latest = new Map<number, number>();
  const steps = stepsOf(trace);
  return lineOfEvents(trace).flatMap((event): TraceRow | [] => {
    const { id, kind, order, thread, place, cell, value } = event;
    const source = trace.events[trace.readsFrom[id]];
    const newest = trace.events[latest.get(cell) ?? -1];
    if (kind === 'write') latest.set(cell, id);
    if (steps[id].event !== event) return [];
    const isEarly = source && source.thread !== INITIAL && !newest;
    const isStale = source && newest && newest.value !== value;
    return {
      actor: thread,
      id: steps[id].number,
      sees: source && source.thread !== INITIAL ? steps[source.id].number : undefined,
      place,
      text: kind === 'fence' || event.partOf ? steps[id].text : `${steps[id].text} (${order})`,
      note: isEarly ? 'reads a write that comes later' : isStale ? 'stale' : undefined,
    };
  });
}

type Found = Pick<Failure, 'kind'> & TraceParts & { readonly verdict: Verdict };

/** Each kind of failure that the model allows, the gravest first. */
function* failuresIn(oracle: Oracle, model: ModelName, result: ModelResult, forbidsRaces: boolean): Generator<Found> {
  const answer = oracle.ask(model);
  const [hang, [fault], [race], models] = [answer.hang, answer.faults, racesIn(answer), [model]];
  for (const id of oracle.violations(model)) {
    const verdict = failed({ kind: 'outcome-allowed', id, expect: oracle.grade(id, model).expect, models });
    yield {
      kind: isAssertionId(id) ? 'assertion' : 'outcome',
      verdict,
      rows: rowsOf(answer.outcomes.get(id)!.trace()),
    };
  }
  if (hang) {
    const waiting = result.hang!;
    const endings = waiting.map(({ state }, at) => ({ ...hang.stuck[at], text: state, note: 'for ever' }));
    yield { kind: 'hang', verdict: failed({ kind: 'hang', models, waiting }), rows: rowsOf(hang.trace), endings };
  }
  if (race && forbidsRaces)
    yield { kind: 'race', verdict: failed({ kind: 'race', models, race: result.races![0] }), rows: rowsOf(race.trace) };
  if (!fault) return;
  const endings = [{ actor: fault.actor, place: fault.place, text: fault.message, note: 'the failure' }];
  yield {
    kind: 'fault',
    verdict: errored({ kind: 'fault', models, fault: result.faults![0] }),
    rows: rowsOf(fault.trace),
    endings,
  };
}

/** The search is the same each time, so a replay simply repeats it. */
export function findingOf(oracle: Oracle, { model, failRacy, replay }: StateSettings): Finding {
  const { test } = oracle;
  const forbidsRaces = failRacy || Boolean(test.forbidsRaces) || replay?.kind === 'race';
  const { verdict, models, notes } = judge(oracle, [model], forbidsRaces);
  const details = { models, notes: notes.length > 0 ? notes : undefined };
  let found: Found | undefined;
  for (const each of failuresIn(oracle, model, models[model], forbidsRaces)) {
    if (!replay || each.kind === replay.kind) found = each;
    if (found) break;
  }
  if (replay && !found) return { verdict: errored({ kind: 'stale-token' }), details };
  const failure = found && {
    kind: found.kind,
    message: describeCause(found.verdict.cause!),
    model,
    roles: range(test.threads + 1).map((actor) => routineName(test.program, actor)),
    steps: buildTrace(found),
    replay: encodeToken({ test: test.name, kind: found.kind, model }),
  };
  const { outcomes, executions = 0, incomplete, races } = models[model];
  return {
    verdict: found?.verdict ?? verdict,
    details: { ...details, check: { model, exhaustive: !incomplete, executions, outcomes, races, failure } },
  };
}
