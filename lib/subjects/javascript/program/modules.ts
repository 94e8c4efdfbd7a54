// The modules of one thread of a program, in one run.
import os from 'node:os';
import real from 'node:worker_threads';
import { Registry, type Host } from '../loader/registry';
import { portExports } from '../messaging/worker-threads';
import { trusted } from '../runtime/callees';
import { inputOutputModule } from './files';
import { steadyReadings } from './readings';
import type { ProgramThread } from './thread';
import { Worker } from './worker';

const steadyOs = { ...os, ...steadyReadings(os, 'os', ['freemem', 'loadavg', 'uptime', 'cpus']) };

let lacking: readonly string[] | undefined;

function workerThreadsOf({ messenger, start, environmentData }: ProgramThread, parentPort: object | null): object {
  const own = {
    ...portExports,
    Worker,
    parentPort,
    isMainThread: messenger.thread === 0,
    isInternalThread: false,
    threadId: messenger.thread,
    threadName: '',
    workerData: start.workerData,
    resourceLimits: {},
    SHARE_ENV: real.SHARE_ENV,
    getEnvironmentData: trusted((key: unknown) => environmentData.get(key)),
    setEnvironmentData: trusted((key: unknown, value: unknown) => {
      messenger.inbox.noteChange();
      if (value === undefined) environmentData.delete(key);
      else environmentData.set(key, value);
    }),
  };
  // Only what this version of Node has.
  lacking ??= Object.keys(own).filter((name) => !(name in real));
  for (const name of lacking) Reflect.deleteProperty(own, name);
  return own;
}

/** `root` is the test's file. */
export function registryOf(
  thread: ProgramThread,
  parentPort: object | null,
  root: string,
  lacks: Host['lacks'],
): Registry {
  const own: Record<string, unknown> = {
    worker_threads: workerThreadsOf(thread, parentPort),
    process: thread.process,
    os: steadyOs,
  };
  return new Registry(root, {
    main: parentPort ? thread.start.file : undefined,
    builtIn: (name) => own[name] ?? inputOutputModule(name),
    read: () => thread.read(),
    lacks,
  });
}
