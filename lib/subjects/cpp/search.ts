// The two searches of a compiled test, each from its settings to its conclusion.
import type { ModelName } from '../../define/models';
import { releases } from '../../define/orders';
import { patienceOf, type Timeouts } from '../../define/timeouts';
import { describePlace } from '../../errors';
import { models } from '../../models';
import type { CheckResult, Failure } from '../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../results/limits';
import { encodeToken, type Token } from '../../results/replay-token';
import { errored, failed, inconclusive, PASSED, type Verdict } from '../../results/verdict';
import { describeLimit } from '../../results/wording';
import { conclusionOf, conclusionOfReplay, type Conclusion } from '../../search/failures/conclusion';
import type { Criteria } from '../../search/failures/criteria';
import { FailureSearch } from '../../search/failures/failure-search';
import type { TokenSettings } from '../../search/failures/failures';
import { writes, type Witness } from '../../search/failures/witness';
import type { ReplayPath } from '../../search/graph/findings';
import { TaskRunner } from '../../search/graph/task';
import { endingOf } from '../../search/states/strategies/strategy';
import { Restart } from '../../search/states/threads';
import { CppActors } from './actors';
import { Places } from './debug/places';
import { exploreExecutions, failuresIn, outcomesIn, rulesFor, witnessOf, type GraphFailure } from './executions';
import { asWritten, type Orders } from './requests';
import { MoreThreads, PastDeadline, type Runtime } from './runtime';
import { CppSubject, pauseOf } from './threads';
import { tellCppFailure } from './trace';

/** Replaying a failure, and finding its names, may go this far past the deadline. */
const GRACE_MS = 1500;

export interface CppSettings {
  readonly name: string;
  readonly model: ModelName;
  readonly seed: number;
  readonly timeouts?: Timeouts;
  readonly preemptions?: number;
  readonly keepGoing?: boolean;
  readonly megabytes?: number;
}

interface SavedExecution extends ReplayPath {
  readonly layout: unknown;
  readonly hasBuffering: boolean;
}

const STALE: Conclusion = { verdict: errored({ kind: 'stale-token' }) };

/** In C++ a fault, such as a use after free, is a failure of the test like any other. */
const verdictOn = ({ kind, message }: Failure): Verdict => failed({ kind: `traced-${kind}`, summary: message });

/** Only under RC11 does a thread's relaxed store continue the release sequence of its earlier write. */
const continuesRelease = ({ events }: Witness) =>
  events.some(
    ({ node: { request, thread } }, at) =>
      request.action === 'store' &&
      request.order === 'relaxed' &&
      events
        .slice(0, at)
        .some(
          (each) =>
            each.node.thread === thread &&
            each.node.request.address === request.address &&
            writes(each) &&
            releases(each.node.request.order),
        ),
  );

