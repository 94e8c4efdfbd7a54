// Hands trials to workers and watches that they make progress, in Node and in a browser alike.
import { range, sum } from '../../collections';
import { protocols } from '../../define/protocols';
import { columnCount, columnOf } from '../../program/columns';
import { Breakdown, type Driver, Unsupported, type FailedAssertion, type Plan, type TrialFindings } from '../trial';
import {
  describeRole,
  routineOf,
  WARM,
  workerNameOf,
  type Command,
  type ScriptJob,
  type StressJob,
  type WorkerReport,
  type WorkerSetup,
} from './messages';
import {
  allocateMemory,
  FAILED_ASSERTION,
  PROGRESS,
  SLEEP_SAMPLE,
  SLEEP_SITE,
  slotOf,
  STALL_START,
  TEXT_START,
} from './shared-map';
import { describeParticipants, type ThreadStatus } from './participants';
import { Texts } from './texts';

const POLL_MS = 50;
/** Polls are counted, not time, so that a suspended process is not taken for a stuck one. */
const patience = { trial: 40, afterAssertion: 5, makeStates: 80, adoptStates: 200, load: 600 };

const nothingFound: TrialFindings = {
  words: new Uint32Array(),
  counts: new Float64Array(),
  overlapped: 0,
  milliseconds: 0,
  tooManyOutcomes: false,
  culprit: -1,
  check: 0,
};

class Stall extends Error {}

export interface WorkerHandle {
  postMessage(command: Command | typeof WARM): void;
}

export interface WorkerEvents {
  onReport(report: WorkerReport): void;
  /** `why` is empty, or starts with a colon. */
  onEnd(why: string): void;
}

/** What differs between Node and a browser. */
export interface WorkerHost {
  start(name: string, setup: WorkerSetup, events: WorkerEvents): WorkerHandle;
  /** The workers have loaded another test. */
  onLoad?(): void;
  /** What stuck workers say of themselves, by their names. */
  ask?(count: number): Promise<ReadonlyMap<string, ThreadStatus>>;
}

export class Coordinator implements Driver<ScriptJob | StressJob> {
  private readonly memory = allocateMemory();
  private readonly words = new Int32Array(this.memory);
  /** Those under the delay stressor are a set apart, since they load everything with `Atomics` replaced. */
  private readonly workers = new Map<string, WorkerHandle>();
  private texts = new Texts(this.words);
  private job!: ScriptJob | StressJob;
  private listener?: (thread: number, report: WorkerReport) => void;
  /** A failure that came between two commands. */
  private failure?: string;
  /** The first assertion that has failed in this trial. */
  private assertion?: number;

  constructor(
    private readonly host: WorkerHost,
    private readonly onOutput: (text: string) => void,
  ) {}

  private hear(thread: number, report: WorkerReport): void {
    if (report.output !== undefined) this.onOutput(report.output);
    else if (report.assertion) this.assertion ??= report.assertion;
    else if (this.listener) this.listener(thread, report);
    else this.failure ??= report.failure;
  }

  private worker(thread: number): WorkerHandle {
    const { memory, words, workers } = this;
    const name = workerNameOf(this.job, thread);
    if (workers.has(name)) return workers.get(name)!;
    const worker = this.host.start(
      name,
      { thread, memory, delayed: name.startsWith('delayed') },
      {
        onReport: (report) => this.hear(thread, report),
        onEnd: (why) =>
          this.hear(thread, { failure: `${describeRole(words, thread, this.job)} ended its thread${why}` }),
      },
    );
    workers.set(name, worker);
    return worker;
  }

  private get failedAssertion(): number {
    return Math.max(...range(this.job.threads).map((thread) => this.words[slotOf(thread) + FAILED_ASSERTION]));
  }

  /** What the actors of a stuck litmus() test have said of themselves, if anything. */
  private stragglers(): TrialFindings | undefined {
    const { words, failedAssertion, job } = this;
    if (failedAssertion) return { ...nothingFound, failedAssertion, isSpent: true };
    const slots = range(job.threads).map(slotOf);
    const slowest = Math.min(...slots.map((slot) => words[slot + PROGRESS]));
    const stragglers = slots.map((slot) => ({
      hasEnded: words[slot + PROGRESS] > slowest,
      site: words[slot + SLEEP_SITE],
      sample: words[slot + SLEEP_SAMPLE],
    }));
    const sleeper = stragglers.findIndex(({ site }) => site > 0);
    return sleeper < 0 ? undefined : { ...nothingFound, culprit: routineOf(words, sleeper, job.threads), stragglers };
  }

  private async describeStall(): Promise<string> {
    const { job, words } = this;
    const answers = await this.host.ask?.(job.threads);
    const progress = range(job.threads).map((thread) => words[slotOf(thread) + PROGRESS]);
    const { mayHang } = protocols[job.protocol];
    const slowest = Math.min(...progress.filter((_, thread) => !mayHang(thread)));
    const participants = progress.map((own, thread) => {
      const status = answers?.get(workerNameOf(job, thread));
      // A thread that may hang meets nobody, and so keeps no count of its progress.
      const isLate = mayHang(thread) ? (status?.sample ?? -1) >= 0 : own === slowest;
      return { role: describeRole(words, thread, job), isLate, status };
    });
    return describeParticipants(participants);
  }

