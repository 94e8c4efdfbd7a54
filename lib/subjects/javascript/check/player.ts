// Runs an actor from its start, with its promises and timers, until it ends or an answer stops it.
import { createHook } from 'node:async_hooks';
import { wrap, type Value } from '../../../define/scalars';
import { fitsField, isAssertion, isPromise, LATE_WORK, refuseResult } from '../../../actors/results';
import { messageOf } from '../../../errors';
import type { Field } from '../../../program/program';
import type { Datum } from '../../../search/actor';
import { isRefusedProxy } from '../tracing/blind-spots';
import { tracing } from '../tracing/tracer';
import { heartbeat } from './heartbeat';
import { Request, STOP, type Answerer } from './request';
import { FIELD_BYTES, type Stage } from './stage';
import { TracedRun } from './traced-run';

const MOST_LATE_TIMERS = 8;
const MOST_MESSAGE = 400;
/** Watching for real input and output is slow, so it is done for a test's first runs, and where it would explain a hang. */
const WATCHED_RUNS = 40;

/** Runs the promise jobs that are due. It can do so only if it is not called from one. */
const drainMicrotasks = Reflect.get(process, '_tickCallback') as () => void;

let current: TracedRun | undefined;
let outsideWork: string | undefined;

const watcher = createHook({
  init(_, type) {
    if (!/^(PROMISE|TickObject|Microtask|RANDOMBYTESREQUEST)$/.test(type)) outsideWork ??= type;
  },
});

/** Ends the current run with something that its code threw, wherever that came out. */
export function failCurrentRun(error: unknown): void {
  if (!current || error === STOP || current.isOver) return;
  const message = messageOf(error).trim().slice(0, MOST_MESSAGE);
  const stack = (error as Error | null)?.stack;
  if (isAssertion(error)) current.end('assertion', message, stack);
  else if (isRefusedProxy(message))
    current.end('cut', `hands shared memory to native code, which a search cannot see: ${message}`, stack);
  else current.end('fault', `threw ${error instanceof Error ? `${error.name}: ` : ''}${message}`, stack);
}

export function abortCurrentRun(message: string): never {
  if (!current) throw new Error(`it ${message}`);
  return current.abort('fault', message);
}

function accessField(action: 'load' | 'store', at: number, value?: Datum): Datum {
  if (current!.isLate) current!.abort('fault', LATE_WORK);
  const request = new Request(action, at * FIELD_BYTES, FIELD_BYTES);
  request.order = 'plain';
  request.operand = value;
  return current!.ask(request)!;
}

/** The fields of `r` are shared cells like any other, since two actors may use one. */
function resultObject(fields: readonly Field[]): Record<string, Datum> {
  const r = {};
  fields.forEach((field, at) => {
    const fits = new Function('value', `return ${fitsField(field)}`) as (value: unknown) => boolean;
    Object.defineProperty(r, field.name, {
      enumerable: true,
      get: () => accessField('load', at),
      set(value: Datum) {
        if (!fits(value)) refuseResult(field, value);
        accessField('store', at, field.isText ? value : wrap(field.type, value as Value));
      },
    });
  });
  return Object.preventExtensions(r);
}

export class Player {
  runs = 0;
  private readonly r: Record<string, Datum>;

  /** Attaches each seat once, on the real memory. What that leaves there is the initial state of every execution. */
  constructor(readonly stage: Stage) {
    this.r = resultObject(stage.fields);
    for (let seat = 0; seat <= stage.threads; seat++) {
      const run = new TracedRun(stage, seat, () => null);
      run.attaching = { log: (stage.attachLogs[seat] = []), at: 0, isFirst: true };
      this.within(run, seat, () => this.bodyOf(seat) && stage.realm.attach(seat));
    }
  }

  private bodyOf(seat: number) {
    const { actors, signal, arbiter } = this.stage.realm.seats[seat].definition;
    return seat < this.stage.threads ? (actors[seat] ?? signal) : arbiter;
  }

  private within(run: TracedRun, seat: number, work: () => unknown): void {
    tracing.tracer = current = run;
    heartbeat.enter(seat);
    attempt(work);
    // A job that throws leaves the others waiting.
    while (!attempt(drainMicrotasks));
    heartbeat.leave();
    tracing.tracer = current = undefined;
  }

  /** Gives how it ended, or undefined if it was stopped. */
  play(seat: number, answer: Answerer, watches = this.runs < WATCHED_RUNS): Request | undefined {
    this.runs++;
    const run = new TracedRun(this.stage, seat, answer);
    const body = this.bodyOf(seat);
    let isSettled = false;
    outsideWork = undefined;
    this.within(run, seat, () => {
      run.attaching = { log: this.stage.attachLogs[seat], at: 0, isFirst: false };
      const view = body && this.stage.realm.attach(seat);
      run.attaching = undefined;
      if (watches) watcher.enable();
      const result = body?.(view, this.r as never);
      // Work that a synchronous actor leaves behind is late from its first step.
      if (isPromise(result)) Promise.resolve(result).then(() => (isSettled = true), failCurrentRun);
      else isSettled = run.isLate = true;
    });
    while (!run.isOver && !isSettled) {
      if (outsideWork)
        run.end(
          'cut',
          `awaits input, output or other work outside JavaScript (${outsideWork}), which a search cannot see`,
        );
      else this.within(run, seat, () => run.awaitEvent());
    }
    if (watches) watcher.disable();
    this.conclude(run, seat);
    run.restore();
    return run.ending;
  }

  private conclude(run: TracedRun, seat: number): void {
    run.isLate = true;
    for (let fired = 0; fired < MOST_LATE_TIMERS && !run.isOver && run.agenda.untilNext !== undefined; fired++)
      this.within(run, seat, () => run.agenda.fireNext());
    run.isLate = false;
    const { fields, threads } = this.stage;
    if (run.isOver || seat < threads) return run.end('finished', '');
    this.within(run, seat, () => run.end('finished', fields.map(({ name }) => String(this.r[name])).join(', ')));
  }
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
