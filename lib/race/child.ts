// The entry of a racing process. Tests run here, because a stuck thread ends only with its process.
import { createRequire } from 'node:module';
import { remember } from '../collections';
import { messageOf } from '../errors';
import { packagePath } from '../paths';
import { harnessAddon } from '../platform/addons/harness';
import type { ChildMessage } from '../platform/supervisor';
import { Breakdown, type Driver, type DriverFactory, type EngineReply, type EngineRequest } from './trial';

harnessAddon()?.dieWithParent();
// The whole group, so that nothing that an actor started is left either.
process.on('disconnect', () => process.kill(process.platform === 'win32' ? process.pid : -process.pid, 'SIGKILL'));

const send = (message: ChildMessage<EngineReply, string>) => void process.send!(message, () => undefined);

const drivers = new Map<string, Driver>();
let current: Driver;

const driverAt = (path: string) =>
  remember(drivers, path, () => {
    const { createDriver } = createRequire(__filename)(packagePath('dist', path)) as { createDriver: DriverFactory };
    return createDriver((printed) => send({ notice: printed }));
  });

async function answer(request: Exclude<EngineRequest, { warm: unknown }>): Promise<EngineReply> {
  if ('trial' in request) {
    const start = performance.now();
    return { done: { findings: await current.trial(request.trial), milliseconds: performance.now() - start } };
  }
  await (current = driverAt(request.open.driver)).open(request.open);
  return { done: undefined };
}

process.on('message', (request: EngineRequest) => {
  if ('warm' in request) return driverAt(request.warm.driver).warm?.(request.warm.threads);
  void answer(request)
    .catch((error: unknown) => ({ failure: messageOf(error), isHang: error instanceof Breakdown && error.isHang }))
    .then((reply) => send({ reply }));
});
