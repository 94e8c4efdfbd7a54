// Does jobs in a thread that is given over to tracing.
import type { LinearizableDefinition } from '../../../define/linearizable';
import { messageOf } from '../../../errors';
import { errored, inconclusive, PASSED } from '../../../results/verdict';
import { examineStress } from './examine';
import { LinearizableCheck } from './examine-linearizable';
import { heartbeat, LOADING } from './heartbeat';
import type { CheckJob, Examination } from './messages';
import { abortCurrentRun, attempt, failCurrentRun } from './player';
import { loadSeats, Realm, type ThreadCopy } from './realm';
import { whyApart } from './sharing';

const { setImmediate: nextTurn } = globalThis;

/** Keeps users' code from ending the thread. Returns what undoes that. */
export function guardThread(): () => void {
  const { exit, abort, kill, nextTick } = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  for (const event of events) process.on(event, failCurrentRun);
  for (const name of ['exit', 'abort', 'kill'] as const)
    process[name] = () => abortCurrentRun(`called process.${name}()`);
  // Node ends the process if a tick throws while ticks are being run by hand, as stopping an actor does.
  process.nextTick = (callback: (...args: unknown[]) => void, ...args: unknown[]) =>
    nextTick(() => attempt(() => callback(...args)));
  return () => {
    for (const event of events) process.off(event, failCurrentRun);
    Object.assign(process, { exit, abort, kill, nextTick });
  };
}

/** Promise jobs can be run at will only from a turn of the event loop. */
const inOwnTurn = <T>(work: () => T) =>
  new Promise<T>((resolve, reject) =>
    nextTurn(() => {
      try {
        resolve(work());
      } catch (error) {
        reject(error as Error);
      }
    }),
  );

async function examine(
  { file, name, threads, settings }: CheckJob,
  onProgress: (executions: number) => void,
): Promise<Examination> {
  const start = performance.now();
  heartbeat.enter(LOADING);
  const loaded = await loadSeats(file, name, threads + Number(Boolean(settings)), !settings || Boolean(settings.plan));
  const left = settings && {
    ...settings,
    milliseconds: Math.max(settings.milliseconds / 2, settings.milliseconds - performance.now() + start),
  };
  if ('operations' in loaded[0].definition)
    return inOwnTurn(() =>
      new LinearizableCheck(loaded as ThreadCopy<LinearizableDefinition>[], left!).examine(onProgress),
    );
  const seats = loaded as ThreadCopy[];
  const examination: Examination = left
    ? await inOwnTurn(() => examineStress(seats, left, onProgress))
    : { verdict: PASSED };
  const apart =
    examination.verdict.status === 'passed' &&
    threads > 1 &&
    (examination.check?.executions ?? 0) < 2 &&
    (await whyApart(new Realm(seats), threads));
  return apart ? { ...examination, verdict: inconclusive(apart) } : examination;
}

export const doJob = (job: CheckJob, onProgress: (executions: number) => void): Promise<Examination> =>
  examine(job, onProgress)
    .catch((error: unknown): Examination => ({
      verdict: errored({
        kind: 'breakdown',
        report: `the test could not be set up: ${process.env.WEAKMEM_DEBUG ? (error as Error).stack : messageOf(error)}`,
      }),
    }))
    .finally(() => heartbeat.leave());
