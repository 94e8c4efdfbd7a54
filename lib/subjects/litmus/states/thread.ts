// Makes a search of states on another thread. A test's grades are functions, so that thread asks this one for them.
import {
  isMainThread,
  MessageChannel,
  parentPort,
  receiveMessageOnPort,
  Worker,
  workerData,
  type MessagePort,
} from 'node:worker_threads';
import { remember } from '../../../collections';
import type { Conclusion } from '../../../search/failures/conclusion';
import { searchStates, type Grader, type StateQuestion } from './search';

const HEAP_MB = 2048;

interface Assignment {
  readonly stateQuestion: StateQuestion;
  readonly port: MessagePort;
  /** Counts the answers that have been posted. */
  readonly answers: Int32Array;
}

/** Gives undefined if the search has no answer, or is aborted. */
export function searchStatesAside(
  stateQuestion: StateQuestion,
  grader: Grader,
  signal: AbortSignal,
): Promise<Conclusion | undefined> {
  const [{ port1, port2: port }, answers] = [new MessageChannel(), new Int32Array(new SharedArrayBuffer(4))];
  const worker = new Worker(__filename, {
    workerData: { stateQuestion, port, answers } satisfies Assignment,
    transferList: [port],
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB, maxYoungGenerationSizeMb: 96 },
  });
  port1.on('message', ([method, argument]: [keyof Grader, never]) => {
    port1.postMessage(grader[method](argument));
    Atomics.add(answers, 0, 1);
    Atomics.notify(answers, 0);
  });
  return new Promise<Conclusion | undefined>((resolve, reject) => {
    signal.addEventListener('abort', () => resolve(undefined));
    worker.on('message', resolve);
    worker.on('error', (error: NodeJS.ErrnoException) =>
      error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? resolve(undefined) : reject(error),
    );
  }).finally(() => (port1.close(), void worker.terminate()));
}

function work({ stateQuestion, port, answers }: Assignment): void {
  const [objections, ids] = [new Map<string, string | undefined>(), new Map<string, string | undefined>()];
  let asked = 0;
  const ask = (method: keyof Grader, argument: unknown) => {
    port.postMessage([method, argument]);
    for (asked++; Atomics.load(answers, 0) < asked;) Atomics.wait(answers, 0, asked - 1);
    return receiveMessageOnPort(port)!.message as string | undefined;
  };
  parentPort!.postMessage(
    searchStates(stateQuestion, {
      idOf: (results) => remember(ids, results.join(), () => ask('idOf', results)),
      objectionTo: (id) => remember(objections, id, () => ask('objectionTo', id)),
    }),
  );
}

if (!isMainThread && require.main === module) work(workerData as Assignment);
