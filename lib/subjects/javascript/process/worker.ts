// The entry of the thread in which users' code is traced.
import { parentPort } from 'node:worker_threads';
import type { CheckJob, CheckMessage } from '../check/messages';
import { pulse } from '../runtime/heartbeat';
import { History } from '../runtime/history';
import { doJob, guardThread } from './jobs';

const port = parentPort!;
// Bound now: once tracing is installed, posting a message counts against the test.
const send: (news: CheckMessage | Int32Array) => void = port.postMessage.bind(port);

guardThread();
for (const stream of [process.stdout, process.stderr]) stream.write = () => true;
send(pulse);
port.on(
  'message',
  (job: CheckJob) =>
    void doJob(job, (steps) => send({ notice: steps })).then((examination) =>
      send({ reply: { examination, isFatal: History.hasFailedToUndo } }),
    ),
);
