import type { Results } from './results/schema';
import type { CheckOptions } from './runner/commands/check';
import type { RunOptions } from './runner/options';

export { linearizable, litmus, stress } from './define/definitions';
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

/** Does what `weakmem run` does, but prints and writes nothing. Bad input rejects with an InputError. */
export async function run(options: RunOptions = {}): Promise<Results> {
  const start = performance.now();
  // Loaded on use: every test file imports this module, in every worker.
  const { runTests } = await import('./runner/commands/run.js');
  return (await runTests(options, start)).results;
}

/** Does what `weakmem check` does, but prints and writes nothing. */
export async function check(options: CheckOptions = {}): Promise<Results> {
  const start = performance.now();
  const { checkTests } = await import('./runner/commands/check.js');
  return (await checkTests(options, start)).results;
}
