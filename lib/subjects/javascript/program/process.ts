// One thread's `process`. What it does not have of its own, it takes from the real one.
import { Console } from 'node:console';
import { EventEmitter } from 'node:events';
import { Writable } from 'node:stream';
import { declare, trusted } from '../runtime/callees';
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

export function processOf({ environment, argv, execArgv, isOutputRead, exit }: ProcessSettings): NodeJS.Process {
  const own = Object.create(real) as NodeJS.Process;
  const define = (name: string, value: unknown) =>
    Object.defineProperty(own, name, { value, writable: true, configurable: true, enumerable: true })[name as 'env'];
  const lazily = (name: string, make: () => unknown) =>
    Object.defineProperty(own, name, {
      get: () => define(name, make()),
      set: (value) => void define(name, value),
      configurable: true,
      enumerable: true,
    });
  const refusing = (what: string) => trusted(() => session.actor?.blind(what));
  const members = {
    _events: Object.create(null) as object,
    _eventsCount: 0,
    // A worker's real `process` has signal handling in these.
    ...Object.fromEntries(
      (['on', 'once', 'off', 'emit', 'addListener', 'removeListener'] as const).map((name) => [
        name,
        EventEmitter.prototype[name],
      ]),
    ),
    ...readings,
    argv: [real.execPath, ...argv],
    execArgv: [...execArgv],
    exitCode: undefined,
    exit: trusted(exit),
    emitWarning: trusted(() => undefined),
    chdir: refusing('process.chdir()'),
    kill: refusing('process.kill()'),
    getBuiltinModule: Reflect.has(real, 'getBuiltinModule') ? refusing('process.getBuiltinModule()') : undefined,
    send: undefined,
    connected: undefined,
  };
  for (const [name, value] of Object.entries(members)) define(name, value);
  lazily('env', () => environment.variables);
  lazily('stdout', () => outputOf(1, isOutputRead));
  lazily('stderr', () => outputOf(2, isOutputRead));
  lazily('stdin', refusing('process.stdin'));
  session.history.made(own);
  return own;
}

/** For a thread whose output is read. Any other keeps the real console, which prints nothing here. */
export function consoleOf({ stdout, stderr }: NodeJS.Process): Console {
  const own = new Console({ stdout, stderr, ignoreErrors: false });
  for (const method of Object.values(own)) declare(method, { isDirect: true });
  return own;
}