export class CppSearch {
  readonly places: Places;
  /** The execution behind the last failure. */
  witness: Witness | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly settings: CppSettings,
    private readonly orders: Orders = asWritten,
    places?: Places,
  ) {
    runtime.seed = settings.seed;
    this.places = places ?? new Places(runtime);
  }

  private get criteria(): Criteria {
    const { model, timeouts, preemptions, keepGoing } = this.settings;
    return {
      model: model === 'sc' || model === 'tso' ? model : 'js',
      patience: patienceOf(timeouts),
      bound: preemptions,
      forbidsHangs: true,
      forbidsRaces: true,
      forbidsBuffering: !models[model].rules.bufferingUnless,
      roleOf: (thread) => this.runtime.roleOf(thread),
      objectionTo: () => undefined,
      afterFailure: keepGoing ? 'finish' : 'stop',
    };
  }

  private get token(): TokenSettings {
    const { name: test, model, timeouts } = this.settings;
    return { test, model, timeouts, tell: (kind, witness) => this.tell(kind, witness) };
  }

  private get subject(): CppSubject {
    return new CppSubject(this.runtime, this.places, this.orders, this.settings.seed);
  }

  private get actors(): CppActors {
    return new CppActors(this.runtime, this.orders, this.criteria.patience);
  }

  private tell(kind: Failure['kind'], witness: Witness) {
    this.witness = witness;
    // Advice tries other orders only to learn whether they fail.
    return this.orders === asWritten
      ? tellCppFailure(kind, witness, this.criteria)
      : { steps: [], message: '', roles: [] };
  }

  private unfinished(limit: SearchLimit, check: Partial<CheckResult> = {}): Conclusion {
    const { model } = this.settings;
    return {
      verdict: inconclusive({ kind: 'check-incomplete', limit, model }),
      check: { model, exhaustive: false, executions: 0, outcomes: [], ...check },
    };
  }

  /** Says where a thread does what cannot be followed. */
  private withPlace(limit: SearchLimit, subject: CppSubject): SearchLimit {
    const spin = limit.kind === 'too-many-requests' && this.places.siteOf(this.runtime.lastSite)?.place;
    if (spin)
      return {
        kind: 'untraceable',
        what: `${describeLimit(limit)} (${describePlace({ ...spin, column: undefined })})`,
      };
    const node = subject
      .threadsFor()
      .nodes.find(
        ({ request }) =>
          request.action === 'unknown' && limit.kind === 'untraceable' && limit.what.endsWith(request.text),
      );
    const place = node && this.places.siteOf(pauseOf(node).site)?.place;
    return place && limit.kind === 'untraceable'
      ? { ...limit, what: `${limit.what} (${describePlace({ ...place, column: undefined })})` }
      : limit;
  }

  /** The machine has every execution of C++20, but for load buffering. A stricter model may not have its failure. */
  private fromStates({ verdict, check }: Conclusion): Conclusion {
    const [failure, { model }] = [check?.failure, this.settings];
    if (!check || !failure) return { verdict, check };
    const isExact =
      model === 'sc' ||
      model === 'tso' ||
      model === 'cpp20' ||
      (model === 'rc11' ? !continuesRelease(this.witness!) : failure.model === 'sc');
    return {
      verdict: verdictOn(failure),
      check: { ...check, model, failure: isExact ? failure : { ...failure, model: 'cpp20' } },
    };
  }

  states(deadline: number): Conclusion {
    this.runtime.deadline = deadline + GRACE_MS;
    for (;;) {
      const { subject } = this;
      const search = new FailureSearch(subject, this.criteria, { skipsTso: true, megabytes: this.settings.megabytes });
      try {
        search.run(deadline);
        if (search.limit) search.limit = this.withPlace(search.limit, subject);
        this.runtime.deadline = Infinity;
        return this.fromStates(conclusionOf(search, this.token, { idOf: (id) => id }));
      } catch (error) {
        if (error instanceof PastDeadline) return this.unfinished(OUT_OF_TIME);
        if (!(error instanceof MoreThreads)) throw error;
      }
    }
  }

  private fromExecution(
    found: GraphFailure,
    hasBuffering: boolean,
    check: Partial<CheckResult>,
  ): Conclusion | undefined {
    const [{ subject }, { name, model, timeouts }] = [this, this.settings];
    this.runtime.deadline = Infinity;
    const witness = witnessOf(subject, this.actors, found);
    if (!witness) return undefined;
    const kind = found.kind === 'fault' ? (endingOf(witness.state)!.request.action as Failure['kind']) : found.kind;
    const execution: SavedExecution = {
      path: found.path,
      settings: found.settings,
      layout: subject.saveLayout(),
      hasBuffering,
    };
    const failure = {
      kind,
      model,
      ...this.tell(kind, witness),
      replay: encodeToken({ test: name, kind, model, timeouts, execution }),
    };
    return {
      verdict: hasBuffering ? inconclusive({ kind: 'possible-failure', summary: failure.message }) : verdictOn(failure),
      check: { model, exhaustive: false, executions: 0, outcomes: [], ...check, failure },
    };
  }

  /** A failure with no load buffering is certain, so those executions come first. */
  executions(deadline: number, onProgress?: (millisecondsLeft: number) => void): Conclusion {
    const { model, keepGoing } = this.settings;
    let conclusion: Conclusion | undefined;
    for (const hasBuffering of models[model].rules.bufferingUnless ? [false, true] : [false]) {
      this.runtime.deadline = deadline;
      const { findings, limit } = exploreExecutions(this.actors, rulesFor(model, hasBuffering), {
        deadline,
        keepGoing,
        onProgress,
      });
      const check = { model, exhaustive: !limit, executions: findings.executions, outcomes: outcomesIn(findings) };
      const [found] = failuresIn(findings);
      const failure = found && this.fromExecution(found, hasBuffering, check);
      if (failure) return failure;
      if (limit || found)
        return this.unfinished(
          limit ?? { kind: 'untraceable', what: 'an execution went differently when it was played again' },
          { ...check, exhaustive: false },
        );
      conclusion = { verdict: PASSED, check: { ...check, assumptions: [] } };
    }
    return conclusion!;
  }

  private replayExecution(saved: SavedExecution, kind: Failure['kind']): Conclusion {
    const findings = new TaskRunner(this.actors, rulesFor(this.settings.model, saved.hasBuffering)).replay(saved);
    for (const found of failuresIn(findings)) {
      const again = this.fromExecution(found, saved.hasBuffering, {});
      if (again?.check?.failure?.kind === kind) return again;
    }
    return STALE;
  }

  replay(token: Token, deadline: number): Conclusion {
    const saved = token.execution as SavedExecution | undefined;
    if (!this.runtime.restoreLayout(saved?.layout ?? token.schedule?.program?.layout)) return STALE;
    try {
      if (saved) return this.replayExecution(saved, token.kind);
      return this.fromStates(conclusionOfReplay(this.subject, this.criteria, token, this.token, deadline));
    } catch (error) {
      // The code now shares other memory, or starts other threads.
      if (error instanceof Restart || error instanceof MoreThreads) return STALE;
      throw error;
    }
  }
}
