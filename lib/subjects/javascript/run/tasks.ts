// Runs a thread's code one task at a time, and catches whatever comes out of it.
import type { AssertionError } from 'node:assert';
import { isAssertion } from '../../../actors/results';
import { messageOf } from '../../../errors';
import { originalScript, placeInStack } from '../../../modules/import';
import { History } from '../runtime/history';
import { session, STOP } from '../runtime/session';
import { tracing } from '../tracing/tracer';
import { heartbeat } from '../runtime/heartbeat';
import type { TracedRun } from './traced-run';

const MOST_MESSAGE = 400;

/** Runs the promise jobs that are due. It can do so only if it is not called from one. */
export const drainMicrotasks = Reflect.get(process, '_tickCallback') as () => void;

let runs = 0;

export const newHistory = (): History => new History(++runs);

/** Does some work as the given run, and then puts back what that has changed. */
export function during(run: TracedRun, thread: number, work: () => void): void {
  heartbeat.enter(thread);
  [session.history, session.actor, session.isStopped, tracing.tracer] = [run.history, run, false, run];
  try {
    work();
  } finally {
    [session.history, session.actor, session.isStopped, tracing.tracer] = [new History(0), undefined, false, undefined];
  }
  run.history.undo();
}

export const currentRun = (): TracedRun => tracing.tracer as TracedRun;

/** Node quotes a failed `assert.ok` from the file, at a position that is only right for the instrumented code. */
function callOfFalsyAssertion(error: unknown): string | undefined {
  const { generatedMessage, operator, expected, stack } = (error ?? {}) as Partial<AssertionError>;
  const place = generatedMessage && operator === '==' && expected === true ? placeInStack(stack) : undefined;
  const line = place?.column && originalScript(place.file).lines[place.line! - 1];
  return line ? line.slice(line.slice(0, place.column! - 1).search(/[\w$.]*$/)).replace(/;\s*$/, '') : undefined;
}

export function failWith(run: TracedRun, error: unknown): void {
  const message = (callOfFalsyAssertion(error) ?? messageOf(error)).trim().slice(0, MOST_MESSAGE);
  const stack = (error as Error | null)?.stack;
  if (isAssertion(error)) run.end('assertion', message, stack);
  else run.end('fault', `threw ${error instanceof Error ? `${error.name}: ` : ''}${message}`, stack);
}

/** Takes something that the current run's code threw, wherever that came out. `origin` is a promise that it rejected. */
export function failCurrentRun(error: unknown, origin?: unknown): void {
  const run = tracing.tracer as TracedRun | undefined;
  if (!run || error === STOP || session.isStopped) return;
  if (run.onUncaught) run.onUncaught(error, origin instanceof Promise ? origin : undefined);
  else failWith(run, error);
}

/** Returns whether the work ended without throwing. */
export function attempt(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch (error) {
    failCurrentRun(error);
    return false;
  }
}

export function runTask(work: () => unknown): void {
  attempt(work);
  // A job that throws leaves the others waiting.
  while (!attempt(drainMicrotasks));
}

const { setImmediate: nextTurn } = globalThis;

/** Promise jobs can be run at will only from a turn of the event loop. */
export const inOwnTurn = <T>(work: () => T) =>
  new Promise<T>((resolve, reject) =>
    nextTurn(() => {
      try {
        resolve(work());
      } catch (error) {
        reject(error as Error);
      }
    }),
  );
