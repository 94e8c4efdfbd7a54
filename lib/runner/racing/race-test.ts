// Runs one test under its configurations, within its slot of the budget.
import { setTimeout } from 'node:timers/promises';
import { sum, unique } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { allArmModels, armModels } from '../../define/models';
import { isFailing } from '../../define/outcomes';
import { STALE } from '../../define/protocols';
import { messageOf } from '../../errors';
import { printProgram } from '../../program/print';
import type { Machine } from '../../race/layout';
import type { RunnerPool } from '../../race/pool';
import { race, type Counts } from '../../race/race';
import { Unsupported } from '../../race/trial';
import type { CheckResult } from '../../results/check';
import { gradePredictions } from '../../results/grade-models';
import { gradeRuns } from '../../results/grade-runs';
import { isBad, type Run } from '../../results/schema';
import { isViolation } from '../../results/totals';
import { skipped, type ErrorCause } from '../../results/verdict';
import type { Checker } from '../../subjects/javascript/process/checker';
import type { Budget } from '../budget';
import { identityOf, rerunCommand } from '../headings';
import type { Settled } from '../options';
import type { Finding } from '../runner';
import { Assessor } from './assess';
import { raceSettingsOf, setupOf, type Configuration, type TestPlan } from './configurations';
import { stressorsByName } from './stressors';

const MACHINE_CODE_MS = 150;
const EXPLAINING_MS = 500;
const STALLED_MS = 400;
const MOST_PRINTED = 20;
const MODELS_SHARE = 0.3;
const LEAST_MODELS_MS = { firm: 150, soft: 1500 };

export interface Runtime {
  readonly options: Settled;
  readonly budget: Budget;
  /** The part that is this test's alone. */
  readonly machine: Machine;
  /** How many tests race now. They share this thread, for their trials and their models. */
  readonly races: number;
  readonly pool: RunnerPool;
  readonly checker: Pick<Checker, 'sharing' | 'examine'>;
  /** Aborts when the user interrupts, and at the budget's deadline. */
  readonly stop: AbortSignal;
}

export interface Attempt {
  readonly configuration: Configuration;
  readonly counts: Counts;
  readonly machineCode?: string;
}

export const skippedFor = (reason: string): Finding => ({
  verdict: skipped({ kind: 'no-engine', excuses: [reason] }),
});

const weightOf = ({ stressor }: Configuration) => stressorsByName[stressor].weight;

async function machineCodeOf(
  test: LoadedTest,
  configuration: Configuration,
  { machine, stop }: Runtime,
): Promise<string> {
  const brief = { until: 0, leastMs: MACHINE_CODE_MS, isWeak: () => false, endsAt: () => false };
  const listings = await configuration.executable.machineCode(
    (runner) => race(() => runner, { ...raceSettingsOf(test, configuration, machine, 0), ...brief }),
    stop,
  );
  const roleOf = (actor: number) => test.protocol.roleOf(actor, test.threads);
  return listings
    .map((listing, actor) => `${roleOf(actor)}:\n${listing ?? '  (V8 made no optimised code of it)'}`)
    .join('\n');
}

export async function attemptAll(
  { test }: TestPlan,
  configurations: readonly Configuration[],
  assessor: Pick<Assessor, 'isWeak'>,
  until: number,
  runtime: Runtime,
  quiet?: Promise<unknown>,
): Promise<Attempt[]> {
  const { options, machine, pool, stop, budget } = runtime;
  const endsAt = (id: string, isAssertion = false) =>
    Boolean(options.bail && (isAssertion || (test.grade && isFailing(test.grade(id)))));
  const attempts: Attempt[] = [];
  for (const [at, configuration] of configurations.entries()) {
    if (stop.aborted || (at > 0 && performance.now() > budget.cutoff)) break;
    const now = performance.now();
    const counts = await race(() => configuration.executable.runnerIn(pool), {
      ...raceSettingsOf(test, configuration, machine, options.seed),
      until: now + ((until - now) * weightOf(configuration)) / sum(configurations.slice(at), weightOf),
      isWeak: (id) => assessor.isWeak(id),
      endsAt,
      quiet,
      races: runtime.races,
    });
    const wantsCode = options.machineCode && !counts.breakdown && performance.now() < budget.cutoff;
    attempts.push({
      configuration,
      counts,
      machineCode: wantsCode ? await machineCodeOf(test, configuration, runtime).catch(messageOf) : undefined,
    });
    if (counts.breakdown || [...counts.outcomes.keys()].some((id) => endsAt(id, counts.assertions.has(id)))) break;
  }
  return attempts;
}

export function runOf(
  { configuration, counts, machineCode }: Attempt,
  assessor: Pick<Assessor, 'grade'>,
  seed: number,
): Run {
  const { program } = configuration;
  const { model } = configuration.executable;
  const samples = sum(counts.outcomes.values(), (count) => count);
  return {
    ...setupOf(configuration),
    model: program && model,
    seconds: Number(counts.seconds.toFixed(6)),
    samples,
    overlapped: counts.overlapped,
    overlap: 'estimated',
    filtered: counts.filtered || undefined,
    outcomes: assessor.grade(model, counts),
    shuffle: configuration.isShuffled ? { seed, source: printProgram(program!) } : undefined,
    machineCode,
  };
}

