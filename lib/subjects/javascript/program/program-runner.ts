// Runs one thread of a program from its start, with fresh modules, until Node would end it.
import { join } from 'node:path';
import { inspect } from 'node:util';
import { remember } from '../../../collections';
import { programIn } from '../../../modules/exports';
import { isRunnerFile, loadIdly } from '../../../modules/runner-files';
import { mailIn, requestOf } from '../../../search/states/request';
import { Restart } from '../../../search/states/threads';
import type { Registry } from '../loader/registry';
import { Box, mailboxOf, MOST_THREADS, type Layout } from '../messaging/layout';
import { BufferAddresses, Messenger } from '../messaging/messenger';
import { MailNames } from '../messaging/names';
import { ports } from '../messaging/ports';
import type { SharedBuffers } from '../messaging/shared-buffers';
import { portGlobals } from '../messaging/worker-threads';
import { targetOf, type AnyFunction } from '../runtime/callees';
import { Where } from '../runtime/loops';
import { session, STOP } from '../runtime/session';
import { textOfBits } from '../run/addresses';
import { heartbeat } from '../runtime/heartbeat';
import type { Runner, RunOptions } from '../run/runner';
import { attempt, during, failCurrentRun, failWith, newHistory, runTask } from '../run/tasks';
import { TracedRun, type Answerer, type RunEnding } from '../run/traced-run';
import { unseen } from '../tracing/blind-spots';
import { Replacements, stackWithoutOurs } from './globals';
import { registryOf } from './modules';
import { consoleOf } from './process';
import { emitOn, ProgramThread, type Exit, type Start } from './thread';

/** The search must be set up again: with room for more threads, watching more of a worker, or once `library` has been loaded. */
export class SetUpAgain extends Error {
  constructor(readonly library?: string) {
    super();
  }
}

export interface ProgramSettings {
  readonly file: string;
  readonly name: string;
  readonly seed: number;
  readonly deadline: number;
}

const listOf = (items: readonly string[]) => new Intl.ListFormat('en').format(items);
const lists = new Map<string, string>();
const listed = (items: readonly string[]) => remember(lists, items.join(), () => listOf([...new Set(items)]));

/** The modules that `execArgv` has a Worker load first. */
const preloadsIn = (execArgv: readonly string[]) =>
  execArgv.flatMap((flag, at) => {
    const [, name, joined] = /^(-r|--require|--import)(?:=(.*))?$/.exec(flag) ?? [];
    return name ? { specifier: joined ?? execArgv[at + 1], isImport: name === '--import' } : [];
  });

export class ProgramRunner implements Runner {
  readonly count: number;
  readonly seed: number;
  readonly isSetUpByChance = false;
  readonly addresses: Runner['addresses'];
  private readonly replacements = new Replacements();
  private lacking: string | undefined;

  constructor(
    private readonly settings: ProgramSettings,
    readonly mail: Layout,
    private readonly buffers: SharedBuffers,
  ) {
    const names = new MailNames(mail);
    [this.count, this.seed] = [Math.min(MOST_THREADS, mail.threadCount), settings.seed];
    this.addresses = {
      get end() {
        return buffers.end;
      },
      initialWord: (word) => buffers.initialWord(word),
      cellOf: (request) => buffers.cellOf(request),
      textOfValue: ({ codec, size }, bits) => textOfBits(codec!, size, bits),
      textOf: (event) => names.textOf(event),
    };
  }

  private begin(
    messenger: Messenger,
    start: Start,
    parentPort: object | null,
  ): { thread: ProgramThread; registry: Registry } {
    const thread = new ProgramThread(messenger, start, this.count);
    const { process } = thread;
    this.replacements.set(globalThis, {
      process,
      ...(this.mail.overheard.has(messenger.thread) && { console: consoleOf(process) }),
    });
    const lacks = (library: string) => ((this.lacking = library), messenger.run.abort('unknown', `imports ${library}`));
    return { thread, registry: registryOf(thread, parentPort, this.settings.file, lacks) };
  }

