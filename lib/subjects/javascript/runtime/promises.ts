// Follows promises and queued callbacks, which hold a part of an actor's state that cannot be read.
//
// A stretch of a run can be summarised only if it has settled no older promise, run no older callback, and left none
// of its own waiting.
import { promiseHooks } from 'node:v8';
import { session } from './session';

class PromiseRecord {
  isSettled = false;

  constructor(
    readonly run: number,
    readonly time: number,
    /** The program can hold it. That which an `await` makes, it cannot. */
    public isVisible: boolean,
  ) {}
}

const Given = function (object: object) {
  return object;
} as unknown as new (object: object) => object;

class Recorded extends Given {
  #record: PromiseRecord | undefined;

  static get(promise: object): PromiseRecord | undefined {
    return #record in promise ? promise.#record : undefined;
  }

  static set(promise: object, record: PromiseRecord): void {
    new Recorded(promise).#record = record;
  }
}

function touch(promise: object): void {
  const { history } = session;
  const record = Recorded.get(promise);
  if (record?.run === history.run) history.changeSince(record.time);
  else history.changeUnseen();
}

/** For the promise that `then` gives. */
export function showPromise(promise: unknown): void {
  const record = typeof promise === 'object' && promise !== null && Recorded.get(promise);
  if (record) record.isVisible = true;
}

export function watchPromises(): void {
  promiseHooks.createHook({
    init(promise, parent: Promise<unknown> | undefined) {
      const { history, actor } = session;
      const record = new PromiseRecord(history.run, history.time++, !parent);
      Recorded.set(promise, record);
      if (!actor || !parent) return;
      history.outstanding.add(record);
      // A callback that waits on a promise of the module's would outlive the run.
      const source = Recorded.get(parent);
      if (source?.run !== history.run && !source?.isSettled) history.hasSpoiltModules = true;
    },
    before(promise) {
      if (!session.actor) return;
      touch(promise);
      session.history.outstanding.delete(Recorded.get(promise)!);
    },
    settled(promise) {
      const record = Recorded.get(promise);
      if (record) record.isSettled = true;
      if (!session.actor) return;
      if (record?.isVisible !== false) touch(promise);
      session.history.outstanding.delete(record!);
    },
  });
}

/** Wraps a callback for queueMicrotask() or process.nextTick(). */
export function queued<Args extends unknown[]>(callback: (...args: Args) => void): (...args: Args) => void {
  const { history } = session;
  const record = { time: history.time++ };
  history.outstanding.add(record);
  return (...args) => {
    history.outstanding.delete(record);
    history.changeSince(record.time);
    callback(...args);
  };
}
