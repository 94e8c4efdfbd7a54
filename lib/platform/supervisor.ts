// Every child process is started here, so that each is watched, and none outlives its work.
import { spawn, spawnSync, type ChildProcess, type SpawnSyncOptions } from 'node:child_process';
import { dirname } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../paths';
import { cacheFolder } from './cache';
import { nodeCommand } from './emulation';

/** The watchdog counts ticks and not time, so that a suspended process is not taken for a stuck one. */
const TICK_MS = 250;

/** Ends a detached child and, except on Windows, all that it started. */
function killGroup(child: ChildProcess): void {
  try {
    process.kill(-child.pid!, 'SIGKILL');
  } catch {
    child.kill('SIGKILL');
  }
}

export interface ProgramOutput {
  /** Null if it could not start, or was killed. */
  readonly status: number | null;
  readonly stdout: string;
}

/** Runs a program and waits for it. For short questions, such as a compiler's version. */
export function runProgramSync([program, ...args]: readonly string[], options: SpawnSyncOptions = {}): ProgramOutput {
  const { status, stdout } = spawnSync(program, args, { ...options, encoding: 'utf8' });
  return { status, stdout: stdout ?? '' };
}

interface ProgramOptions {
  readonly input?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** Aborting ends the program and all that it started. Without it, Ctrl-C reaches the program itself. */
  readonly signal?: AbortSignal;
}

export function runProgram(
  [program, ...args]: readonly string[],
  { input, env, signal }: ProgramOptions = {},
): Promise<ProgramOutput & { readonly stderr: string }> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const child = spawn(program, args, { detached: Boolean(signal), env });
    const kill = () => killGroup(child);
    signal?.addEventListener('abort', kill);
    let [stdout, stderr] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
    child.stdin.on('error', () => undefined).end(input);
    child.on('error', reject).on('close', (status) => {
      signal?.removeEventListener('abort', kill);
      resolve({ status, stdout, stderr });
    });
  });
}

export interface Group {
  readonly pid: number | undefined;
  /** Ends the program and all that it started. They first get a moment to remove their own files. */
  end(): Promise<void>;
}

/** Starts a program that runs until it is ended. `onExit` hears how it ended, and the last that it complained of. */
export function startGroup(
  [program, ...args]: readonly string[],
  { env, cwd }: { readonly env: NodeJS.ProcessEnv; readonly cwd: string },
  onExit: (how: string) => void,
): Group {
  const child = spawn(program, args, {
    env,
    cwd,
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let complaint = '';
  child.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (complaint = text.trim().split('\n').at(-1)!.slice(0, 200)));
  child.on('error', ({ message }) => onExit(message));
  child.on('exit', (status, signal) => onExit(`${signal ?? `exit status ${status}`}${complaint && `: ${complaint}`}`));
  const send = (signal: NodeJS.Signals | 0) => {
    try {
      return process.kill(-child.pid!, signal);
    } catch {
      return signal !== 0 && child.kill(signal);
    }
  };
  return {
    pid: child.pid,
    async end() {
      for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
        send(signal);
        for (let polls = 0; polls < 15 && send(0); polls++) await sleep(10);
      }
    },
  };
}

export interface Repetition {
  readonly closed: Promise<unknown>;
  /** Ends it, with no further output. */
  stop(): Promise<unknown>;
}

/** Runs this process's own command again, on the same terminal. */
export function repeatSelf(env: NodeJS.ProcessEnv, onMessage: (message: unknown) => void): Repetition {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const closed = new Promise((resolve) => child.on('message', onMessage).on('close', resolve).on('error', resolve));
  return { closed, stop: () => (child.kill('SIGKILL'), closed) };
}

/** Why a child will never answer. `how` is a signal's name, an exit status or the system's error. */
export type Loss = { readonly kind: 'died'; readonly how: string } | { readonly kind: 'silent' | 'killed' };

export interface ChildOptions<Notice> {
  /** For V8. */
  readonly flags?: readonly string[];
  readonly cwd?: string;
  /** It runs whole commands, and so may build the addons. */
  readonly mayBuild?: boolean;
  /** Hears what it prints. Without this, its output is dropped. */
  readonly onOutput?: (text: string) => void;
  readonly onNotice: (notice: Notice) => void;
}

/** What a child sends: the reply to the request under way, or a notice, which may come at any time. */
export type ChildMessage<Reply, Notice> = { readonly reply: Reply } | { readonly notice: Notice };

