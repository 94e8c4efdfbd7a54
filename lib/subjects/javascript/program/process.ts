// One thread's `process`. What it does not have of its own, it takes from the real one.
import { Console } from 'node:console';
import { EventEmitter } from 'node:events';
import { Writable } from 'node:stream';
import { declare, refusing, trusted } from '../runtime/callees';
import { session } from '../runtime/session';
import type { Environment } from './environment';
import { steadyReadings } from './readings';

const real = process;
const readings = steadyReadings(real, 'process', ['memoryUsage', 'cpuUsage', 'resourceUsage']);
Object.assign(readings.memoryUsage, steadyReadings(real.memoryUsage, 'process.memoryUsage', ['rss']));

export interface ProcessSettings {
  readonly environment: Environment;
  readonly argv: readonly string[];
  readonly execArgv: readonly string[];
  /** The parent reads what this thread prints, so the time at which it arrives could matter. */
  readonly isOutputRead: boolean;
  exit(code: unknown): never;
}

/** What a search prints is dropped, or it would be printed once for each execution. */
function outputOf(fd: number, isRead: boolean): Writable {
  const write = (_: unknown, __: unknown, done: () => void) => {
    if (isRead) session.actor?.blind('output that its parent reads from worker.stdout or worker.stderr');
    done();
  };
  return Object.assign(new Writable({ write }), { fd, isTTY: false });
}

const settingsOf = new WeakMap<object, ProcessSettings>();

const define = (owner: object, name: string, value: unknown) => (
  Object.defineProperty(owner, name, { value, writable: true, configurable: true, enumerable: true }),
  value
);

/** The prototype of each thread's own. */
const common = Object.create(real) as NodeJS.Process;
const members = {
  ...readings,
  // The real ones also start and stop listening for signals.
  ...Object.fromEntries(
    (['on', 'once', 'off', 'emit', 'addListener', 'removeListener'] as const).map((name) => [
      name,
      EventEmitter.prototype[name],
    ]),
  ),
  ...Object.fromEntries(
    ['_events', '_eventsCount', 'argv', 'execArgv', 'exitCode', 'exit', 'send', 'connected'].map((name) => [
      name,
      undefined,
    ]),
  ),
  emitWarning: trusted(() => undefined),
  chdir: refusing('process.chdir()'),
  kill: refusing('process.kill()'),
  getBuiltinModule: Reflect.has(real, 'getBuiltinModule') ? refusing('process.getBuiltinModule()') : undefined,
};
const madeOnUse: Record<string, (settings: ProcessSettings) => unknown> = {
  env: ({ environment }) => environment.variables,
  stdout: ({ isOutputRead }) => outputOf(1, isOutputRead),
  stderr: ({ isOutputRead }) => outputOf(2, isOutputRead),
  stdin: refusing('process.stdin'),
};
for (const [name, value] of Object.entries(members)) define(common, name, value);
for (const [name, make] of Object.entries(madeOnUse)) {
  Object.defineProperty(common, name, {
    get(this: object) {
      return define(this, name, make(settingsOf.get(this)!));
    },
    set(this: object, value: unknown) {
      define(this, name, value);
    },
  });
}

export function processOf(settings: ProcessSettings): NodeJS.Process {
  const { argv, execArgv, exit } = settings;
  const own = Object.assign(Object.create(common) as NodeJS.Process, {
    _events: Object.create(null) as object,
    _eventsCount: 0,
    argv: [real.execPath, ...argv],
    execArgv: [...execArgv],
    exit: trusted(exit),
  });
  settingsOf.set(own, settings);
  session.history.made(own);
  return own;
}

/** For a thread whose output is read. Any other keeps the real console, which prints nothing here. */
export function consoleOf({ stdout, stderr }: NodeJS.Process): Console {
  const own = new Console({ stdout, stderr, ignoreErrors: false });
  for (const method of Object.values(own)) declare(method, { isDirect: true });
  return own;
}
