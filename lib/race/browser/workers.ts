/// <reference lib="dom" />
// Runs trials on the workers of the page that this code is in.
import { messageOf } from '../../errors';
import { Breakdown, type Job, type Plan, type TimedFindings, type TrialRunner } from '../trial';
import { Coordinator, type WorkerHost } from '../workers/coordinator';
import { workerNameOf, type ScriptJob, type StressJob, type WorkerReport } from '../workers/messages';
import { SPIN, WORKER_SCRIPT } from './messages';

export class PageWorkers implements TrialRunner {
  isAlive = true;
  printed: string[] = [];
  private readonly workers = new Map<string, Worker>();
  private job?: Job;
  private onSpun?: () => void;
  private onKill?: (error: Breakdown) => void;

  private readonly host: WorkerHost = {
    start: (name, setup, { onReport, onEnd }) => {
      const worker = new Worker(WORKER_SCRIPT, { name });
      worker.onmessage = ({ data }: MessageEvent<WorkerReport | typeof SPIN>) =>
        data === SPIN ? this.onSpun?.() : onReport(data);
      worker.onerror = ({ message }) => onEnd(`: ${message ?? 'its script did not load'}`);
      worker.postMessage(setup);
      this.workers.set(name, worker);
      return worker;
    },
  };
  private readonly coordinator = new Coordinator(this.host, (text) => this.printed.push(text));

  private attempt<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onKill = reject;
      work.then(resolve, (error: unknown) =>
        reject(error instanceof Breakdown ? error : new Breakdown(messageOf(error))),
      );
    });
  }

  async open(job: Job): Promise<{ isCold: boolean }> {
    const isCold = this.job === undefined;
    [this.printed, this.job] = [[], job];
    await this.attempt(this.coordinator.open(job as ScriptJob | StressJob));
    return { isCold };
  }

  async trial(plan: Plan): Promise<TimedFindings> {
    const start = performance.now();
    return { findings: await this.attempt(this.coordinator.trial(plan)), milliseconds: performance.now() - start };
  }

  spin(thread: number): Promise<void> {
    this.workers.get(workerNameOf(this.job, thread))!.postMessage(SPIN);
    return new Promise((resolve) => (this.onSpun = resolve));
  }

  kill(): void {
    this.isAlive = false;
    for (const worker of this.workers.values()) worker.terminate();
    this.onKill?.(new Breakdown('the run was stopped'));
  }
}