/** Searches briefly for a schedule that gives the failure which a run has seen. */
async function scheduleFor(
  test: LoadedTest,
  runs: readonly Run[],
  { checker, budget, options }: Runtime,
): Promise<CheckResult | undefined> {
  const seen = runs.flatMap(({ outcomes }) => outcomes.filter(isViolation));
  const kinds = seen.map(({ assertion, id }) => (assertion ? 'assertion' : id === STALE ? 'hang' : 'outcome'));
  const like = { kinds: kinds.length > 0 ? kinds : (['hang', 'fault'] as const), ids: seen.map(({ id }) => id) };
  const milliseconds = Math.min(EXPLAINING_MS, (budget.deadline - performance.now()) / 2);
  const { check } = await checker.examine(test, {
    model: 'js',
    seed: options.seed,
    milliseconds,
    like,
  });
  return check?.failure && check;
}

/** Returns undefined if the user interrupted it before it could fail, or the time ran out before it began. */
export async function raceTest(plan: TestPlan, slot: number, runtime: Runtime): Promise<Finding | undefined> {
  const { test } = plan;
  const { options, budget, stop, races, machine } = runtime;
  const start = performance.now();
  const assessor = new Assessor(test, options.failPredicted ? allArmModels : armModels);
  const modelsMs = Math.max((MODELS_SHARE * slot) / races, LEAST_MODELS_MS[budget.isFirm ? 'firm' : 'soft']);
  const consult = (names: Parameters<Assessor['consult']>[0], share: number) =>
    assessor.consult(names, Math.min(performance.now() + share * modelsMs, budget.deadline));

  // Only `sc` is needed to steer the race. Its cost says how much time the other models will want.
  consult(['sc'], 0.25);
  const reserve = Math.min(0.75 * MODELS_SHARE * slot, 4 * races * (performance.now() - start));
  const unbuilt = plan.configurations.flatMap(({ engine, executable: { failure } }) =>
    failure ? { engine, ...failure } : [],
  );
  const uncompilable = unbuilt.find(({ isToolchainBroken }) => !isToolchainBroken);
  const refused: ErrorCause | undefined =
    assessor.faultInAssembly(Math.min(performance.now() + modelsMs, budget.deadline)) ??
    (uncompilable && { kind: 'refused', report: uncompilable.message });
  const runnable = refused ? [] : plan.configurations.filter(({ executable }) => executable.isBuilt);
  const sharing = test.program || runnable.length === 0 || test.threads < 2 ? undefined : runtime.checker.sharing(test);
  const attempts = await attemptAll(
    plan,
    runnable,
    assessor,
    start + slot - reserve,
    runtime,
    sharing && Promise.race([sharing, setTimeout(slot / 4, undefined, { ref: false })]),
  );
  const cutOff = stop.aborted;
  const stalled = cutOff && (attempts.at(-1)?.counts.unansweredMs ?? 0) > STALLED_MS;
  consult(assessor.modelsToConsult(runnable.map(({ executable }) => executable.model)), cutOff ? 0 : 0.75);

  const runs = attempts
    .filter(({ counts }) => counts.outcomes.size + counts.filtered > 0)
    .map((attempt) => runOf(attempt, assessor, options.seed));
  const broken = cutOff ? undefined : attempts.find(({ counts }) => counts.breakdown);
  const breakdown = broken?.counts.breakdown;
  if (breakdown instanceof Unsupported && !runs.some(({ outcomes }) => outcomes.some(isViolation)))
    return skippedFor(breakdown.message);
  const { notes, ...findings } = assessor.findings(runs);
  const skippedConfigurations = unique(
    unbuilt
      .filter(({ isToolchainBroken }) => isToolchainBroken)
      .map(({ engine, message }) => `${engine} is skipped where the compiler does not work: ${message}`),
  );
  const forbidsRaces = Boolean(options.failRacy || test.forbidsRaces);
  const verdict = gradeRuns({
    runs,
    threads: test.threads,
    cpus: machine.cores.flat().length,
    error:
      refused ??
      (broken && { kind: 'breakdown', report: broken.counts.breakdown!.message, setup: setupOf(broken.configuration) }),
    excuses: [...plan.excuses, ...skippedConfigurations],
    doubt: stalled ? { kind: 'stalled' } : (await sharing)?.doubt,
    stateBytes: (await sharing)?.stateBytes,
    predicted: gradePredictions(
      { models: findings.models ?? {}, limits: assessor.limits, forbidsRaces },
      findings,
      Boolean(options.failPredicted),
    ),
  });
  const unfinished = options.signal?.aborted ? verdict.status !== 'failed' : cutOff && verdict.status === 'skipped';
  if (unfinished) return undefined;

  const sharedFields = unique(attempts.flatMap(({ counts }) => [...counts.sharedFields]));
  if (verdict.status === 'failed' && sharedFields.length > 0)
    notes.push(
      `More than one actor writes ${sharedFields.map((name) => `r.${name}`).join(' and ')}, so \`r\` itself may have raced. Give each actor a field of its own.`,
    );
  const output = attempts.flatMap(({ counts }) => counts.printed).slice(0, MOST_PRINTED);
  if (runs.length > 0) notes.push(...skippedConfigurations);
  if (attempts.length < runnable.length && !isBad(verdict))
    notes.push(`${runnable.length - attempts.length} configuration(s) got no time.`);
  const details = { ...identityOf(test), runs, ...findings, notes, output: output.length > 0 ? output : undefined };
  if (!isBad(verdict)) return { verdict, details };
  await sharing;
  const check = test.program || stop.aborted ? undefined : await scheduleFor(test, runs, runtime);
  return { verdict, details: { ...details, rerun: rerunCommand(test, options), check } };
}
