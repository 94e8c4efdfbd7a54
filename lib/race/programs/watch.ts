// Sets up one real thread of a program: its pauses, its signs of life, and the same for every Worker that it starts.
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import timers from 'node:timers';
import promises from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import threads from 'node:worker_threads';
import { packagePath } from '../../paths';
import { Pauses } from './pauses';
import { report, SETTINGS, type SampleSettings, type ThreadSettings } from './reports';

export const PRELOAD = ['--require', packagePath('dist/race/programs/preload.js')];
const ENTRY = packagePath('dist/race/programs/worker-entry.js');
const OPERATIONS = ['load', 'store', 'exchange', 'compareExchange', 'add', 'sub', 'and', 'or', 'xor'];
const REPORT_EVERY_MS = 250;

const now = performance.now.bind(performance);
let activeUntil = 0;

/** Tells the runner that this is no hang, for now and for as long as a timer runs. */
function noteActivity(delay: unknown = 0): void {
  const milliseconds = Number(delay) < 2 ** 31 ? Number(delay) : 0;
  if (now() + milliseconds < activeUntil) return;
  activeUntil = now() + milliseconds + REPORT_EVERY_MS;
  report({ kind: 'active', milliseconds });
}

type Hook = (args: unknown[]) => void;

function around(owner: object, name: string, before: Hook, after?: Hook): void {
  const original = Reflect.get(owner, name) as (...args: unknown[]) => unknown;
  const handler: ProxyHandler<typeof original> = {
    apply(_, self, args: unknown[]) {
      before(args);
      const result = Reflect.apply(original, self, args);
      after?.(args);
      return result;
    },
  };
  Reflect.set(owner, name, new Proxy(original, handler));
}

/** Node 20 cannot start a Worker from TypeScript, and the test's file needs the weakmem that runs it. */
function entryFor(script: unknown, { file }: SampleSettings): string | undefined {
  const path =
    script instanceof URL
      ? script.protocol === 'file:' && fileURLToPath(script)
      : typeof script === 'string' && /^(\.\.?)?[\\/]|^\w:/.test(script) && resolve(script);
  return path && (path === file || /\.[cm]?tsx?$/.test(path)) ? path : undefined;
}

function watchWorkers(settings: SampleSettings, pauses: Pauses | undefined): void {
  threads.Worker = new Proxy(threads.Worker, {
    construct(Real, [script, options]: [unknown, threads.WorkerOptions?], target) {
      const entry = options?.eval ? undefined : entryFor(script, settings);
      threads.setEnvironmentData(SETTINGS, { ...settings, entry } satisfies ThreadSettings);
      const execArgv = [...PRELOAD, ...(options?.execArgv ?? process.execArgv)];
      const worker = Reflect.construct(Real, [entry ? ENTRY : script, { ...options, execArgv }], target) as object;
      noteActivity();
      pauses?.atStart();
      return worker;
    },
  });
}

export function watchThread(settings: SampleSettings): void {
  const pauses = settings.seed === undefined ? undefined : new Pauses(settings.seed, threads.threadId);
  const pausing = (weight: number) => () => (noteActivity(), pauses?.maybe(weight));
  const [light, heavy] = [pausing(1), pausing(3)];
  if (pauses) for (const name of OPERATIONS) around(Atomics, name, light, light);
  around(Atomics, 'notify', () => (noteActivity(), pauses?.beforeNotify()), light);
  for (const name of ['wait', 'waitAsync']) {
    const before: Hook = ([cells, index, expected, timeout]) => {
      if (name === 'wait' && ArrayBuffer.isView(cells))
        pauses?.beforeWait(cells as Int32Array, index as number, expected, timeout as number);
      light();
      noteActivity(timeout);
    };
    around(Atomics, name, before, light);
  }
  // The port's method also carries Node's own messages, such as `online`.
  around(threads.MessagePort.prototype, 'postMessage', light, light);
  around(threads.MessagePort.prototype, 'close', light);
  around(threads.BroadcastChannel.prototype, 'postMessage', light, light);
  around(threads.Worker.prototype, 'terminate', heavy);
  around(threads, 'receiveMessageOnPort', light, light);
  for (const owner of [globalThis, timers]) around(owner, 'setTimeout', ([, delay]) => noteActivity(delay));
  around(promises, 'setTimeout', ([delay]) => noteActivity(delay));
  watchWorkers(settings, pauses);
  syncBuiltinESMExports();
  if (!threads.isMainThread) pauses?.atStart();
}
