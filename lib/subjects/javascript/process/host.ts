// The entry of the process that holds the traced thread, and watches it.
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../../paths';
import { errored, inconclusive, type Verdict } from '../../../results/verdict';
import type { CheckJob, CheckMessage } from '../check/messages';
import { BEATS, LOADING, NOBODY, THREAD } from '../threads/heartbeat';

const LOOK_MS = 100;
const STUCK_MS = { actor: 3000, loading: 30_000 };
const MOST_MB = { heap: 2048, process: 3072, stack: 128 };

const worker = new Worker(packagePath('dist/subjects/javascript/process/worker.js'), {
  resourceLimits: { stackSizeMb: MOST_MB.stack, maxOldGenerationSizeMb: MOST_MB.heap, maxYoungGenerationSizeMb: 96 },
});
let pulse: Int32Array = new Int32Array(2).fill(NOBODY);
let [job, beats, since] = [undefined as CheckJob | undefined, 0, 0];

const send = (news: CheckMessage) => process.connected && process.send!(news);
const culprit = () =>
  pulse[THREAD] < 0 ? 'the test' : pulse[THREAD] === job?.threads ? 'the arbiter' : `actor ${pulse[THREAD]}`;
const end = (verdict: Verdict) => send({ reply: { examination: { verdict }, isFatal: true } });
const giveUp = (what: string) => end(errored({ kind: 'breakdown', report: `${culprit()} ${what}` }));

setInterval(() => {
  if (pulse[THREAD] === NOBODY || pulse[BEATS] !== beats) [beats, since] = [pulse[BEATS], 0];
  else since += LOOK_MS;
  if (pulse[THREAD] === LOADING && since > STUCK_MS.loading) giveUp('was still loading after 30 s');
  if (pulse[THREAD] !== LOADING && since > STUCK_MS.actor)
    end(
      inconclusive({
        kind: 'check-incomplete',
        limit: { kind: 'untraceable', what: `${culprit()} was busy for 3 s without touching shared memory` },
      }),
    );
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
