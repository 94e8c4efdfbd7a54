// The js engine inside its process: it hands trials to workers and watches that they make progress.
import { Worker } from 'node:worker_threads';
import { range, sum } from '../../collections';
import { messageOf } from '../../errors';
import { packagePath } from '../../paths';
import type { Findings, Plan, ScriptJob, StressJob } from '../trial';
import { IN_WAIT, MEMORY_BYTES, PROGRESS, seatOf, STALL_START } from './memory';
import { describeRole, routineOf, type Order, type Report, type WorkerSetup } from './orders';

const POLL_MS = 100;
/** Polls are counted, not time, so that a suspended process is not taken for a stuck one. */
const patience = { trial: 20, makeStates: 40, adoptStates: 100, load: 300 };

const nothingFound: Findings = {
  words: new Uint32Array(),
  counts: new Float64Array(),
  overlapped: 0,
  milliseconds: 0,
  tooManyOutcomes: false,
  culprit: -1,
  check: 0,
};

export class Workers {
  private readonly memory = new SharedArrayBuffer(MEMORY_BYTES);
  private readonly words = new Int32Array(this.memory);
  private readonly workers: Worker[] = [];
  private job!: ScriptJob | StressJob;
  private listener: (thread: number, report: Report) => void = () => undefined;

  private worker(thread: number): Worker {
    const { memory, words } = this;
    return (this.workers[thread] ??= new Worker(packagePath('dist/engine/js/worker.js'), {
      workerData: { thread, memory } satisfies WorkerSetup,
      resourceLimits: { maxOldGenerationSizeMb: 512, maxYoungGenerationSizeMb: 16 },
    })
      .on('message', (report: Report) => this.listener(thread, report))
      .on('error', (error) =>
        this.listener(thread, {
          failure: `${describeRole(words, thread, this.job)} ended its thread: ${messageOf(error)}`,
        }),
      )
      .on('exit', () =>
        this.listener(thread, { failure: `${describeRole(words, thread, this.job)} ended its thread` }),
      ));
  }

  private describeStall(order: Order, threads: number): string {
    if (order.is !== 'trial')
      return order.is === 'load' ? 'the test file never finished loading in a worker' : '`state` never returned';
    const progress = range(threads).map((thread) => this.words[seatOf(thread) + PROGRESS]);
    const thread = this.job.termination ? 1 : progress.indexOf(Math.min(...progress));
    const cause = this.words[seatOf(thread) + IN_WAIT] ? 'is blocked in Atomics.wait' : 'spins or is blocked';
    return `${describeRole(this.words, thread, this.job)} never finished a sample: it ${cause}`;
  }

  /** Gives an order to the first `threads` workers. It ends with their reports, or early with one that leaves others stuck. */
  private command(order: Order, threads = this.job.threads): Promise<Report[]> {
    let watchdog: NodeJS.Timeout;
    return new Promise<Report[]>((resolve, reject) => {
      const reports: Report[] = [];
      let [waiting, idlePolls, progress] = [threads, 0, 0];
      this.listener = (thread, report) => {
        reports[thread] = report;
        if (report.failure) reject(new Error(report.failure));
        else if (--waiting === 0 || report.check || (this.job.termination && report.share?.counts[1])) resolve(reports);
      };
      watchdog = setInterval(() => {
        const now = sum(range(threads), (thread) => Atomics.load(this.words, seatOf(thread) + PROGRESS));
        [idlePolls, progress] = [now === progress ? idlePolls + 1 : 0, now];
        if (idlePolls >= patience[order.is]) reject(new Error(this.describeStall(order, threads)));
      }, POLL_MS);
      for (const thread of range(threads)) this.worker(thread).postMessage(order);
    }).finally(() => clearInterval(watchdog));
  }

  async open(job: ScriptJob | StressJob): Promise<void> {
    this.job = job;
    await this.command({ is: 'load', job });
    if (job.kind !== 'stress') return;
    const [{ states }] = await this.command({ is: 'makeStates' }, 1);
    await this.command({ is: 'adoptStates', states: states! });
  }

  async trial(plan: Plan): Promise<Findings> {
    this.words.fill(0, 0, STALL_START);
    const reports = await this.command({ is: 'trial', plan });
    const failed = reports.findIndex((report) => report?.check);
    if (failed >= 0)
      return {
        ...nothingFound,
        culprit: routineOf(this.words, failed, this.job.threads),
        check: reports[failed].check!,
      };
    const shares = reports.flatMap(({ share }) => share!);
    return {
      ...nothingFound,
      words: Uint32Array.from(shares.flatMap(({ rows }) => rows)),
      counts: Float64Array.from(shares.flatMap(({ counts }) => counts)),
      overlapped: sum(shares, ({ overlapped }) => overlapped),
      milliseconds: shares[0].milliseconds ?? 0,
      tooManyOutcomes: shares.some(({ full }) => full),
    };
  }
}
