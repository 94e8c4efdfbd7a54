import type { FormatOptions } from './api/format';
import type { Paths } from './api/options';
import type { Failure } from './results/check';
import type { Results, TestResult } from './results/schema';
import type { CheckOptions } from './runner/commands/check';
import type { RunOptions } from './runner/options';

export { linearizable, litmus, program, stress } from './define/definitions';
export { blocked } from './define/linearizable';
export type { LinearizableDefinition, WrittenCall, WrittenScenario } from './define/linearizable';
export { array, bool, condition, f32, f64, i16, i32, i64, i8, mutex, string, u16, u32, u64, u8 } from './define/types';
export { InputError } from './errors';

export type {
  BoolCell,
  Cell,
  ConditionCell,
  FloatCell,
  IntegerCell,
  MutexCell,
  State,
  Tools,
  WaitableCell,
} from './define/cells';
export type {
  LinearizableTest,
  LitmusBody,
  LitmusDefinition,
  LitmusTest,
  ProgramDefinition,
  ProgramTest,
  StressDefinition,
  StressTest,
  Test,
} from './define/definitions';
export type { LoadOrder, MemoryOrder, StoreOrder } from './define/orders';
export type { Expectation, OutcomeRule } from './define/outcomes';
export type { ArrayType, ConditionType, MutexType, Result, ScalarType, StringType } from './define/types';
export type { Host } from './platform/describe';
export type {
  EngineName as Engine,
  Outcome,
  Prediction,
  Results,
  Run,
  Status,
  Stressor,
  TestResult,
} from './results/schema';
export type { Timeouts } from './define/timeouts';
export type { Assumption, CheckResult, Failure, TraceStep } from './results/check';
export type { CheckOptions } from './runner/commands/check';
export type { Mode, Progress, RunOptions } from './runner/options';

export type { FormatOptions, Paths };

/** Loaded on use, since every test file imports this module, in every worker. Jest knows `require`, but not `import()`. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const load = <Module>(name: string) => require(`./api/${name}`) as Module;
const formats = () => load<typeof import('./api/format')>('format');

async function perform(command: 'run' | 'check', first?: Paths | object, second?: object): Promise<Results> {
  const options = load<typeof import('./api/options')>('options').optionsOf(command, first, second);
  return process.env.JEST_WORKER_ID !== undefined
    ? load<typeof import('./api/remote')>('remote').runRemotely(command, options)
    : load<typeof import('./api/here')>('here').runHere(command, options);
}

/** Does what `weakmem run` does, but prints and writes nothing. Bad input rejects with an InputError. */
export function run(options?: RunOptions): Promise<Results>;
export function run(paths: Paths, options?: Omit<RunOptions, 'paths'>): Promise<Results>;
export function run(first?: Paths | RunOptions, second?: RunOptions): Promise<Results> {
  return perform('run', first, second);
}

/** Does what `weakmem check` does, but prints and writes nothing. */
export function check(options?: CheckOptions): Promise<Results>;
export function check(paths: Paths, options?: Omit<CheckOptions, 'paths'>): Promise<Results>;
export function check(first?: Paths | CheckOptions, second?: CheckOptions): Promise<Results> {
  return perform('check', first, second);
}

/** The steps of a failure, with a column for each thread. It is empty for a test that has none. */
export const formatTrace = (of: Failure | TestResult, options?: FormatOptions): string =>
  formats().formatTrace(of, options);

/** Each test as the command line shows it. */
export const formatResults = (results: Results, options?: FormatOptions): string =>
  formats().formatResults(results, options);

/** Throws, with the tables and traces, unless every test has passed. */
export const assertPassed = (results: Results, options?: { readonly allowInconclusive?: boolean }): void =>
  formats().assertPassed(results, options);
