// Does jobs in a thread that is given over to tracing.
import { messageOf } from '../../../errors';
import { errored, type Verdict } from '../../../results/verdict';
import { untraceable } from '../../../search/failures/failures';
import type { CheckJob, Examination } from '../check/messages';
import { examineSharing, examineStress } from '../check/stress';
import { examineLinearizable } from '../linearizable/examine';
import { CannotInstrument } from '../loader/compile';
import { trusted } from '../runtime/callees';
import { counters } from '../runtime/counters';
import { CannotReload } from '../threads/actor-runner';
import { heartbeat, LOADING } from '../runtime/heartbeat';
import { attempt, currentRun, failCurrentRun, inOwnTurn } from '../run/tasks';
import { ThreadCopy } from '../threads/thread-copy';
import { forgetBlindSpots } from '../tracing/blind-spots';
import { tracing } from '../tracing/tracer';

/** Keeps users' code from ending the thread. Returns what undoes that. */
export function guardThread(): () => void {
  const { exit, abort, kill, nextTick } = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  for (const event of events) process.on(event, failCurrentRun);
  for (const name of ['exit', 'abort', 'kill'] as const)
    process[name] = trusted(() => {
      if (!tracing.tracer) throw new Error(`it called process.${name}()`);
      return currentRun().abort('fault', `called process.${name}()`);
    });
  // Node ends the process if a tick throws while ticks are being run by hand, as stopping an actor does.
  process.nextTick = (callback: (...args: unknown[]) => void, ...args: unknown[]) =>
    nextTick(() => attempt(() => callback(...args)));
  return () => {
    for (const event of events) process.off(event, failCurrentRun);
    Object.assign(process, { exit, abort, kill, nextTick });
  };
}

async function examine(job: CheckJob, onProgress: (steps: number) => void): Promise<Examination> {
  const [{ kind, file, name, threads, settings }, start] = [job, performance.now()];
  heartbeat.enter(LOADING);
  forgetBlindSpots();
  tracing.seed = settings.replay?.seed ?? settings.seed;
  if (kind === 'program') return (await import('../check/program.js')).examineProgram(job, onProgress);
  const copies = [await ThreadCopy.load(file, name, 0)];
  const { definition } = copies[0];
  const wanted = threads + Number(Boolean('operations' in definition ? definition.invariant : definition.arbiter));
  while (copies.length < wanted) copies.push(await ThreadCopy.load(file, name, copies.length));
  counters.reset();
  const left = {
    ...settings,
    milliseconds: Math.max(settings.milliseconds / 2, settings.milliseconds - performance.now() + start),
  };
  if (settings.asksOnlyForSharing) return inOwnTurn(() => examineSharing(copies, threads, left));
  return inOwnTurn(() =>
    'operations' in definition
      ? examineLinearizable(copies, left, onProgress)
      : examineStress(copies, threads, left, onProgress),
  );
}

function verdictOnError(error: unknown): Verdict {
  if (error instanceof CannotReload || error instanceof CannotInstrument)
    return untraceable({ kind: 'untraceable', what: error.message });
  const words = process.env.WEAKMEM_DEBUG ? (error as Error).stack : messageOf(error);
  return errored({ kind: 'breakdown', report: `the test could not be set up: ${words}` });
}

export const doJob = (job: CheckJob, onProgress: (steps: number) => void): Promise<Examination> =>
  examine(job, onProgress)
    .catch((error: unknown): Examination => ({ verdict: verdictOnError(error) }))
    .finally(() => (heartbeat.leave(), forgetBlindSpots()));
