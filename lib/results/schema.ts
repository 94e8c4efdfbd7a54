// results.json and the JSON of `weakmem model`. Fields may be added; none may change its meaning.
import type { Condition, Grade } from '../define/outcomes';
import type { Probe } from '../define/survey';
import type { Host } from '../platform/describe';
import type { CheckResult } from './check';
import type { Diagram } from './diagram';
import type { DataRace, FailedCheck, WaitingActor } from './problems';

export const SCHEMA = 1;

export const engines = ['native', 'js'] as const;
export const browsers = ['chromium', 'firefox', 'webkit'] as const;
export const stressors = ['hardware', 'compiler', 'shuffle', 'delay'] as const;
/** Worst first. */
export const statuses = ['failed', 'error', 'inconclusive', 'passed', 'skipped'] as const;

export type EngineName = (typeof engines)[number];
export type BrowserName = (typeof browsers)[number];
export type Stressor = (typeof stressors)[number];
export type Status = (typeof statuses)[number];

export interface Outcome extends Grade {
  readonly id: string;
  readonly count: number;
  /** The model that governs the run, if this outcome lies outside it. */
  readonly outside?: string;
  /** It stands for the samples in which an assertion failed, and `desc` is its first message. */
  readonly assertion?: boolean;
}

/** One test under one configuration. */
export interface Run {
  readonly engine: EngineName;
  readonly stressor: Stressor;
  readonly config: string;
  /** The model that the run was held to. On Arm it says which instructions the compiler chose. */
  readonly model?: string;
  readonly seconds: number;
  /** The sum of the outcomes' counts. */
  readonly samples: number;
  /** An estimate of the samples that all actors were inside at one moment. Where `overlap` is absent, it counts whole strides. */
  readonly overlapped?: number;
  readonly overlap?: 'estimated';
  /** Further samples, which the `filter` of a .litmus file dropped. */
  readonly filtered?: number;
  readonly outcomes: readonly Outcome[];
  readonly shuffle?: { readonly seed: number; readonly source: string };
  readonly machineCode?: string;
}

export interface ModelResult {
  readonly outcomes: readonly string[];
  readonly racy: boolean;
  /** How many complete executions the search visited. */
  readonly executions?: number;
  /** The first few data races, one for each pair of places. */
  readonly races?: readonly DataRace[];
  /** The actors that never end, in one execution that hangs. */
  readonly hang?: readonly WaitingActor[];
  readonly faults?: readonly FailedCheck[];
  /** Why the search stopped short. There may then be more outcomes. */
  readonly incomplete?: string;
}

/** An outcome that models allow and that no run saw. */
export interface Prediction extends Grade {
  readonly id: string;
  readonly models: readonly string[];
}

export interface TestHeading {
  readonly name: string;
  readonly file: string;
  readonly status: Status;
  readonly reason?: string;
  /** What kind of thing `reason` reports. Files of the first two releases lack it. */
  readonly cause?: string;
  readonly condition?: Pick<Condition, 'quantifier' | 'text'>;
  readonly fields?: readonly string[];
  /** Set in a test that `weakmem survey` generated: what its weak outcome would show. */
  readonly probes?: readonly Probe[];
  readonly models?: Readonly<Record<string, ModelResult>>;
  readonly notes?: readonly string[];
}

export interface TestResult extends TestHeading {
  /** In merged results, a position in `hosts`. */
  readonly host?: number;
  /** Equal for tests that do and expect the same. */
  readonly hash?: string;
  /** How long it was raced or searched for, with its set-up. */
  readonly seconds?: number;
  readonly description?: string;
  readonly refs?: readonly string[];
  readonly source?: string;
  readonly runs: readonly Run[];
  readonly predictions?: readonly Prediction[];
  readonly diagrams?: readonly Diagram[];
  /** The first of what its actors printed. */
  readonly output?: readonly string[];
  /** For a test that failed or broke, the command that runs it again. */
  readonly rerun?: string;
  /** What a search found. In a run, it is there only to explain a failure. */
  readonly check?: CheckResult;
  /** The command that repeats the failure in `check`. */
  readonly replay?: string;
}

export interface Shard {
  /** Counts from 1. */
  readonly index: number;
  readonly count: number;
}

/** One invocation of `weakmem run`. */
export interface Origin {
  readonly id: string;
  readonly host: number;
  readonly seed: number;
  readonly complete: boolean;
  readonly shard?: Shard;
}

export interface Results {
  readonly schema: typeof SCHEMA;
  readonly id?: string;
  readonly seed: number;
  readonly complete: boolean;
  /** In merged results, the first of `hosts`. */
  readonly host: Host;
  readonly shard?: Shard;
  readonly startedAt?: string;
  readonly seconds?: number;
  readonly notes?: readonly string[];
  readonly tests: readonly TestResult[];
  readonly hosts?: readonly Host[];
  readonly origins?: readonly Origin[];
  readonly missingShards?: readonly string[];
}

export interface ModelTestResult extends TestHeading {
  readonly models: Readonly<Record<string, ModelResult>>;
  /** The grade of every outcome that a model allows. */
  readonly grades?: Readonly<Record<string, Grade['expect']>>;
}

export interface ModelResults {
  readonly schema: typeof SCHEMA;
  readonly tests: readonly ModelTestResult[];
}

export const hostsOf = (results: Results): readonly Host[] => results.hosts ?? [results.host];
export const hostOf = (results: Results, test: TestResult): Host => hostsOf(results)[test.host ?? 0];
export const isBad = ({ status }: Pick<TestHeading, 'status'>): boolean => status === 'failed' || status === 'error';