/** One of our own scripts in a process of its own. It answers one request at a time. */
export class Child<Request extends object, Reply, Notice> {
  /** Settles once the process is gone. */
  readonly closed: Promise<void>;
  private readonly process: ChildProcess;
  private loss?: Loss;
  private settle?: (answer: { reply: Reply } | { loss: Loss }) => void;

  /** `script` is a path under dist/. */
  constructor(script: string, { flags = [], cwd, mayBuild, onOutput, onNotice }: ChildOptions<Notice>) {
    const [program, ...args] = nodeCommand();
    const output = onOutput ? 'pipe' : 'ignore';
    this.process = spawn(program, [...args, ...flags, packagePath('dist', script)], {
      cwd,
      env: mayBuild ? process.env : childEnvironment(),
      // In a group of its own: Ctrl-C is for the runner to handle, and the whole group can be killed.
      detached: true,
      windowsHide: true,
      serialization: 'advanced',
      stdio: ['ignore', output, output, 'ipc'],
    });
    for (const stream of [this.process.stdout, this.process.stderr]) stream?.setEncoding('utf8').on('data', onOutput!);
    this.process.on('message', (message: ChildMessage<Reply, Notice>) =>
      'notice' in message ? onNotice(message.notice) : this.settle?.(message),
    );
    this.process.on('exit', () => killGroup(this.process));
    this.closed = new Promise((resolve) => {
      const died = (how: string) => resolve(this.end({ kind: 'died', how }));
      this.process.on('error', ({ message }) => died(message));
      this.process.on('close', (status, signal) => died(signal ?? `exit status ${status}`));
    });
  }

  get isAlive(): boolean {
    return this.loss === undefined;
  }

  private end(loss: Loss): void {
    if (this.isAlive && this.process.pid !== undefined) killGroup(this.process);
    this.settle?.({ loss: this.loss ?? loss });
    this.loss ??= loss;
  }

  /** Ends the process and all that it started. */
  kill(): void {
    this.end({ kind: 'killed' });
  }

  /** Sends a request that gets no reply. */
  tell(request: Request): void {
    this.process.send(request, () => undefined);
  }

  /** A child that has not answered in time is killed. */
  async ask(request: Request, milliseconds: number): Promise<{ reply: Reply } | { loss: Loss }> {
    if (this.loss) return { loss: this.loss };
    let waited = 0;
    const watchdog = setInterval(() => (waited += TICK_MS) > milliseconds && this.end({ kind: 'silent' }), TICK_MS);
    try {
      return await new Promise((resolve) => {
        this.settle = resolve;
        this.tell(request);
      });
    } finally {
      clearInterval(watchdog);
    }
  }
}

export interface ReportingProcess {
  readonly pid: number | undefined;
  /** Gives its exit code, or the signal or error that ended it, once all its reports have been heard. */
  readonly closed: Promise<number | string>;
  kill(): void;
}

/** Starts one of our own scripts, which writes lines to its file descriptor 3. Its output is dropped. */
export function startReporting(
  script: string,
  args: readonly string[],
  onLine: (line: string) => void,
): ReportingProcess {
  const [program, ...flags] = nodeCommand();
  const child = spawn(program, [...flags, packagePath('dist', script), ...args], {
    env: childEnvironment(),
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  });
  if (child.stdio?.[3])
    createInterface(child.stdio[3] as Readable)
      .on('line', onLine)
      .on('error', () => undefined);
  child.on('exit', () => killGroup(child));
  const closed = new Promise<number | string>((resolve) =>
    child.on('error', ({ message }) => resolve(message)).on('close', (status, signal) => resolve(status ?? signal!)),
  );
  return { pid: child.pid, closed, kill: () => killGroup(child) };
}

const childEnvironment = () => ({
  ...process.env,
  // The folder that this process settled on, so that one which is killed leaves no scratch folder of its own.
  WEAKMEM_CACHE: dirname(cacheFolder('modules')),
  // A compiler must not run beside a race, and a watchdog would take it for a stuck actor.
  WEAKMEM_NO_BUILD: '1',
  // Coverage and debuggers would slow the actors until they no longer race.
  NODE_V8_COVERAGE: '',
  NODE_OPTIONS: process.env.NODE_OPTIONS?.replace(/--inspect\S*/g, '') ?? '',
});
