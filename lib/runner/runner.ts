// The one loop over tests: it selects them, shares the budget, and turns what is found into results.
// Each command supplies an Examiner, which races or searches one test.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { LoadedTest } from '../compile/test';
import type { Selection } from '../load/select';
import type { Host } from '../platform/describe';
import { isBad, SCHEMA, type Results, type TestResult } from '../results/schema';
import { selectShard } from '../results/shard';
import { ranOutOfTime, skipped, type SkipCause, type Verdict } from '../results/verdict';
import { Budget } from './budget';
import { refusedResult, resultOf, type Finding } from './headings';
import type { RunOptions } from './options';
import { runWaves, type Wave } from './waves';

export type { Finding };

/** One test's turn. */
export interface Turn {
  readonly milliseconds: number;
  readonly wave: Wave;
  /** Aborts when its result is no longer wanted. */
  readonly signal: AbortSignal;
}

export interface Examiner {
  readonly host: Host;
  readonly budget: Budget;
  readonly waves: readonly Wave[];
  /** For a test whose turn never came. The default is to skip it. */
  readonly verdictWithoutTime?: Verdict;
  /** Remarks on the whole run. */
  readonly notes?: ReadonlySet<string>;
  /** A test's claim on time, where 1 is usual. */
  weightOf?(test: number): number;
  /** Gets a wave ready. `allowance` is the likely time of each wave. */
  prepare?(wave: Wave, allowance: number): Promise<void>;
  /** Gives undefined if it was stopped before it had a verdict. */
  examine(test: number, turn: Turn): Promise<Finding | undefined>;
  /** Ends its processes. */
  close?(): Promise<unknown>;
}

/** What an examiner knows of the run that it serves. */
export interface Session {
  readonly tests: readonly LoadedTest[];
  /** Aborts when the user interrupts, and at the budget's deadline. */
  readonly stop: AbortSignal;
  /** Says what is under way. */
  announce(activity: string): void;
}

export interface SessionOptions extends Pick<RunOptions, 'shard' | 'bail' | 'signal' | 'onProgress'> {
  /** What messages call the whole, such as `run`. */
  readonly command: string;
  readonly seed: number;
  /** When the budget began, on the clock of `performance.now()`. */
  readonly start: number;
}

export interface RunOutput {
  readonly results: Results;
  readonly selection: Selection;
}

class Runner implements Session {
  readonly tests: readonly LoadedTest[];
  private readonly stopper = new AbortController();
  readonly stop = this.stopper.signal;
  private readonly id = randomUUID();
  private readonly startedAt = new Date().toISOString();
  private readonly notices: readonly string[];
  private readonly refused: readonly TestResult[];
  private readonly finished = new Map<number, { readonly verdict: Verdict; readonly result: TestResult }>();
  private readonly examiner: Examiner;
  private whyUnfinished: SkipCause;

  constructor(
    { tests, refusals, notices = [] }: Selection,
    private readonly options: SessionOptions,
    createExaminer: (session: Session) => Examiner,
  ) {
    const { shard, command } = options;
    this.tests = shard ? selectShard(tests, shard) : tests;
    this.notices = notices;
    this.refused = (shard?.index ?? 1) === 1 ? refusals.map(refusedResult) : [];
    this.whyUnfinished = { kind: 'not-reached', command };
    // Every compiler at work listens for it.
    setMaxListeners(0, this.stop);
    this.examiner = createExaminer(this);
  }

  private readonly snapshot = (): Results => {
    const { id, startedAt, finished, examiner, options } = this;
    const isLate = this.whyUnfinished.kind === 'no-time-left';
    const unfinished = { verdict: (isLate && examiner.verdictWithoutTime) || skipped(this.whyUnfinished) };
    return {
      schema: SCHEMA,
      id,
      seed: options.seed,
      complete: finished.size === this.tests.length,
      host: examiner.host,
      shard: options.shard,
      startedAt,
      seconds: Math.round(performance.now() - options.start) / 1000,
      notes: examiner.notes || this.notices.length > 0 ? [...this.notices, ...(examiner.notes ?? [])] : undefined,
      tests: [...this.tests.map((test, at) => finished.get(at)?.result ?? resultOf(test, unfinished)), ...this.refused],
    };
  };

  announce(activity: string, finished?: TestResult): void {
    this.options.onProgress?.({
      done: this.finished.size,
      total: this.tests.length,
      secondsLeft: Math.max(0, this.examiner.budget.end - performance.now()) / 1000,
      activity,
      notices: this.notices,
      finished,
      snapshot: this.snapshot,
    });
  }

  private examineAll(): Promise<void> {
    const { examiner, tests, finished, options } = this;
    return runWaves<Finding>(examiner.waves, examiner.budget, {
      weightOf: (test) => examiner.weightOf?.(test) ?? 1,
      prepare: async (wave, allowance) => examiner.prepare?.(wave, allowance),
      examine: async (test, wave, milliseconds, signal) => {
        const { name } = tests[test];
        if (test === wave[0]) this.announce(wave.length > 1 ? `${name} and ${wave.length - 1} more` : name);
        const start = performance.now();
        const finding = await examiner.examine(test, { milliseconds, wave, signal });
        return (
          finding && {
            ...finding,
            details: { ...finding.details, seconds: Math.round(performance.now() - start) / 1000 },
          }
        );
      },
      accept: (test, finding) => {
        const result = resultOf(tests[test], finding);
        finished.set(test, { verdict: finding.verdict, result });
        this.announce(result.name, result);
      },
      isLast: ({ verdict }) => Boolean(options.bail) && isBad(verdict),
      wantsMoreTime: (test) => examiner.budget.testsEndEarly && ranOutOfTime(finished.get(test)!.verdict),
      isOver: () => this.stop.aborted || performance.now() > examiner.budget.cutoff,
    });
  }

  async run(): Promise<Results> {
    const { signal, bail, command } = this.options;
    const { budget } = this.examiner;
    const stop = () => this.stopper.abort();
    const timer = budget.isFirm ? setTimeout(stop, budget.deadline - performance.now()) : undefined;
    signal?.addEventListener('abort', stop);
    try {
      if (!signal?.aborted) await this.examineAll();
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
      await this.examiner.close?.();
    }
    const hasBailed = bail && [...this.finished.values()].some(({ verdict }) => isBad(verdict));
    this.whyUnfinished = signal?.aborted
      ? { kind: 'interrupted', command }
      : { kind: hasBailed ? 'bailed' : 'no-time-left' };
    return this.snapshot();
  }
}

export const runSession = (
  selection: Selection,
  options: SessionOptions,
  createExaminer: (session: Session) => Examiner,
): Promise<Results> => new Runner(selection, options, createExaminer).run();
