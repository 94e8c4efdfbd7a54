// The entry of a worker thread of Node.
import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import type { Place } from '../../errors';
import { harnessAddon } from '../../platform/addons/harness';
import { CRASH_NOTE } from '../trial';
import { Player } from './commands';
import { installDelays } from './delay';
import { createGuards, type Guards } from './guards';
import { WARM, type Command, type StressJob, type WorkerReport, type WorkerSetup } from './messages';
import type { BrokerLine } from './port-broker';
import { letLazyPortsBeReceivedFrom, SamplePorts } from './sample-ports';
import type { Facilities } from './stress-runnable';
import { reportStatus } from './thread-status';

const { broker, ...setup } = workerData as WorkerSetup & { readonly broker: BrokerLine };
const send = (report: WorkerReport) => parentPort!.postMessage(report);

let placeInStack: ((stack?: string) => Place | undefined) | undefined;
const placeOf = (stack?: string) => placeInStack?.(stack);

function guard(who: () => string, fail: (error: unknown) => void): Guards {
  const guards = createGuards(who, fail, (output) => send({ output }));
  // A racing worker never returns to its event loop, so what it printed would pile up in memory.
  for (const stream of [process.stdout, process.stderr])
    stream.write = (chunk: string | Uint8Array) => (
      guards.print(typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString()),
      true
    );
  process.exit = (code) => guards.misbehave(`called process.exit(${code ?? ''})`);
  process.abort = () => guards.misbehave('called process.abort()');
  const kill = process.kill.bind(process);
  process.kill = (pid, signal) => {
    writeSync(2, `\n${CRASH_NOTE}${who()}\n`);
    return kill(pid, signal);
  };
  return guards;
}

const importForStress = () =>
  Promise.all([import('../../modules/import.js'), import('../../atomics/revive.js'), import('./packing.js')]);

async function load({ file }: StressJob) {
  const [loader, { fromHandle }, { withPackedBuffers }] = await importForStress();
  placeInStack = loader.placeInStack;
  const addon = harnessAddon();
  const facilities: Facilities = {
    fromHandle,
    openPorts: (count, role) => new SamplePorts(broker, count, role),
    withPackedBuffers,
    makeRestorer: addon && ((buffers) => new addon.Restorer(buffers)),
  };
  return { module: await loader.importModule(file), facilities };
}

const player = new Player(setup, {
  ...{ send, guard, load, placeOf },
  pause: () => new Promise(setImmediate),
  pin: (cpu) => harnessAddon()?.pinThread(cpu),
});
reportStatus(() => player.runnable, placeOf);
letLazyPortsBeReceivedFrom();
if (setup.delayed) player.delays = installDelays(setup.thread);

for (const event of ['uncaughtException', 'unhandledRejection']) process.on(event, player.reportFailure);

parentPort!.on('message', (command: Command | typeof WARM) => {
  if (command === WARM) void Promise.all([import('./stress-runnable.js'), importForStress()]);
  else player.obey(command);
});
