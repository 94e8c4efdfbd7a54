// What `weakmem check` answers.
import { url as inspectorUrl } from 'node:inspector';
import type { LoadedTest } from '../../compile/test';
import { modelNames, type ModelName } from '../../define/models';
import { patienceOf, TIMEOUTS_ADVICE, type Timeouts } from '../../define/timeouts';
import { InputError } from '../../errors';
import { isCppFile, loadTests, type Selection } from '../../load/select';
import { modelsFor } from '../../models';
import { describeHost, type Host } from '../../platform/describe';
import { checkModels, type CheckModel } from '../../results/check';
import { OUT_OF_TIME } from '../../results/limits';
import { decodeToken, type Token } from '../../results/replay-token';
import { asLesson, inconclusive } from '../../results/verdict';
import { isUnderDebugger } from '../../platform/debugger';
import { CppChecker, cppModels } from '../../subjects/cpp/checker';
import { Checker } from '../../subjects/javascript/process/checker';
import { isModelled } from '../../subjects/litmus/oracle';
import { Budget } from '../budget';
import { identityOf } from '../headings';
import { settle, type RunOptions } from '../options';
import { runSession, type Examiner, type Finding, type RunOutput, type Session, type Turn } from '../runner';
import type { Wave } from '../waves';
import { checkLitmus } from './check-litmus';

const DEFAULT_SECONDS = 60;
const DAY_MS = 86_400_000;
const OLD_TOKEN =
  'The replay token is from an earlier release, so the test was searched afresh, with the settings of the token.';

export interface CheckOptions extends Pick<
  RunOptions,
  'paths' | 'filter' | 'cxxflags' | 'shard' | 'bail' | 'failRacy' | 'signal' | 'onProgress'
> {
  /** The budget for all the tests. The default is a minute. */
  readonly seconds?: number;
  /** The default is `js`, `cpp20` for a litmus() test and `rc11` for C++. Those two may name any model. */
  readonly model?: ModelName;
  /** Seeds `Math.random`, the random schedules and the scenarios. The default is 0. */
  readonly seed?: number;
  /** How long a thread that could run may be held up, in place of each test's own `timeouts`. */
  readonly timeouts?: Timeouts;
  /** Searches only the schedules with at most this many forced switches, and can pass on that. */
  readonly preemptions?: number;
  /** The most megabytes for the states that a search has visited. The default is 1,024. */
  readonly memory?: number;
  /** Goes on after a failure, to list every outcome. */
  readonly keepGoing?: boolean;
  /** The token of a failure to repeat. */
  readonly replay?: string;
}

class SearchExaminer implements Examiner {
  readonly waves: readonly Wave[];
  readonly budget: Budget;
  readonly verdictWithoutTime = inconclusive({ kind: 'check-incomplete', limit: OUT_OF_TIME });

  constructor(
    private readonly session: Session,
    private readonly options: CheckOptions,
    readonly host: Host,
    private readonly checker: Checker,
    private readonly cpp: CppChecker,
    private readonly replay: Token | undefined,
    start: number,
  ) {
    const end = start + 1000 * (options.seconds ?? DEFAULT_SECONDS);
    this.waves = session.tests.map((_, test) => [test]);
    // Time at a breakpoint is not the search's.
    this.budget = Budget.forSearches(
      start,
      replay && (inspectorUrl() || isUnderDebugger()) ? start + DAY_MS : end,
      session.tests.length,
    );
    session.stop.addEventListener('abort', () => (checker.close(), cpp.close()));
  }

