// Shares searches among all cores. Each gets a turn in order, and those that need more get longer turns later.
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { sum } from '../../../collections';
import type { ModelName } from '../../../define/models';
import { models } from '../../../models';
import { packagePath } from '../../../paths';
import { OUT_OF_TIME } from '../../../results/limits';
import { Search } from '../../../search/graph/search';
import { answerOf, runnerFor, type Answer, type Question } from '../search';
import { AssignmentRunner, type Assignment, type Completion } from './assignments';

/** A thread must start and warm up, so it is not worth having for one search, or for many, that take less than this. */
const ALONE_MS = { one: 150, many: 800 };
const FIRST_TURN_MS = 250;
/** A thread reports back this often: at first soon, so that others get work, and later less often. */
const SLICE_MS = { least: 6, most: 50 };
/** So many assignments wait at a thread, which would else stand idle while this one searches. */
const QUEUED = { large: 2, small: 12 };

export interface SearchRequest {
  readonly question: Question;
  readonly model: ModelName;
}

export interface SearchProgress {
  /** The request being worked on. */
  readonly request: number;
  readonly done: number;
  readonly executions: number;
  /** A rough estimate, which takes no account of the deadline. */
  readonly secondsLeft: number;
}

export interface PoolOptions {
  readonly threads: number;
  /** A time on the clock of `performance.now()`. */
  readonly deadline: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: () => SearchProgress) => void;
  /** Is asked now and then whether to stop, given what has been found so far. */
  readonly hasEnough?: (answers: () => Answer[], progress: () => SearchProgress) => boolean;
}

interface Job extends SearchRequest {
  readonly id: number;
  readonly search: Search;
  spent: number;
  turnEnd: number;
}

interface Helper {
  readonly worker: Worker;
  readonly queued: { readonly job: Job; readonly assignment: Assignment }[];
  ready: boolean;
}

class Pool {
  readonly jobs: readonly Job[];
  private readonly queue: Set<Job>;
  private readonly helpers: Helper[] = [];
  private readonly runner = new AssignmentRunner();
  private readonly start = performance.now();
  private wake: () => void = () => undefined;
  private longest = 0;
  private failure?: unknown;

  constructor(
    requests: readonly SearchRequest[],
    private readonly options: PoolOptions,
  ) {
    this.jobs = requests.map((request, id) => ({
      ...request,
      id,
      search: new Search(),
      spent: 0,
      turnEnd: FIRST_TURN_MS,
    }));
    this.queue = new Set(this.jobs);
  }

  private nextJob(): Job | undefined {
    for (const job of this.queue) if (job.search.hasWork) return job;
    return undefined;
  }

  private assign(job: Job, among: number): Assignment {
    const { id, search, question, model, spent } = job;
    const milliseconds = Math.min(SLICE_MS.most, Math.max(SLICE_MS.least, spent / 20));
    const allowance = { milliseconds, steps: search.stepsLeft };
    return { search: id, program: question.program, model, task: search.take(among), allowance };
  }

  private accept(job: Job, { task }: Assignment, { report, milliseconds }: Completion): void {
    job.search.give(task, report);
    job.spent += milliseconds;
    this.longest = Math.max(this.longest, job.spent);
    if (!job.search.isOver && job.spent < job.turnEnd) return;
    this.queue.delete(job);
    job.turnEnd = 2 * job.spent;
    if (!job.search.isOver) this.queue.add(job);
  }

  private hire(): void {
    // Forgotten trees are garbage that has grown old, and by default V8 lets four times the live heap of it pile up.
    setFlagsFromString('--heap-growing-percent=30');
    const helper: Helper = {
      worker: new Worker(packagePath('dist/subjects/litmus/pool/worker.js')),
      queued: [],
      ready: false,
    };
    helper.worker.on('message', (message: Completion | 'ready') => {
      helper.ready = true;
      if (message !== 'ready') {
        const { job, assignment } = helper.queued.shift()!;
        this.accept(job, assignment, message);
      }
      this.wake();
    });
    helper.worker.on('error', (error) => {
      this.failure = error;
      this.wake();
    });
    this.helpers.push(helper);
  }

  private delegate(): void {
    const { helpers, options } = this;
    // Threads are added as the work proves long.
    const length = Math.max(this.longest / ALONE_MS.one, (performance.now() - this.start) / ALONE_MS.many);
    const wanted = Math.min(options.threads - 1, Math.floor(length ** 3));
    while (helpers.length < wanted) this.hire();
    for (const [at, { worker, queued, ready }] of helpers.entries()) {
      for (let job = ready && this.nextJob(); job; job = this.nextJob()) {
        if (queued.length >= QUEUED[job.spent > 0 ? 'large' : 'small']) break;
        const assignment = this.assign(job, QUEUED.large * (helpers.length - at) + 1 - (queued.length % QUEUED.large));
        queued.push({ job, assignment });
        worker.postMessage(assignment);
      }
    }
  }

  private readonly progress = (): SearchProgress => {
    const { jobs, queue, helpers } = this;
    const begun = jobs.filter(({ spent }) => spent > 0);
    const costOf = ({ spent, search }: Job) => spent / Math.max(search.shareDone, 1e-6);
    const usual = sum(begun, costOf) / Math.max(1, begun.length);
    const left = sum(queue, (job) => (job.spent > 0 ? costOf(job) - job.spent : usual));
    return {
      request: queue.values().next().value?.id ?? jobs.length - 1,
      done: jobs.length - queue.size,
      executions: sum(jobs, ({ search }) => search.findings.executions),
      secondsLeft: left / (helpers.length + 1) / 1000,
    };
  };

  readonly answers = (): Answer[] =>
    this.jobs.map(({ question, search, model }) =>
      answerOf(question, search, () => runnerFor(question.program, models[model])),
    );

  /** Searches on this thread for one slice of time. Returns whether there was anything to do. */
  private work(): boolean {
    const end = performance.now() + SLICE_MS.least;
    let job = this.nextJob();
    if (!job) return false;
    for (; job && performance.now() < end; job = this.nextJob()) {
      const assignment = this.assign(job, 1);
      this.accept(job, assignment, this.runner.complete(assignment));
    }
    return true;
  }

  async run(): Promise<void> {
    const { deadline, signal, onProgress, hasEnough } = this.options;
    let isEnough = false;
    try {
      do {
        this.delegate();
        if (this.work()) await setImmediate();
        else if (this.queue.size > 0) await new Promise<void>((resolve) => (this.wake = resolve));
        if (this.failure) throw this.failure;
        onProgress?.(this.progress);
        isEnough = this.queue.size > 0 && Boolean(hasEnough?.(this.answers, this.progress));
      } while (this.queue.size > 0 && !isEnough && performance.now() < deadline && !signal?.aborted);
    } finally {
      for (const { search } of this.queue) search.stop(isEnough ? { kind: 'found-enough' } : OUT_OF_TIME);
      for (const { worker } of this.helpers) void worker.removeAllListeners('message').terminate();
    }
  }
}

export async function searchAll(requests: readonly SearchRequest[], options: PoolOptions): Promise<Answer[]> {
  const pool = new Pool(requests, options);
  await pool.run();
  return pool.answers();
}
