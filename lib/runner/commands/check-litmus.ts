// `weakmem check` of a litmus() test: one model's search, and the execution behind its failure.
import { range } from '../../collections';
import type { ModelName } from '../../define/models';
import { isAssertionId } from '../../define/outcomes';
import { lineOfEvents } from '../../explain/order';
import { stepsOf } from '../../explain/steps';
import { routineName } from '../../program/walk';
import type { Failure } from '../../results/check';
import { encodeToken, type Token } from '../../results/replay-token';
import { isBad } from '../../results/schema';
import { buildTrace, type TraceParts, type TraceRow } from '../../results/trace-builder';
import { errored, type Verdict } from '../../results/verdict';
import { describeCause } from '../../results/wording';
import { INITIAL, type Trace } from '../../search/graph/trace';
import { consult, type Consultation } from '../../subjects/litmus/consult';
import { Oracle, type ModelledTest } from '../../subjects/litmus/oracle';
import { waitingActorsOf } from '../../subjects/litmus/problems';
import { judge } from '../../subjects/litmus/results';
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
      place,
      text: kind === 'fence' || event.partOf ? steps[id].text : `${steps[id].text} (${order})`,
      note: isEarly ? 'reads a write that comes later' : isStale ? 'stale' : undefined,
    };
  });
}

function failureIn(oracle: Oracle, model: ModelName, { status }: Verdict): Pick<Failure, 'kind'> & TraceParts {
  const { outcomes, faults, races } = oracle.ask(model);
  const [[id], hang, [fault], [race]] = [oracle.violations(model), oracle.hang(model), faults, races.values()];
  if (id !== undefined)
    return { kind: isAssertionId(id) ? 'assertion' : 'outcome', rows: rowsOf(outcomes.get(id)!.trace()) };
  if (hang) {
    const endings = waitingActorsOf(oracle.test.program, hang).map(({ state }, at) => ({
      ...hang.stuck[at],
      text: state,
      note: 'for ever',
    }));
    return { kind: 'hang', rows: rowsOf(hang.trace), endings };
  }
  if (status === 'failed' && race) return { kind: 'race', rows: rowsOf(race.trace) };
  const { actor, place, message: text } = fault;
  return { kind: 'fault', rows: rowsOf(fault.trace), endings: [{ actor, place, text, note: 'the failure' }] };
}

/** The search is the same each time, so a replay simply repeats it. */
export async function checkLitmus(
  test: ModelledTest,
  model: ModelName,
  consultation: Consultation,
  failRacy: boolean,
  replay?: Token,
): Promise<Finding> {
  const oracle = new Oracle(test);
  await consult([[oracle, [model]]], consultation);
  const { verdict, models, notes } = judge(oracle, [model], failRacy || replay?.kind === 'race');
  const details = { models, notes: notes.length > 0 ? notes : undefined };
  const found = isBad(verdict) ? failureIn(oracle, model, verdict) : undefined;
  if (replay && found?.kind !== replay.kind) return { verdict: errored({ kind: 'stale-token' }), details };
  const failure = found && {
    kind: found.kind,
    message: describeCause(verdict.cause!),
    model,
    roles: range(test.threads + 1).map((actor) => routineName(test.program, actor)),
    steps: buildTrace(found),
    replay: encodeToken({ test: test.name, kind: found.kind, model }),
  };
  const { outcomes, executions = 0, incomplete, races } = models[model];
  return {
    verdict,
    details: { ...details, check: { model, exhaustive: !incomplete, executions, outcomes, races, failure } },
  };
}
