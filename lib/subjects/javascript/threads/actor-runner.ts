// Runs an actor from its start, with its promises and timers, until it ends or an answer stops it.
import { compileFunction } from 'node:vm';
import { copierOf } from '../../../actors/cloning';
import { fitsField, isPromise, LATE_WORK, refuseResult } from '../../../actors/results';
import { portNumberOf, portsIn } from '../../../actors/state-ports';
import { bufferOf, holdersIn, makeState } from '../../../actors/states';
import type { StressDefinition } from '../../../define/definitions';
import { wrap, type Value } from '../../../define/scalars';
import type { Field } from '../../../program/program';
import { Random } from '../../../random';
import { Request, type Bits } from '../../../search/states/request';
import { ActorPorts } from '../messaging/actor-ports';
import { targetOf, trusted, type AnyFunction } from '../runtime/callees';
import { Loop } from '../runtime/loops';
import { session } from '../runtime/session';
import { unseen } from '../tracing/blind-spots';
import { tracing } from '../tracing/tracer';
import { Addresses, fieldAddress, type FieldValue } from '../run/addresses';
import { heartbeat } from '../runtime/heartbeat';
import type { Runner, RunOptions } from '../run/runner';
import { attempt, currentRun, during, failCurrentRun, newHistory, runTask } from '../run/tasks';
import { becomeThread, beginSetUp, type Definition, type ThreadCopy } from './thread-copy';
import { TracedRun, type Answerer, type RunEnding } from '../run/traced-run';

const MOST_LATE_TASKS = 8;

/** What the threads of a test run. Each function is given the definition that the thread's own modules made. */
export interface Actors {
  readonly count: number;
  readonly fields: readonly Field[];
  /** For each actor and then, if it needs one, the arbiter. */
  readonly copies: readonly ThreadCopy[];
  partsOf(definition: Definition): Pick<StressDefinition, 'state' | 'attach'>;
  bodyOf(definition: Definition, thread: number): ((view: unknown, r: never) => unknown) | undefined;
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

export class ActorRunner implements Runner {
  readonly state: unknown;
  readonly addresses: Addresses;
  /** What may act on the state's memory out of the tracer's sight. */
  readonly blindSpot: string | undefined;
  /** The threads that have an instance of WebAssembly over the state's memory. */
  readonly wasmThreads: ReadonlySet<number>;
  /** Whether making the state or attaching to it read the clock or drew random numbers. */
  readonly isSetUpByChance: boolean;
  readonly mail: Runner['mail'];
  private readonly ports: ActorPorts | undefined;
  /** Makes the current run's object for a port. */
  private portAt: ((number: number) => object) | undefined;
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
    const ports = portsIn(this.state);
    this.ports = ports > 0 ? new ActorPorts(ports, this.addresses) : undefined;
    this.mail = this.ports?.layout;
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

  get count(): number {
    return this.actors.count;
  }

  private attach(run: TracedRun, thread: number, isFirst: boolean): unknown {
    const { definition, library } = this.actors.copies[thread];
    const log = isFirst ? (this.attachLogs[thread] = []) : this.attachLogs[thread];
    run.attaching = { log, at: 0, isFirst, random: new Random(this.seed, thread) };
    library?.forgetHeaps();
    const revive = (handle: unknown) => {
      const port = portNumberOf(handle);
      return port === undefined ? library!.fromHandle(handle) : this.portAt!(port);
    };
    const copy = copierOf(this.state, revive)();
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
    run.isLate = false;
    for (const closing of run.mail?.takeClosings() ?? []) runTask(closing.run);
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
    const { seed, deadline, actors, ports } = this;
    const withSent = ports?.addressesForRun();
    const addresses = withSent ?? this.addresses;
    const history = newHistory();
    const { tornWords = new Set<number>(), countsExactly = false, keepsFrames = false } = options;
    const run = new TracedRun({ addresses, seed, deadline, tornWords, countsExactly, keepsFrames }, history, answer);
    const copy = actors.copies.at(thread);
    history.learn(thread);
    becomeThread(copy?.thread ?? thread);
    during(run, thread, () => {
      this.portAt = ports?.connect(run, thread, withSent!);
      this.runBody(run, thread, isFirst);
      if (!isFirst) this.runLeftovers(run);
      const outcome = () =>
        thread < actors.count ? '' : actors.fields.map(({ name }) => String(this.r[name])).join(', ');
      runTask(() => session.isStopped || run.end('finished', outcome()));
    });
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
