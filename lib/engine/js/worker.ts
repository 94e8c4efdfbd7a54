// The entry of a worker thread, which plays one actor of every test that its process is given.
import { parentPort, workerData } from 'node:worker_threads';
import type { StressDefinition } from '../../define/definitions';
import { describePlace, messageOf } from '../../errors';
import { harnessAddon } from '../../host/addon';
import { columnCount } from '../columns';
import type { Plan } from '../trial';
import { installGuards, Misbehaviour } from './guards';
import { seatOf } from './memory';
import { describeRole, type Order, type Report, type WorkerSetup } from './orders';
import { FailedCheck, Racer } from './race';
import { scriptSubject } from './script-subject';
import type { Subject } from './subject';
import { act, signal } from './termination';

const { thread, memory } = workerData as WorkerSetup;
const words = new Int32Array(memory);
const port = parentPort!;

let current: Extract<Order, { is: 'load' }>['job'];
let definition: StressDefinition;
let subject: Subject;
let stage: string | undefined;
let placeOf: ((stack: string | undefined) => string) | undefined;

const who = () => stage ?? describeRole(words, thread, current);

function reportFailure(error: unknown): void {
  if (error instanceof FailedCheck) return port.postMessage({ check: error.check } satisfies Report);
  const thrown = error instanceof Error ? `${error.name}: ${error.message}` : messageOf(error);
  const failure = `${who()} ${error instanceof Misbehaviour ? error.message : `threw ${thrown}`}${placeOf?.((error as Error | null)?.stack) ?? ''}`;
  const lostMethods = definition && !definition.attach && thrown.endsWith('is not a function');
  const advice = lostMethods ? '; cloning drops the methods of `state`, so make instances in `attach`' : '';
  port.postMessage({ failure: failure + advice } satisfies Report);
}

const renewGuards = installGuards(words, seatOf(thread), who, reportFailure);

function runTrial(plan: Plan): Report {
  harnessAddon()?.pinThread(plan.cpus[thread]);
  subject.adopt(plan);
  if (current.termination) return { share: (thread === 0 ? act : signal)(subject, plan, words) };
  return { share: new Racer(subject, plan, thread, words).race(columnCount(current.results)) };
}

async function obey(order: Order): Promise<Report> {
  stage = { load: 'the test file', makeStates: '`state`', adoptStates: '`state`', trial: undefined }[order.is];
  if (order.is === 'trial') return runTrial(order.plan);
  if (order.is === 'load') {
    current = order.job;
    renewGuards();
  }
  if (current.kind === 'script') {
    subject = scriptSubject(current, thread, memory);
    return {};
  }
  // Only stress() tests need the module loader, which is slow to start.
  const { importDefinition, stressSubject } = await import('./stress-subject.js');
  if (order.is === 'makeStates') return { states: (await import('./states.js')).makeStates(definition.state) };
  if (order.is === 'adoptStates') {
    subject = stressSubject(current, definition, order.states, thread, memory);
    return {};
  }
  const { placeInStack } = await import('../../frontend/js/modules.js');
  placeOf = (stack) => {
    const place = placeInStack(stack);
    return place ? ` (${describePlace(place)})` : '';
  };
  definition = await importDefinition(current);
  return {};
}

port.on(
  'message',
  (order: Order) =>
    void obey(order)
      .then((report) => port.postMessage(report))
      .catch(reportFailure),
);
