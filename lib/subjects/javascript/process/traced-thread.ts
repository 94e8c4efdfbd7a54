// The host's handle on one thread in which users' code is traced. It watches the thread for being stuck.
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../../paths';
import { errored, inconclusive, type Verdict } from '../../../results/verdict';
import type { CheckJob, CheckMessage, CheckReply } from '../check/messages';
import { BEATS, LOADING, NOBODY, THREAD } from '../runtime/heartbeat';

const STUCK_MS = { actor: 3000, loading: 30_000 };
const STACK_MB = 128;

export class TracedThread {
  /** It can take no more jobs. */
  isBroken = false;
  private readonly worker: Worker;
  private pulse: Int32Array = new Int32Array(2).fill(NOBODY);
  private beats = 0;
  private silence = 0;
  private current: { readonly job: CheckJob; readonly settle: (reply: CheckReply) => void } | undefined;

  constructor(heapMegabytes: number, onProgress: (steps: number) => void) {
    this.worker = new Worker(packagePath('dist/subjects/javascript/process/worker.js'), {
      resourceLimits: { stackSizeMb: STACK_MB, maxOldGenerationSizeMb: heapMegabytes, maxYoungGenerationSizeMb: 96 },
    });
    this.worker.on('message', (news: CheckMessage | Int32Array) => {
      if (news instanceof Int32Array) this.pulse = news;
      else if ('notice' in news) onProgress(news.notice);
      else this.settle(news.reply);
    });
    this.worker.on('error', (error: NodeJS.ErrnoException) =>
      this.giveUp(
        error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'exhausted the memory' : `broke its thread: ${error.message}`,
      ),
    );
    this.worker.on('exit', () => this.giveUp('ended its thread'));
  }

  get isIdle(): boolean {
    return !this.current && !this.isBroken;
  }

  private get culprit(): string {
    const thread = this.pulse[THREAD];
    if (thread >= 0 && this.current?.job.kind === 'program') return thread === 0 ? 'main' : `worker ${thread}`;
    return thread < 0 ? 'the test' : thread === this.current?.job.threads ? 'the arbiter' : `actor ${thread}`;
  }

  private settle(reply: CheckReply): void {
    this.isBroken ||= Boolean(reply.isFatal);
    this.current?.settle(reply);
    this.current = undefined;
  }

  private end(verdict: Verdict): void {
    this.settle({ examination: { verdict }, isFatal: true });
  }

  giveUp(what: string): void {
    this.end(errored({ kind: 'breakdown', report: `${this.culprit} ${what}` }));
  }

  /** Is told how long ago it was last called. */
  watch(milliseconds: number): void {
    const { pulse } = this;
    if (pulse[THREAD] === NOBODY || pulse[BEATS] !== this.beats) [this.beats, this.silence] = [pulse[BEATS], 0];
    else this.silence += milliseconds;
    if (pulse[THREAD] === LOADING && this.silence > STUCK_MS.loading) this.giveUp('was still loading after 30 s');
    if (pulse[THREAD] === LOADING || this.silence <= STUCK_MS.actor) return;
    const what = `${this.culprit} was busy for 3 s without touching shared memory`;
    this.end(inconclusive({ kind: 'check-incomplete', limit: { kind: 'untraceable', what } }));
  }

  ask(job: CheckJob): Promise<CheckReply> {
    return new Promise((settle) => {
      this.current = { job, settle };
      if (this.isBroken) this.giveUp('ended its thread');
      else this.worker.postMessage(job);
    });
  }
}
