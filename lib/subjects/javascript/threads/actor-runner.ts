// Runs an actor from its start, with its promises and timers, until it ends or an answer stops it.
import type { AssertionError } from 'node:assert';
import { compileFunction } from 'node:vm';
import { copierOf } from '../../../actors/cloning';
import { fitsField, isAssertion, isPromise, LATE_WORK, refuseResult } from '../../../actors/results';
import { bufferOf, holdersIn, makeState } from '../../../actors/states';
import type { StressDefinition } from '../../../define/definitions';
import { wrap, type Value } from '../../../define/scalars';
import { messageOf } from '../../../errors';
import { originalScript, placeInStack } from '../../../modules/import';
import type { Field } from '../../../program/program';
import { Random } from '../../../random';
import { Request, type Bits } from '../../../search/states/request';
import { targetOf, trusted, type AnyFunction } from '../runtime/callees';
import { History } from '../runtime/history';
import { Loop } from '../runtime/loops';
import { session, STOP } from '../runtime/session';
import { unseen } from '../tracing/blind-spots';
import { tracing } from '../tracing/tracer';
import { Addresses, fieldAddress, type FieldValue } from './addresses';
import { heartbeat } from './heartbeat';
import { becomeThread, beginSetUp, drainMicrotasks, type Definition, type ThreadCopy } from './thread-copy';
import { TracedRun, type Answerer, type RunEnding, type RunSettings } from './traced-run';

const MOST_LATE_TASKS = 8;
const MOST_MESSAGE = 400;

/** What the threads of a test run. Each function is given the definition that the thread's own modules made. */
export interface Actors {
  readonly count: number;
  readonly fields: readonly Field[];
  /** For each actor and then, if it needs one, the arbiter. */
  readonly copies: readonly ThreadCopy[];
  partsOf(definition: Definition): Pick<StressDefinition, 'state' | 'attach'>;
  bodyOf(definition: Definition, thread: number): ((view: unknown, r: never) => unknown) | undefined;
}

let runs = 0;

export const currentRun = (): TracedRun => tracing.tracer as TracedRun;

/** Node quotes a failed `assert.ok` from the file, at a position that is only right for the instrumented code. */
function callOfFalsyAssertion(error: unknown): string | undefined {
  const { generatedMessage, operator, expected, stack } = (error ?? {}) as Partial<AssertionError>;
  const place = generatedMessage && operator === '==' && expected === true ? placeInStack(stack) : undefined;
  const line = place?.column && originalScript(place.file).lines[place.line! - 1];
  return line ? line.slice(line.slice(0, place.column! - 1).search(/[\w$.]*$/)).replace(/;\s*$/, '') : undefined;
}

