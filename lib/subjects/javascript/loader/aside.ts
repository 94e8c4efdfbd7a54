// Work of our own in the middle of a run, such as finding and instrumenting a module, which the run must not notice.
import { History } from '../runtime/history';
import { session } from '../runtime/session';
import { heartbeat, LOADING, pulse, THREAD } from '../runtime/heartbeat';
import { tracing } from '../tracing/tracer';

export function aside<T>(work: () => T): T {
  const [{ history, actor }, { tracer }, thread] = [session, tracing, pulse[THREAD]];
  if (!actor) return work();
  [session.history, session.actor, tracing.tracer] = [new History(0), undefined, undefined];
  heartbeat.enter(LOADING);
  try {
    return work();
  } finally {
    [session.history, session.actor, tracing.tracer] = [history, actor, tracer];
    heartbeat.enter(thread);
  }
}
