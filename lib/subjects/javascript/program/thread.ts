// What one thread of a program has in one run: its process, its workers, its reads of files, and its way of ending.
import type { EventEmitter } from 'node:events';
import { requestOf } from '../../../search/states/request';
import { Box, mailboxOf, MOST_THREADS } from '../messaging/layout';
import type { Messenger } from '../messaging/messenger';
import { reportsItself, targetOf, type AnyFunction } from '../runtime/callees';
import { session, STOP } from '../runtime/session';
import type { TracedRun } from '../run/traced-run';
import { Environment, type EnvChanges } from './environment';
import { processOf } from './process';

/** What a Worker is started with. */
export interface Start {
  readonly file: string;
  readonly workerData: unknown;
  readonly argv: readonly string[];
  readonly execArgv: readonly string[];
  readonly env: EnvChanges;
  readonly sharesEnv: boolean;
  readonly environmentData: Map<unknown, unknown>;
}

/** How a thread has chosen to end. `thrown` holds an error that nothing caught. */
export interface Exit {
  readonly code: number;
  readonly thrown?: readonly [unknown];
  readonly stack?: string;
}

/** Emits an event of ours. A listener that is not instrumented, such as that of `once`, may change anything. */
export function emitOn(emitter: EventEmitter, event: string, ...args: unknown[]): boolean {
  if (emitter.rawListeners(event).some((listener) => !reportsItself(listener as AnyFunction)))
    session.history.changeUnseen();
  return emitter.emit(event, ...args);
}

let current: ProgramThread | undefined;

export const currentThread = (): ProgramThread => current!;

export class ProgramThread {
  readonly run: TracedRun;
  readonly process: NodeJS.Process;
  readonly environment: Environment;
  readonly environmentData: Map<unknown, unknown>;
  /** Those that have not been heard to exit, and whether each has been told to stop. */
  readonly workers = new Map<number, boolean>();
  exit: Exit | undefined = undefined;
  private isExiting = false;
  private reads = 0;

  constructor(
    readonly messenger: Messenger,
    readonly start: Start,
    private readonly capacity: number,
  ) {
    this.run = messenger.run;
    this.environment = new Environment(start.env, start.sharesEnv);
    this.environmentData = start.environmentData;
    this.process = processOf({
      ...start,
      argv: [start.file, ...start.argv],
      isOutputRead: messenger.layout.overheard.has(messenger.thread),
      environment: this.environment,
      exit: (code) => this.leave(code),
    });
    this.run.mayBeStopped = true;
    this.run.onUncaught = (error, rejected) => this.handle(error, rejected);
    ProgramThread.enter(this);
  }

  private static enter(thread: ProgramThread): void {
    current = thread;
  }

  /** The number of a new thread. The run stops if the search has no room for it yet. */
  spawn(script: string): number {
    const { messenger, run } = this;
    const thread = messenger.layout.threadOf([messenger.thread, messenger.nextOrdinal('worker'), script]);
    if (thread >= this.capacity)
      run.abort(
        'unknown',
        `starts more than ${MOST_THREADS - 1} workers in all, which is more than a search can follow`,
      );
    this.workers.set(thread, false);
    return thread;
  }

  stop(thread: number, isSheltered = false): void {
    if (this.workers.get(thread)) return;
    this.messenger.send('post', mailboxOf(thread, Box.stop), { value: null, ports: [] }, isSheltered);
    this.workers.set(thread, true);
  }

  nextTick(callback: () => void): void {
    targetOf(this.process.nextTick as AnyFunction)(callback);
  }

  /** Reads may end in any order, so each has a mailbox of its own. */
  afterRead(callback: () => void): void {
    const { messenger } = this;
    const mailbox = messenger.channelOf(['read', messenger.thread, this.reads++]);
    const receiver = {
      mailbox,
      isSlow: true,
      takes: () => 'all' as const,
      keepsAlive: () => 'the reading of a file',
      receive: () => [{ run: () => (messenger.inbox.remove(receiver), callback()) }],
    };
    messenger.inbox.add(receiver);
    messenger.send('post', mailbox, { value: null, ports: [] });
  }

  read(): Promise<void> {
    return new Promise((resolve) => this.afterRead(resolve));
  }

  /** A moment at which the thread does nothing, and can be stopped. */
  pause(): void {
    this.run.ask(
      requestOf('sleep', {
        sleep: { tickets: [], timers: this.run.loop.sleep(true).timers, isBusy: true, mailboxes: [] },
      }),
    );
  }

  /** As `process.exit`. */
  leave(code: unknown, thrown?: readonly [unknown]): never {
    const { process } = this;
    if (code !== undefined) process.exitCode = code as number;
    if (!this.isExiting) {
      this.isExiting = true;
      try {
        emitOn(process, 'exit', Number(process.exitCode ?? 0));
      } catch (error) {
        if (error === STOP) throw error;
        [process.exitCode, thrown] = [process.exitCode || 1, thrown ?? [error]];
      }
    }
    if (!session.isStopped) this.exit = { code: Number(process.exitCode ?? 0), thrown, stack: new Error().stack };
    session.isStopped = true;
    throw STOP;
  }

  private crash(error: unknown, rejected?: Promise<unknown>): void {
    const { process } = this;
    const origin = rejected ? 'unhandledRejection' : 'uncaughtException';
    try {
      if (rejected && emitOn(process, 'unhandledRejection', error, rejected)) return;
      emitOn(process, 'uncaughtExceptionMonitor', error, origin);
      if (emitOn(process, 'uncaughtException', error, origin)) return;
    } catch (another) {
      if (another === STOP) return;
      this.isExiting = true;
      error = another;
    }
    this.leave(1, [error]);
  }

  /** This is called from Node's own handling of errors, so nothing may come out of it. */
  private handle(error: unknown, rejected?: Promise<unknown>): void {
    try {
      this.crash(error, rejected);
    } catch (stop) {
      if (stop !== STOP) throw stop;
    }
  }
}