  private async search(test: LoadedTest, milliseconds: number): Promise<Finding> {
    const { options, replay, session } = this;
    const { failRacy = false, seed = 0, timeouts, preemptions, keepGoing, memory: megabytes } = options;
    const applicable: readonly string[] = test.cpp
      ? cppModels
      : isModelled(test)
        ? modelsFor(test.program)
        : checkModels;
    const usual = test.cpp ? 'rc11' : applicable.includes('cpp20') ? 'cpp20' : applicable.at(-1)!;
    const model = replay?.model ?? options.model ?? usual;
    if (!applicable.includes(model))
      return { verdict: inconclusive({ kind: 'model-does-not-apply', model, applicable }) };
    if (test.cpp) {
      const settings = {
        name: test.name,
        model: model as ModelName,
        seed,
        timeouts,
        preemptions,
        keepGoing,
        megabytes,
      };
      const { verdict, check } = await this.cpp.check(test.cpp, settings, performance.now() + milliseconds, replay);
      return { verdict, details: { check } };
    }
    if (isModelled(test)) {
      const deadline = performance.now() + milliseconds;
      return checkLitmus(
        test,
        { model: model as ModelName, failRacy, preemptions, keepGoing, seed, megabytes, replay },
        deadline,
        session.stop,
      );
    }
    const settings = {
      model: model as CheckModel,
      timeouts,
      preemptions,
      keepGoing,
      megabytes,
      seed,
      milliseconds,
      failRacy,
      replay,
    };
    const onProgress = (steps: number) => session.announce(`${steps.toLocaleString('en')} steps: ${test.name}`);
    const { verdict, check } = await this.checker.examine(test, settings, onProgress);
    return {
      verdict: test.isBroken ? asLesson(verdict) : verdict,
      details: {
        check: check ?? { model, exhaustive: false, executions: 0, outcomes: [] },
        notes: replay && !replay.schedule ? [OLD_TOKEN] : undefined,
      },
    };
  }

  async examine(at: number, { milliseconds }: Turn): Promise<Finding | undefined> {
    const test = this.session.tests[at];
    const { verdict, details } = await this.search(test, milliseconds);
    return this.session.stop.aborted ? undefined : { verdict, details: { ...details, ...identityOf(test) } };
  }
}

function validateOptions({ model, timeouts, preemptions = 0, memory = 1 }: CheckOptions): void {
  if (!(memory > 0))
    throw new InputError(`A search cannot be made in ${memory} MB.`, 'Give a number of megabytes, such as 4096.');
  if (model && !modelNames.includes(model))
    throw new InputError(`There is no model '${model}'.`, `Choose among ${modelNames.join(', ')}.`);
  if (Number.isNaN(patienceOf(timeouts)))
    throw new InputError(`Timeouts cannot fire '${String(timeouts)}'.`, TIMEOUTS_ADVICE);
  if (!Number.isInteger(preemptions) || preemptions < 0)
    throw new InputError(`There cannot be ${preemptions} preemptions.`, 'Give a whole number, 0 or more.');
}

function testsOfToken(selection: Selection, replay: Token): Selection {
  const tests = selection.tests.filter(({ name }) => name === replay.test);
  if (tests.length > 0) return { ...selection, tests };
  throw new InputError(
    `The replay token does not fit these tests: it is for one named '${replay.test}'.`,
    "Give that test's file.",
  );
}

/** `start` is when the budget began, on the clock of `performance.now()`. `loaded` takes the place of `paths`. */
export async function checkTests(
  options: CheckOptions,
  start = performance.now(),
  loaded?: Selection,
): Promise<RunOutput> {
  const { cpus, seed } = settle({ seed: options.seed ?? 0, seconds: options.seconds, shard: options.shard });
  validateOptions(options);
  const replay = options.replay === undefined ? undefined : decodeToken(options.replay);
  const [checker, cpp] = [new Checker(), new CppChecker()];
  try {
    // The process starts while the tests load.
    (options.paths?.some(isCppFile) ? cpp : checker).start();
    const selection = loaded ?? (await loadTests(options.paths ?? [], options.filter, options));
    const results = await runSession(
      replay ? testsOfToken(selection, replay) : selection,
      { ...options, shard: replay ? undefined : options.shard, command: 'check', seed, start },
      (session) => new SearchExaminer(session, options, describeHost(cpus), checker, cpp, replay, start),
    );
    return { results, selection };
  } finally {
    checker.close();
    cpp.close();
  }
}
