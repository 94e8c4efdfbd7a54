// One thread's instances of a test's file and of the modules that it imports.
import threads from 'node:worker_threads';
import type * as Revive from '../../../atomics/revive';
import { definitionIn } from '../../../modules/exports';
import { packagePath } from '../../../paths';
import { watchGeneratedCode } from '../loader/generated-code';
import { Registry } from '../loader/registry';
import { standInForAddon } from '../runtime/addon';
import { declareBuiltIns } from '../runtime/built-ins';
import { declare } from '../runtime/callees';
import { History } from '../runtime/history';
import { hooks, installCall } from '../runtime/hooks';
import { HOOKS } from '../runtime/names';
import { watchPromises } from '../runtime/promises';
import { session } from '../runtime/session';
import { unseen } from '../tracing/blind-spots';
import { installTracing } from '../tracing/install';
import { tracing } from '../tracing/tracer';

export type Definition = ReturnType<typeof definitionIn>;

/** Runs the promise jobs that are due. It can do so only if it is not called from one. */
export const drainMicrotasks = Reflect.get(process, '_tickCallback') as () => void;

/** Sets this thread up for good. */
function install(): void {
  if (HOOKS in globalThis) return;
  Object.defineProperty(globalThis, HOOKS, { value: hooks });
  installCall();
  installTracing();
  standInForAddon();
  watchGeneratedCode();
  declareBuiltIns();
  declare(Function.prototype.toString, { isDirect: true });
  watchPromises();
}

export const becomeThread = (thread: number): void => void Reflect.set(threads, 'threadId', thread + 1);

/** For loading, and for making a state: nothing is traced or undone, and each time goes the same way. */
export function beginSetUp(thread: number, purpose: string): void {
  becomeThread(thread);
  session.history = new History(0);
  session.history.learn(purpose);
  tracing.setUp.start(tracing.seed, thread, purpose);
}

export class ThreadCopy {
  definition!: Definition;
  /** The part of weakmem/atomics that attaches to a state's objects, if this thread uses that library. */
  library: typeof Revive | undefined;

  private constructor(
    private readonly file: string,
    private readonly name: string,
    readonly thread: number,
  ) {}

  static async load(file: string, name: string, thread: number): Promise<ThreadCopy> {
    install();
    const copy = new ThreadCopy(file, name, thread);
    await copy.import();
    return copy;
  }

  private async import(): Promise<void> {
    beginSetUp(this.thread, 'loading');
    const registry = new Registry(this.file);
    this.definition = definitionIn(await registry.import(this.file), this.name);
    const path = (name: string) => packagePath('dist', 'atomics', name);
    this.library = registry.has(path('index.js')) ? (registry.require(path('revive.js')) as typeof Revive) : undefined;
  }

  /** Loads everything again, after a run has changed what cannot be put back. Returns why it cannot, if it cannot. */
  reload(): string | undefined {
    if (unseen.workers.length > 0) return 'starts a Worker when it is imported';
    let problem: string | undefined = 'awaits input or output when it is imported';
    this.import().then(
      () => (problem = undefined),
      () => (problem = 'fails when it is imported again'),
    );
    drainMicrotasks();
    return problem;
  }
}