  /** Gives a command to the first `threads` workers. It ends with their reports, or early with one that leaves others stuck. */
  private command(command: Command, threads = this.job.threads): Promise<WorkerReport[]> {
    let watchdog: NodeJS.Timeout;
    return new Promise<WorkerReport[]>((resolve, reject) => {
      if (this.failure) return reject(new Error(this.failure));
      const reports: WorkerReport[] = [];
      let [waiting, idlePolls, progress] = [threads, 0, 0];
      this.listener = (thread, report) => {
        reports[thread] = report;
        if (report.unsupported) reject(new Unsupported(report.unsupported));
        else if (report.failure) reject(new Error((this.failure ??= report.failure)));
        else if (--waiting === 0 || report.check || report.share?.isSpent) resolve(reports);
      };
      watchdog = setInterval(() => {
        const now = sum(range(threads), (thread) => Atomics.load(this.words, slotOf(thread) + PROGRESS));
        [idlePolls, progress] = [now === progress ? idlePolls + 1 : 0, now];
        if (idlePolls < patience[this.assertion || this.failedAssertion ? 'afterAssertion' : command.is]) return;
        reject(
          new Stall(
            command.is === 'load' ? 'the test file never finished loading in a worker' : '`state` never returned',
          ),
        );
      }, POLL_MS);
      for (const thread of range(threads)) this.worker(thread).postMessage(command);
    }).finally(() => {
      clearInterval(watchdog);
      this.listener = undefined;
    });
  }

  warm(threads: number): void {
    for (const thread of range(threads)) this.worker(thread).postMessage(WARM);
  }

  async open(job: ScriptJob | StressJob): Promise<void> {
    [this.job, this.texts, this.failure, this.assertion] = [job, new Texts(this.words), undefined, undefined];
    this.words.fill(0, 0, STALL_START)[TEXT_START] = 0;
    await this.command({ is: 'load', job });
    this.host.onLoad?.();
    if (job.kind !== 'stress') return;
    const [{ states }] = await this.command({ is: 'makeStates' }, 1);
    await this.command({ is: 'adoptStates', states: states! });
  }

  private assertionsOf(counts: Iterable<readonly [number, number]>): TrialFindings['assertions'] {
    return Array.from(counts, ([code, count]) => ({
      ...(JSON.parse(this.texts.textOf(code)) as FailedAssertion),
      count,
    }));
  }

  private textsIn(rows: readonly number[]): TrialFindings['texts'] {
    const { results } = this.job;
    const columns = results.flatMap(({ isText }, field) => (isText ? columnOf(results, field) : []));
    const codes = columns.length > 0 ? rows.filter((_, at) => columns.includes(at % columnCount(results))) : [];
    return new Map(codes.map((code) => [code, this.texts.textOf(code)]));
  }

  async trial(plan: Plan): Promise<TrialFindings> {
    this.words.fill(0, 0, STALL_START);
    this.assertion = undefined;
    let reports: WorkerReport[];
    try {
      reports = await this.command({ is: 'trial', plan });
    } catch (error) {
      if (!(error instanceof Stall)) throw error;
      // An actor that fails an assertion may leave another waiting for it. The assertion is the news.
      if (this.assertion)
        return { ...nothingFound, assertions: this.assertionsOf([[this.assertion, 1]]), isSpent: true };
      const findings = this.stragglers();
      if (findings) return findings;
      throw new Breakdown(await this.describeStall(), true);
    }
    const failed = reports.findIndex((report) => report?.check);
    if (failed >= 0)
      return {
        ...nothingFound,
        culprit: routineOf(this.words, failed, this.job.threads),
        check: reports[failed].check!,
      };
    const shares = reports.flatMap(({ share }) => share!);
    const rows = shares.flatMap((share) => share.rows);
    const writers = (field: number) => reports.filter((report) => report?.written?.[field]).length;
    return {
      ...nothingFound,
      words: Uint32Array.from(rows),
      counts: Float64Array.from(shares.flatMap(({ counts }) => counts)),
      overlapped: sum(shares, ({ overlapped }) => overlapped),
      milliseconds: shares[0].milliseconds ?? 0,
      tooManyOutcomes: shares.some(({ full }) => full),
      texts: this.textsIn(rows),
      failedAssertion: Math.max(...shares.map(({ failedAssertion = 0 }) => failedAssertion)),
      isSpent: shares.some(({ isSpent }) => isSpent),
      assertions: this.assertionsOf(shares.flatMap(({ assertions = [] }) => [...assertions])),
      sharedFields: this.job.results.flatMap(({ name }, field) => (writers(field) > 1 ? name : [])),
    };
  }
}
