// A stand-in for Worker: the parent's side of a thread.
import { EventEmitter } from 'node:events';
import { basename, isAbsolute, resolve } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { SHARE_ENV, type WorkerOptions } from 'node:worker_threads';
import { fileOfDataUrl, fileOfText, isFileOfText } from '../loader/texts';
import { Endpoint } from '../messaging/endpoint';
import type { Receiver } from '../messaging/inbox';
import { Box, mailboxOf } from '../messaging/layout';
import { nodeError, transfersIn, trustClass } from '../messaging/ports';
import { session } from '../runtime/session';
import { attempt } from '../run/tasks';
import { currentThread, emitOn, type ProgramThread, type Start } from './thread';

const { emit: realEmit } = EventEmitter.prototype;

function fileOf(given: unknown, isEval: unknown): string {
  if (isEval && typeof given !== 'string')
    throw nodeError(
      TypeError,
      'ERR_INVALID_ARG_VALUE',
      "The property 'options.eval' must be false when 'filename' is not a string.",
    );
  if (isEval) return fileOfText(given as string);
  if (given instanceof URL) return given.protocol === 'data:' ? fileOfDataUrl(given.href) : fileURLToPath(given);
  if (typeof given !== 'string')
    throw nodeError(
      TypeError,
      'ERR_INVALID_ARG_TYPE',
      'The "filename" argument must be of type string or an instance of URL.',
    );
  if (isAbsolute(given) || /^\.\.?[\\/]/.test(given)) return resolve(given);
  throw nodeError(
    TypeError,
    'ERR_WORKER_PATH',
    `The worker script or module filename must be an absolute path or a relative path starting with './' or '../'. Received "${given}"`,
  );
}

function startOf(parent: ProgramThread, file: string, options: WorkerOptions): Start {
  const { workerData, argv = [], execArgv, env } = options;
  if (execArgv?.some((flag) => /^--(experimental-)?loader/.test(flag))) parent.run.blind('a Worker with a --loader');
  if (env === SHARE_ENV) parent.environment.share();
  return {
    workerData,
    file,
    argv: argv.map(String),
    execArgv: execArgv ?? parent.process.execArgv,
    env: parent.environment.changesFor(typeof env === 'object' ? env : undefined),
    sharesEnv: env === SHARE_ENV,
    environmentData: parent.environmentData,
  };
}

export class Worker extends EventEmitter {
  readonly performance = { eventLoopUtilization: () => ({ idle: 0, active: 0, utilization: 0 }) };
  readonly #parent = currentThread();
  readonly #id: number;
  readonly #options: WorkerOptions;
  readonly #port: Endpoint;
  readonly #events: Receiver;
  readonly #exit: Receiver;
  readonly #streams = new Map<string, Readable>();
  #hasRef = true;
  #hasExited = false;

