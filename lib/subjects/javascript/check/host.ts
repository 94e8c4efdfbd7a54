// The entry of the process that holds the traced thread, and watches it.
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../../paths';
import { errored } from '../../../results/verdict';
import { BEATS, LOADING, NOBODY, SEAT } from './heartbeat';
import type { CheckJob, CheckMessage } from './messages';

const LOOK_MS = 100;
const STUCK_MS = { actor: 3000, loading: 30_000 };
const MOST_MB = { heap: 2048, process: 3072, stack: 128 };

const worker = new Worker(packagePath('dist/subjects/javascript/check/worker.js'), {
  resourceLimits: { stackSizeMb: MOST_MB.stack, maxOldGenerationSizeMb: MOST_MB.heap, maxYoungGenerationSizeMb: 96 },
});
let pulse: Int32Array = new Int32Array(2).fill(NOBODY);
let [job, beats, since] = [undefined as CheckJob | undefined, 0, 0];

const send = (news: CheckMessage) => process.connected && process.send!(news);
const culprit = () =>
  pulse[SEAT] < 0 ? 'the test' : pulse[SEAT] === job?.threads ? 'the arbiter' : `actor ${pulse[SEAT]}`;
const giveUp = (what: string) =>
  send({
    reply: { examination: { verdict: errored({ kind: 'breakdown', report: `${culprit()} ${what}` }) }, isFatal: true },
  });

setInterval(() => {
  if (pulse[SEAT] === NOBODY || pulse[BEATS] !== beats) [beats, since] = [pulse[BEATS], 0];
  else since += LOOK_MS;
  if (since > STUCK_MS[pulse[SEAT] === LOADING ? 'loading' : 'actor'])
    giveUp('loops for ever on its own, without touching shared memory');
  if (process.memoryUsage.rss() > MOST_MB.process * 2 ** 20) giveUp('exhausted the memory');
}, LOOK_MS);

worker.on('message', (news: CheckMessage | Int32Array) => (news instanceof Int32Array ? (pulse = news) : send(news)));
worker.on('error', (error: NodeJS.ErrnoException) =>
  giveUp(error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'exhausted the memory' : `broke its thread: ${error.message}`),
);
worker.on('exit', () => giveUp('ended its thread'));
process.on('message', (given: CheckJob) => worker.postMessage((job = given)));
// A thread that is stuck would hold up an orderly exit.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
