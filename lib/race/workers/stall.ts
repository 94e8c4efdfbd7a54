// Finds out what every worker of a stuck trial is doing, and describes that in one message.
import { setTimeout } from 'node:timers/promises';
import { ASK, type ThreadStatus } from './thread-status';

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

export interface Participant {
  readonly role: string;
  /** It has not come to the rendezvous at which the others wait. */
  readonly isLate: boolean;
  readonly status?: ThreadStatus;
}

/** Actors go through a stride at their own pace, so one that is stuck in a later sample has ended this one. */
export function describeParticipants(participants: readonly Participant[]): string {
  const late = participants.filter(({ isLate }) => isLate);
  const sample = Math.min(...late.map(({ status }) => status?.sample ?? -1));
  const stuck = late.filter(({ status }) => (status?.sample ?? -1) === sample);
  const doing = ({ status }: Participant) =>
    `${status?.activity ?? 'spins or is blocked'}${status?.place ? ` (${status.place})` : ''}`;
  const [first] = stuck;
  const others = participants
    .filter((each) => each !== first)
    .map((each) => `${each.role} ${stuck.includes(each) ? doing(each) : 'has ended'}`);
  const memory = first.status?.memory;
  return [
    `${first.role} never finished a sample: it ${doing(first)}`,
    ...others,
    ...(memory ? [`the state holds ${memory}`] : []),
  ].join('; ');
}