  constructor(script: unknown, options: WorkerOptions = {}) {
    super();
    const { messenger, process } = this.#parent;
    const file = fileOf(script, options.eval);
    const start = messenger.pack(startOf(this.#parent, file, options), transfersIn(options.transferList));
    const id = (this.#id = this.#parent.spawn(isFileOfText(file) ? 'eval' : basename(file)));
    this.#options = options;
    session.history.made(this);
    this.#port = this.#listen(new Endpoint(messenger, mailboxOf(id, Box.worker)));
    const receiver = (box: Box, receive: (message: number) => void): Receiver => ({
      mailbox: mailboxOf(id, box),
      isSlow: box === Box.exit,
      takes: () => (this.#noteWhoAwaitsOnline(), 'messages'),
      keepsAlive: () =>
        box === Box.exit && (this.#hasRef || this.#port.hasRef) ? messenger.layout.roleOf(id) : undefined,
      receive: (message) => [{ run: () => receive(message) }],
    });
    messenger.inbox.add((this.#events = receiver(Box.events, (message) => this.#hear(message))));
    messenger.inbox.add((this.#exit = receiver(Box.exit, (message) => this.#end(message))));
    messenger.send('post', mailboxOf(id, Box.start), start);
    // Node has just transferred ports of its own.
    messenger.inbox.isMidTurn = true;
    if (process.listenerCount('worker') > 0) this.#parent.nextTick(() => emitOn(process, 'worker', this));
  }

  /** A message that comes before the first listener is lost. Once the last listener has gone, messages wait for the next. */
  #listen(port: Endpoint): Endpoint {
    port.title = undefined;
    port.events = { ...port.events, onMessage: (data) => void attempt(() => emitOn(this, 'message', data)) };
    // Only then does it matter whether the worker has closed its end.
    port.noticesClosing = () => port.hasRef && !this.#hasRef;
    port.set({ isStarted: true });
    for (const [event, isAdded] of [
      ['newListener', true],
      ['removeListener', false],
    ] as const)
      this.on(
        event,
        (name) =>
          name === 'message' && this.listenerCount('message') === 0 && port.set({ isStarted: isAdded, isRef: isAdded }),
      );
    return port;
  }

  /** It looks in each turn of the event loop, which is when `online` could come. */
  #noteWhoAwaitsOnline(): void {
    if (this.listenerCount('online') > 0 || this.emit !== realEmit)
      this.#parent.messenger.layout.awaitedOnline.add(this.#id);
  }

  #hear(number: number): void {
    const { messenger } = this.#parent;
    const message = messenger.layout.messageOf(number);
    if (message.value === null) emitOn(this, 'online');
    else emitOn(this, 'error', ...(messenger.unpack(message).data as [unknown]));
  }

  #end(exit: number): void {
    const { inbox, layout } = this.#parent.messenger;
    this.#port.drain();
    this.#noteWhoAwaitsOnline();
    for (let message; (message = inbox.take(this.#events.mailbox, true));) attempt(() => this.#hear(message!));
    for (const receiver of [this.#events, this.#exit]) inbox.remove(receiver);
    this.#parent.workers.delete(this.#id);
    this.removeAllListeners('message');
    this.#hasExited = true;
    for (const stream of this.#streams.values()) stream.push(null);
    emitOn(this, 'exit', layout.messageOf(exit).value);
    this.removeAllListeners();
  }

  postMessage(value: unknown, transfers?: unknown): void {
    if (!this.#hasExited) this.#port.post(value, transfersIn(transfers));
  }

  terminate(): Promise<number | undefined> {
    this.ref();
    if (this.#hasExited) return Promise.resolve(undefined);
    this.#parent.stop(this.#id);
    this.#parent.messenger.inbox.noteChange();
    return new Promise((settle) => this.once('exit', settle));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.terminate();
  }

  #setRef(hasRef: boolean): void {
    if (hasRef !== this.#hasRef) this.#parent.messenger.inbox.noteChange();
    this.#hasRef = hasRef;
    this.#port.set({ isRef: hasRef });
  }

  ref(): void {
    this.#setRef(true);
  }

  unref(): void {
    this.#setRef(false);
  }

  get threadId(): number {
    return this.#hasExited ? -1 : this.#id;
  }

  get resourceLimits(): object {
    return this.#hasExited ? {} : { ...this.#options.resourceLimits };
  }

  /** It only ends. A worker that writes to it makes the search inconclusive. */
  #output(name: 'stdout' | 'stderr'): Readable {
    this.#parent.messenger.layout.overheard.add(this.#id);
    this.#parent.messenger.inbox.noteChange();
    if (!this.#streams.has(name)) this.#streams.set(name, new Readable({ read: () => undefined }));
    if (this.#hasExited) this.#streams.get(name)!.push(null);
    return this.#streams.get(name)!;
  }

  get stdout(): Readable {
    return this.#output('stdout');
  }

  get stderr(): Readable {
    return this.#output('stderr');
  }

  get stdin(): Writable | null {
    return this.#options.stdin ? new Writable({ write: () => this.#parent.run.blind('worker.stdin') }) : null;
  }

  getHeapSnapshot(): never {
    return this.#parent.run.blind('worker.getHeapSnapshot()');
  }
}

trustClass(Worker);
