// Finds out what every worker of a stuck trial is doing.
import { setTimeout } from 'node:timers/promises';
import type { ThreadStatus } from './participants';
import { ASK } from './thread-status';

const ANSWER_MS = 400;
/** Long enough for a loop to come round and show what it polls. */
const WATCH_MS = 30;

/** By the workers' names. Empty where Node has no inspector. */
export async function askWorkers(count: number): Promise<Map<string, ThreadStatus>> {
  const answers = new Map<string, ThreadStatus>();
  if (!process.features.inspector) return answers;
  const session = new (await import('node:inspector')).Session();
  const names = new Map<string, string>();
  let answered = 0;
  session.connect();
  session.on('NodeWorker.attachedToWorker', ({ params }) => names.set(params.sessionId, params.workerInfo.title));
  session.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
    const { id, result } = JSON.parse(params.message) as {
      id?: number;
      result?: { result?: { value?: ThreadStatus } };
    };
    if (result?.result?.value)
      answers.set(names.get(params.sessionId)!.replace(/^\[worker \d+\] /, ''), result.result.value);
    if (id) answered++;
  });
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  for (const id of [1, 2]) {
    await setTimeout(WATCH_MS);
    const message = JSON.stringify({
      id,
      method: 'Runtime.evaluate',
      params: { expression: `${ASK}()`, returnByValue: true },
    });
    for (const sessionId of names.keys()) session.post('NodeWorker.sendMessageToWorker', { sessionId, message });
    for (let waited = 0; answered < id * Math.max(count, names.size) && waited < ANSWER_MS; waited += 5)
      await setTimeout(5);
  }
  return answers;
}