/** Ends the current run with something that its code threw, wherever that came out. */
export function failCurrentRun(error: unknown): void {
  const run = tracing.tracer as TracedRun | undefined;
  if (!run || error === STOP || session.isStopped) return;
  const message = (callOfFalsyAssertion(error) ?? messageOf(error)).trim().slice(0, MOST_MESSAGE);
  const stack = (error as Error | null)?.stack;
  if (isAssertion(error)) run.end('assertion', message, stack);
  else run.end('fault', `threw ${error instanceof Error ? `${error.name}: ` : ''}${message}`, stack);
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

function runTask(work: () => unknown): void {
  attempt(work);
  // A job that throws leaves the others waiting.
  while (!attempt(drainMicrotasks));
}

const callable = <F>(callee: F): F => callee && (targetOf(callee as AnyFunction) as F);

/** The fields of `r` are shared cells like any other, since two actors may use one. */
function resultObject(addresses: Addresses): Record<string, FieldValue> {
  const r = {};
  addresses.fields.forEach((field, at) => {
    const fits = compileFunction(`return ${fitsField(field)}`, ['value'], { filename: 'weakmem:field' }) as (
      value: unknown,
    ) => boolean;
    const access = (action: 'load' | 'store', operand?: number) => {
      if (currentRun().isLate) currentRun().abort('fault', LATE_WORK);
      return currentRun().ask(
        Object.assign(new Request(action, fieldAddress(at), 4), { order: 'plain', operand }),
      ) as number;
    };
    const set = (value: FieldValue) => {
      if (!fits(value)) refuseResult(field, value);
      access('store', addresses.numberOf(field.isText ? value : wrap(field.type, value as Value)));
    };
    Object.defineProperty(r, field.name, {
      enumerable: true,
      get: () => addresses.fieldValues[access('load')],
      set: trusted(set),
    });
  });
  return Object.preventExtensions(r);
}

export type RunOptions = Partial<Pick<RunSettings, 'tornWords' | 'countsExactly' | 'keepsFrames'>>;

export class ActorRunner {
  readonly state: unknown;
  readonly addresses: Addresses;
  /** What may act on the state's memory out of the tracer's sight. */
  readonly blindSpot: string | undefined;
  /** The threads that have an instance of WebAssembly over the state's memory. */
  readonly wasmThreads: ReadonlySet<number>;
  /** Whether making the state or attaching to it read the clock or drew random numbers. */
  readonly isSetUpByChance: boolean;
  private readonly r: Record<string, FieldValue>;
  private readonly attachLogs: Bits[][] = [];

  /** Attaches each thread once, on the real memory. What that leaves there is the start of every execution. */
  constructor(
    readonly actors: Actors,
    readonly seed: number,
    private readonly deadline: number,
    /** Modules are not loaded afresh. That is enough to see which bytes the actors touch, and gives no verdict. */
    private readonly keepsModules = false,
  ) {
    const [first] = actors.copies;
    beginSetUp(0, 'state');
    const { state } = actors.partsOf(first.definition);
    this.state = makeState(state);
    const buffers = holdersIn(this.state).map(bufferOf) as SharedArrayBuffer[];
    this.addresses = new Addresses(this.state, buffers, actors.fields);
    this.r = resultObject(this.addresses);
    for (let thread = 0; thread < actors.copies.length; thread++) this.run(thread, () => undefined, {}, true);
    this.isSetUpByChance = tracing.setUp.isUsed;
    this.wasmThreads = new Set(
      unseen.wasmBuffers.flatMap(({ buffer, thread }) => (buffers.includes(buffer) ? thread : [])),
    );
    this.blindSpot =
      this.wasmThreads.size > 0
        ? 'WebAssembly'
        : buffers.some((buffer) => unseen.workerBuffers.has(buffer))
          ? 'a Worker that shares its state'
          : unseen.addons[0] && `the addon ${unseen.addons[0]}`;
  }

  private attach(run: TracedRun, thread: number, isFirst: boolean): unknown {
    const { definition, library } = this.actors.copies[thread];
    const log = isFirst ? (this.attachLogs[thread] = []) : this.attachLogs[thread];
    run.attaching = { log, at: 0, isFirst, random: new Random(this.seed, thread) };
    library?.forgetHeaps();
    const copy = copierOf(this.state, (handle) => library!.fromHandle(handle))();
    const attach = callable(this.actors.partsOf(definition).attach);
    const view = attach ? attach(copy) : copy;
    run.attaching = undefined;
    return view;
  }

  private runBody(run: TracedRun, thread: number, isFirst: boolean): void {
    const copy = this.actors.copies.at(thread);
    const body = copy && this.actors.bodyOf(copy.definition, thread);
    if (!body) return;
    let isSettled = false;
    runTask(() => {
      const view = this.attach(run, thread, isFirst);
      const result = isFirst ? undefined : body(view, this.r as never);
      // Work that a synchronous actor leaves behind is late from its first step.
      if (isPromise(result)) Promise.resolve(result).then(() => (isSettled = true), failCurrentRun);
      else isSettled = run.isLate = true;
    });
    for (const turns = new Loop(); !session.isStopped && !isSettled;) {
      if (run.outsideWork)
        return run.end(
          'unknown',
          `awaits input, output or other work outside JavaScript (${run.outsideWork}), which a search cannot see`,
        );
      turns.turn([]);
      attempt(() => {
        for (const task of run.nextTasks()) {
          run.isLate = isSettled;
          runTask(task.run);
        }
      });
    }
  }

  /** Runs what the actor has left behind, to see whether it could matter. */
  private runLeftovers(run: TracedRun): void {
    const { loop } = run;
    run.isLate = true;
    for (let done = 0; done < MOST_LATE_TASKS && !session.isStopped; done++) {
      const next = loop.immediates[0] ?? loop.waiters[0] ?? loop.timers.toSorted((a, b) => a.delay - b.delay)[0];
      if (!next) break;
      const mayNeverRun = loop.waiters[0] === next;
      loop.remove(next);
      runTask(next.task.run);
      if (mayNeverRun && run.ending && run.ending.action !== 'unknown')
        run.ending = {
          ...run.ending,
          action: 'unknown',
          text: 'left a wait behind whose callback fails; return a promise for that work',
        };
    }
    run.isLate = false;
  }

  /** Gives how it ended, or undefined if it was stopped. */
  run(thread: number, answer: Answerer, options: RunOptions = {}, isFirst = false): RunEnding | undefined {
    const { addresses, seed, deadline, actors } = this;
    const history = new History(++runs);
    const { tornWords = new Set<number>(), countsExactly = false, keepsFrames = false } = options;
    const run = new TracedRun({ addresses, seed, deadline, tornWords, countsExactly, keepsFrames }, history, answer);
    const copy = actors.copies.at(thread);
    history.learn(thread);
    becomeThread(copy?.thread ?? thread);
    heartbeat.enter(thread);
    [session.history, session.actor, session.isStopped, tracing.tracer] = [history, run, false, run];
    try {
      this.runBody(run, thread, isFirst);
      if (!isFirst) this.runLeftovers(run);
      const outcome = () =>
        thread < actors.count ? '' : actors.fields.map(({ name }) => String(this.r[name])).join(', ');
      runTask(() => session.isStopped || run.end('finished', outcome()));
    } finally {
      [session.history, session.actor, session.isStopped, tracing.tracer] = [
        new History(0),
        undefined,
        false,
        undefined,
      ];
    }
    history.undo();
    const problem = history.hasSpoiltModules && !this.keepsModules && copy ? copy.reload() : undefined;
    heartbeat.leave();
    if (problem) throw new CannotReload(problem);
    return run.ending;
  }
}

/** A run has changed the state of a module for good, and the module cannot be loaded afresh. */
export class CannotReload extends Error {
  constructor(problem: string) {
    super(
      `an actor may change a module's state in a way that cannot be undone, and the test's file ${problem}, so it cannot be loaded afresh for each execution`,
    );
  }
}
