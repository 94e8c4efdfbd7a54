// The runner's handle on one browser, and on the page in it that runs trials.
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { Child } from '../../platform/supervisor';
import type { BrowserName } from '../../results/schema';
import { SILENT_MS } from '../process';
import { Breakdown, Unsupported, type Job, type Plan, type TimedFindings, type TrialRunner } from '../trial';
import { workerNameOf } from '../workers/messages';
import type { KeeperNotice, KeeperRequest } from './keeper';
import type { PageReply, PageRequest } from './messages';
import { findThread, pinThread } from './pinning';
import { serve } from './server';
import { fromWire, toWire } from './wire';

const TICK_MS = 250;

export class BrowserRunner implements TrialRunner {
  printed: string[] = [];
  readonly closed: Promise<void>;
  /** Settles once the page has spoken. */
  readonly hello: Promise<NonNullable<PageReply['hello']>>;
  private readonly keeper: Child<KeeperRequest, never, KeeperNotice>;
  private loss?: Breakdown;
  private pid?: number;
  /** The page's open request, whose response is its next order. */
  private line?: ServerResponse;
  private settle?: (answer: PageReply | Breakdown) => void;
  private job?: Job;
  private isPinned = false;
  private isUnfit = false;
  /** For each worker, its thread and the CPU that this is pinned to. */
  private readonly threads = new Map<string, { readonly id?: string; cpu?: number }>();

  constructor(
    private readonly name: BrowserName,
    files: ReadonlyMap<string, string>,
  ) {
    this.keeper = new Child('race/browser/keeper.js', {
      onNotice: (notice) => ('pid' in notice ? (this.pid = notice.pid) : this.end(`${name} ended (${notice.ended})`)),
    });
    const onPost = (body: string, response: ServerResponse) => {
      this.line = response;
      this.settle?.(fromWire(body));
    };
    // The secret prefix keeps other pages and programs from answering in its place.
    const server = serve({ prefix: `/${randomUUID()}/`, files, inbox: 'next', onPost });
    this.hello = server.then(async ({ url }) => {
      if (this.isAlive) this.keeper.tell({ name, url });
      return (await this.answer(SILENT_MS.open)).hello!;
    });
    this.hello.catch(() => undefined);
    this.closed = this.keeper.closed.then(async () => (this.end(`${name} ended`), (await server).close()));
  }

  get isAlive(): boolean {
    return this.loss === undefined;
  }

  private end(why: string): void {
    if (this.isAlive) this.keeper.tell({ stop: true });
    this.loss ??= new Breakdown(why);
    this.settle?.(this.loss);
  }

  /** `terminate()` may not stop a spinning worker, so the whole browser goes. After a skip, none is spinning. */
  kill(): void {
    if (!this.isUnfit) this.end('the run was stopped');
    this.isUnfit = false;
  }

  private async answer(milliseconds: number): Promise<PageReply> {
    let waited = 0;
    const giveUp = () => this.end(`the page in ${this.name} crashed or stopped responding`);
    const watchdog = setInterval(() => (waited += TICK_MS) > milliseconds && giveUp(), TICK_MS);
    const answer = this.loss ?? (await new Promise<PageReply | Breakdown>((resolve) => (this.settle = resolve)));
    clearInterval(watchdog);
    if (answer instanceof Breakdown) throw answer;
    return answer;
  }

  private async request(request: PageRequest, milliseconds: number): Promise<TimedFindings | undefined> {
    if (this.isAlive) this.line!.end(toWire(request));
    const { done, failure, printed = [] } = await this.answer(milliseconds);
    this.printed.push(...printed);
    if (!failure) return done;
    this.threads.clear();
    this.isUnfit = failure.isUnsupported && 'open' in request;
    throw failure.isUnsupported ? new Unsupported(failure.message) : new Breakdown(failure.message, failure.isHang);
  }

  async open(job: Job): Promise<{ isCold: boolean }> {
    [this.printed, this.job, this.isPinned] = [[], job, false];
    await this.hello;
    await this.request({ open: job }, SILENT_MS.open);
    const isCold = !this.threads.has(workerNameOf(this.job, 0));
    for (let thread = 0; thread < job.threads; thread++) {
      if (this.threads.has(workerNameOf(this.job, thread))) continue;
      const spin = () => this.request({ spin: thread }, SILENT_MS.trial);
      this.threads.set(workerNameOf(this.job, thread), { id: await findThread(this.pid!, spin) });
    }
    return { isCold };
  }

  /** Pinning starts a program, so a job keeps the CPUs of its first trial. */
  private pin(cpus: readonly number[]): void {
    this.isPinned = true;
    cpus.forEach((cpu, at) => {
      const thread = this.threads.get(workerNameOf(this.job, at));
      if (thread?.id && thread.cpu !== cpu) pinThread(thread.id, (thread.cpu = cpu));
    });
  }

  async trial(plan: Plan): Promise<TimedFindings> {
    if (!this.isPinned) this.pin(plan.cpus);
    return (await this.request({ trial: plan }, SILENT_MS.trial))!;
  }
}
