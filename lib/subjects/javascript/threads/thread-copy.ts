// One thread's instances of a test's file and of the modules that it imports.
import threads from 'node:worker_threads';
import type * as Revive from '../../../atomics/revive';
import type { Test } from '../../../define/definitions';
import { definitionIn, exportedTests } from '../../../modules/exports';
import { isRunnerFile, loadIdly } from '../../../modules/runner-files';
import { packagePath } from '../../../paths';
import { watchGeneratedCode } from '../loader/generated-code';
import { Registry } from '../loader/registry';
import { letStandInsBeReceivedFrom } from '../messaging/actor-ports';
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
import { drainMicrotasks } from '../run/tasks';

export type Definition = ReturnType<typeof definitionIn>;

/** Sets this thread up for good. */
export function install(): void {
  if (HOOKS in globalThis) return;
  Object.defineProperty(globalThis, HOOKS, { value: hooks });
  installCall();
  installTracing();
  letStandInsBeReceivedFrom();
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

interface Loaded {
  readonly file: string;
  readonly registry: Registry;
  readonly exported: readonly Test[];
}

/** To load a file afresh for each of its tests takes quadratic time, so the tests of a larger one share each thread's modules. */
const MOST_LOADED_APART = 64;
const shared = new Map<number, Loaded>();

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
    const known = shared.get(thread);
    if (known?.file === file) copy.adopt(known);
    else await copy.import();
    return copy;
  }

  private adopt({ registry, exported }: Loaded): void {
    this.definition = definitionIn(exported, this.name);
    const path = (name: string) => packagePath('dist', 'atomics', name);
    this.library = registry.has(path('index.js')) ? (registry.require(path('revive.js')) as typeof Revive) : undefined;
  }

  private async import(): Promise<void> {
    const { file, thread } = this;
    shared.delete(thread);
    beginSetUp(thread, 'loading');
    const registry = new Registry(file);
    const exported = await (isRunnerFile(file) ? loadIdly(() => registry.import(file)) : registry.import(file));
    const loaded = { file, registry, exported: exportedTests(exported) };
    const leftNoMark =
      !tracing.setUp.isUsed && [unseen.workers, unseen.addons, unseen.wasmBuffers].every(({ length }) => length === 0);
    if (loaded.exported.length > MOST_LOADED_APART && leftNoMark) shared.set(thread, loaded);
    this.adopt(loaded);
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