  /** Returns when nothing keeps the thread alive, or it has been stopped. */
  private turnLoop({ run, process, messenger: { inbox } }: ProgramThread): void {
    const { history } = run;
    let base = history.mark();
    inbox.endsWhenIdle = true;
    while (!session.isStopped) {
      if (run.outsideWork)
        return run.end(
          'unknown',
          `starts input, output or other work outside JavaScript (${run.outsideWork}), which a search cannot see`,
          run.outsideStack,
        );
      if (unseen.wasmBuffers.some(({ buffer }) => run.shares(buffer)))
        return run.end('unknown', 'uses WebAssembly, which a search cannot see');
      if (!inbox.isAlive && !inbox.hasLastTurn) {
        runTask(() => emitOn(process, 'beforeExit', Number(process.exitCode ?? 0)));
        if (session.isStopped || !inbox.isAlive) return;
      }
      // A turn that changed nothing then leaves the same key as no turn at all.
      if (!history.summarise(base, Where.head, [])) history.summarise((base = history.mark()), Where.head, []);
      attempt(() => {
        for (const task of run.nextTasks()) if (!session.isStopped) runTask(task.run);
      });
    }
  }

  private runMain(messenger: Messenger): void {
    const [{ file, name }, { run, inbox }] = [this.settings, messenger];
    const start = {
      file,
      workerData: null,
      argv: [],
      execArgv: [],
      env: {},
      sharesEnv: false,
      environmentData: new Map(),
    };
    const { thread, registry } = this.begin(messenger, start, null);
    let isSettled = false;
    inbox.explain = (reasons) =>
      isSettled
        ? `has returned, but Node is kept alive by ${listed(reasons)}`
        : `awaits a promise that never settles, while Node is kept alive by ${listed(reasons)}`;
    const main = async () => {
      const exported = await (isRunnerFile(file) ? loadIdly(() => registry.import(file)) : registry.import(file));
      const definition = programIn(exported, name);
      await targetOf(definition.main as AnyFunction).call(definition);
      inbox.noteChange();
      isSettled = true;
    };
    runTask(() => void main().catch((error: unknown) => error === STOP || failWith(run, error)));
    this.turnLoop(thread);
    if (!session.isStopped && !isSettled) {
      const sleep = { tickets: [], timers: [], isBusy: false };
      attempt(() =>
        run.ask(
          requestOf('sleep', {
            sleep,
            text: 'awaits a promise that never settles: nothing keeps Node alive, so it would exit',
          }),
        ),
      );
    }
    runTask(() => session.isStopped || thread.leave(undefined));
    if (!thread.exit) return;
    const { code, thrown, stack } = thread.exit;
    session.isStopped = false;
    if (thrown) failWith(run, thrown[0]);
    else if (!isSettled) run.end('fault', `calls process.exit(${code}) before main() has ended`, stack);
    else if (code !== 0) run.end('fault', `exits with code ${code}`, stack);
    else run.end('finished', '');
  }

  private loadWorker(registry: Registry, { file, execArgv }: Start): void {
    const from = join(process.cwd(), 'worker');
    const preloads = preloadsIn(execArgv).map(({ specifier, isImport }) => registry.resolve(specifier, from, isImport));
    const entry = registry.resolve(file, from, false);
    if (preloads.length === 0) return void registry.begin(entry).catch(failCurrentRun);
    const loaded = preloads.reduce<Promise<unknown>>(
      (before, preload) => before.then(() => registry.import(preload)),
      Promise.resolve(),
    );
    void loaded.then(() => registry.import(entry)).catch(failCurrentRun);
  }

