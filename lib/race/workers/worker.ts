// The entry of a worker thread, which plays one actor of every test that its process is given.
import { parentPort, workerData } from 'node:worker_threads';
import type { StressDefinition } from '../../define/definitions';
import type { ProtocolName } from '../../define/protocols';
import { describePlace, messageOf, type Place } from '../../errors';
import { harnessAddon } from '../../platform/addons/harness';
import { columnCount } from '../../program/columns';
import type { Plan } from '../trial';
import { installDelays } from './delay';
import { installGuards, Misbehaviour } from './guards';
import { describeRole, WARM, type Command, type WorkerReport, type WorkerSetup } from './messages';
import { CheckFailure, Racer, type Share } from './race';
import { LATE_WORK } from '../../actors/results';
import { letLazyPortsBeReceivedFrom } from './sample-ports';
import { scriptRunnable } from './script-runnable';
import type { Runnable } from './runnable';
import { act, signal } from './termination';
import { reportStatus } from './thread-status';

const { thread, memory, delayed, broker } = workerData as WorkerSetup;
const words = new Int32Array(memory);
const port = parentPort!;
const send = (report: WorkerReport) => port.postMessage(report);

let current: Extract<Command, { is: 'load' }>['job'];
let definition: StressDefinition;
let runnable: Runnable;
let stage: string | undefined;
let placeOf: (stack?: string) => Place | undefined = () => undefined;

const who = () => stage ?? describeRole(words, thread, current);

function reportFailure(error: unknown): void {
  if (error instanceof CheckFailure) return send({ check: error.check });
  const thrown = error instanceof Error ? `${error.name}: ${error.message}` : messageOf(error);
  const place = placeOf((error as Error | null)?.stack);
  send({
    failure: `${who()} ${error instanceof Misbehaviour ? error.message : `threw ${thrown}`}${place ? ` (${describePlace(place)})` : ''}`,
  });
}

const guards = installGuards(who, reportFailure, (output) => send({ output }));
reportStatus(
  () => runnable,
  (stack) => placeOf(stack),
);
letLazyPortsBeReceivedFrom();
const delays = delayed ? installDelays(words, thread) : undefined;

/** What an earlier test left running must not break this one. */
class Leftover extends Error {}

for (const event of ['uncaughtException', 'unhandledRejection'])
  process.on(event, (error) => error instanceof Leftover || reportFailure(error));

const loopsByProtocol: Record<ProtocolName, (plan: Plan) => Promise<Share>> = {
  race: (plan) => new Racer(runnable, plan, thread, words).race(columnCount(current.results)),
  termination: (plan) => (thread === 0 ? act : signal)(runnable, plan, words),
};

async function runTrial(plan: Plan): Promise<WorkerReport> {
  harnessAddon()?.pinThread(plan.cpus[thread]);
  runnable.adopt(plan);
  delays?.reseed(plan.seed);
  const share = await loopsByProtocol[current.protocol](plan);
  // Work that an actor did not wait for gets its turn before the trial counts.
  if (current.kind === 'stress') await new Promise(setImmediate);
  return { share, written: runnable.written?.() };
}

async function carryOut(command: Command): Promise<WorkerReport> {
  stage = { load: 'the test file', makeStates: '`state`', adoptStates: '`state`', trial: undefined }[command.is];
  if (command.is === 'trial') return runTrial(command.plan);
  if (command.is === 'load') {
    current = command.job;
    guards.renew();
  }
  const job = current;
  if (job.kind === 'script') {
    runnable = scriptRunnable(job, thread, memory);
    return {};
  }
  // Only stress() tests need the module loader, which is slow to start.
  if (command.is === 'makeStates')
    return { states: (await import('../../actors/states.js')).makeStates(definition.state, job.milliseconds) };
  if (command.is === 'adoptStates') {
    const late = (): never => {
      if (job !== current) throw new Leftover();
      return guards.misbehave(LATE_WORK);
    };
    const context = { thread, memory, broker, late, onAssertion: (assertion: number) => send({ assertion }) };
    runnable = (await import('./stress-runnable.js')).stressRunnable(job, definition, command.states, context);
    return {};
  }
  const { importModule, placeInStack } = await import('../../modules/import.js');
  placeOf = placeInStack;
  const { definitionIn } = await import('../../modules/exports.js');
  const found = definitionIn(await guards.quietly(() => importModule(job.file)), job.name);
  definition =
    'operations' in found
      ? (await import('../../actors/linearizable/as-stress.js')).asStress(found, job.scenario as never)
      : found;
  return {};
}

port.on('message', (command: Command | typeof WARM) => {
  if (command === WARM) void import('./stress-runnable.js');
  else void carryOut(command).then(send).catch(reportFailure);
});