  private runWorker(messenger: Messenger): void {
    const { run, inbox, layout, thread: id } = messenger;
    const sleep = { tickets: [], timers: [], isBusy: false, mailboxes: [{ mailbox: mailboxOf(id, Box.start) }] };
    const { message } = mailIn(run.ask(requestOf('sleep', { sleep, isSheltered: true })))!;
    const start = messenger.unpack(layout.messageOf(message)).data as Start;
    const parentPort = messenger.portAt(mailboxOf(id, Box.parentPort));
    // Its parent's end is closed only once this thread has been stopped.
    Object.assign(ports.endpointOf(parentPort)!, { title: 'parentPort', noticesClosing: () => false });
    const { thread, registry } = this.begin(messenger, start, parentPort);
    inbox.explain = (reasons) => `is idle, and kept alive by ${listed(reasons)}`;
    // A worker's script is run from its event loop.
    inbox.isMidTurn = true;
    let hasStarted = false;
    runTask(() => {
      thread.pause();
      hasStarted = true;
      messenger.send('post', mailboxOf(id, layout.awaitedOnline.has(id) ? Box.events : Box.unheard), {
        value: null,
        ports: [],
      });
      this.loadWorker(registry, start);
    });
    this.turnLoop(thread);
    runTask(() => session.isStopped || thread.leave(undefined));
    if (thread.exit) this.report(thread, thread.exit);
    if (run.isInterrupted || (thread.exit && !session.isStopped))
      this.endWorker(thread, run.isInterrupted ? Number(hasStarted) : thread.exit!.code);
  }

  /** Until the very end, `terminate()` can still lose the error, and change the exit code. */
  private report(thread: ProgramThread, { thrown }: Exit): void {
    const { messenger, run } = thread;
    [session.isStopped, run.onUncaught] = [false, undefined];
    attempt(() => {
      if (thrown) messenger.send('post', mailboxOf(messenger.thread, Box.events), packError(messenger, thrown[0]));
      thread.pause();
    });
  }

  private endWorker(thread: ProgramThread, code: number): void {
    const { messenger, run, workers } = thread;
    const mailboxes = [...messenger.endpoints].map(({ mailbox }) => mailbox);
    session.isStopped = false;
    // What is left to do does not depend on where the thread was stopped.
    run.history.restart(JSON.stringify([mailboxes, [...workers], code]));
    for (const worker of workers.keys()) thread.stop(worker, true);
    for (const mailbox of mailboxes) messenger.send('shut', mailbox, undefined, true);
    messenger.send('post', mailboxOf(messenger.thread, Box.exit), { value: code, ports: [] }, true);
    run.end('finished', '');
  }

  run(thread: number, answer: Answerer, options: RunOptions = {}): RunEnding | undefined {
    if (thread === this.count) return { action: 'finished', text: '' };
    const { seed, deadline } = this.settings;
    const { mail: layout, buffers, replacements } = this;
    const { tornWords = new Set<number>(), countsExactly = false, keepsFrames = false } = options;
    const [addresses, { version }, { version: learnt }] = [new BufferAddresses(), buffers, layout];
    const run = new TracedRun(
      { addresses, seed, deadline, tornWords, countsExactly, keepsFrames },
      newHistory(),
      answer,
    );
    run.history.learn(thread);
    replacements.set(globalThis, portGlobals);
    replacements.set(Error, { prepareStackTrace: stackWithoutOurs });
    try {
      during(run, thread, () => {
        const messenger = new Messenger(run, thread, addresses, { layout, buffers, ports });
        runTask(() => (thread === 0 ? this.runMain(messenger) : this.runWorker(messenger)));
      });
    } finally {
      replacements.undo();
      unseen.wasmBuffers.length = 0;
      heartbeat.leave();
    }
    if (this.lacking || layout.version > learnt || (layout.threadCount > this.count && this.count < MOST_THREADS))
      throw new SetUpAgain(this.lacking);
    if (buffers.version !== version) throw new Restart();
    return run.ending;
  }
}

function packError(messenger: Messenger, error: unknown) {
  try {
    return messenger.pack([error], [], { isError: true });
  } catch (failure) {
    if (failure === STOP) throw failure;
    return messenger.pack([inspect(error)]);
  }
}
