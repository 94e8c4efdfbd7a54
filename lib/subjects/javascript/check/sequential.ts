// What a linearizable() test's object gives when one thread calls it, held to its `spec` if it has one.
import { BLOCKS, callText } from '../../../actors/linearizable/calls';
import type { Sequence } from '../../../actors/linearizable/history';
import type { Call } from '../../../actors/linearizable/scenario';
import { remember } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { describeLimit } from '../../../results/wording';
import { targetOf } from '../runtime/callees';
import { ActorRunner, type Actors } from '../threads/actor-runner';
import { ThreadCopy } from '../threads/thread-copy';
import type { Criteria } from './criteria';
import { FailureSearch } from './failure-search';
import { invokeOperation, sequentialActors } from './scenario-actors';

/** The test cannot be judged, for a cause that is no concurrency bug. */
export class CannotJudge extends Error {
  constructor(
    message: string,
    readonly status: 'error' | 'inconclusive' = 'error',
  ) {
    super(message);
  }
}

export class Sequential {
  /** The operations that were seen never to return, on one thread. */
  readonly blocking = new Set<string>();
  readonly start = this.sequenceOf([], '');
  /** For each operation, a mistake that it has thrown every time so far, or null. */
  private readonly mistakes = new Map<string, string | null>();

  constructor(
    private readonly copy: ThreadCopy,
    private readonly deadline: number,
  ) {}

  private get test(): LinearizableDefinition {
    return this.copy.definition as LinearizableDefinition;
  }

  private sequenceOf(calls: readonly Call[], result: string): Sequence {
    const next = new Map<string, Sequence>();
    const extend = (call: Call) => this.sequenceOf([...calls, call], this.resultOf([...calls, call]));
    return { result, after: (call) => remember(next, `${call.picks.join()} ${call.operation}`, () => extend(call)) };
  }

  /** The last call's result. */
  private play(actors: Actors, calls: readonly Call[], seed: number): string {
    const criteria: Criteria = { model: 'sc', patience: 0, forbidsHangs: false, forbidsRaces: false, roleOf: () => '', objectionTo: () => undefined, isHasty: true };
    let result: string | undefined;
    const search = new FailureSearch(new ActorRunner(actors, seed, this.deadline), criteria, {
      onHistory: (history) => (result ??= history[calls.length - 1]?.result ?? BLOCKS),
    });
    search.run(Math.max(this.deadline, performance.now() + 1000));
    const { found, limit } = search;
    const name = `\`${calls[found ? found.history.length - 1 : calls.length - 1]?.operation}\`, called by one thread,`;
    if (found) throw new CannotJudge(`${name} ${found.witness.confirmation.endings[0]!.text}`);
    if (limit) throw new CannotJudge(limit.kind === 'untraceable' ? `${name}${limit.what}` : `${name} could not be followed: ${describeLimit(limit)}`, 'inconclusive');
    return result!;
  }

  private resultOf(calls: readonly Call[]): string {
    const { test } = this;
    const { operation } = calls.at(-1)!;
    const [result, again] = [0, 1].map((seed) =>
      this.play(sequentialActors(this.copy, calls, invokeOperation, (definition) => definition), calls, seed),
    );
    const where = `on one thread, ${calls.map((call) => callText(test, call)).join(', then ')}`;
    if (again !== result)
      throw new CannotJudge(
        `\`${operation}\` differs from one sequential run to the next: ${where} gives ${result}, and then ${again}. Results must follow from the calls alone`,
      );
    const expected = test.spec ? this.specified(calls) : result;
    if (expected !== result) {
      const advice = result === BLOCKS ? '. Where an operation should block, its method returns `blocked`' : '';
      throw new CannotJudge(
        `\`spec\` and the object disagree about \`${operation}\` with no concurrency at all: ${where} gives ${result}, and \`spec\` gives ${expected}${advice}`,
      );
    }
    if (result === BLOCKS && !test.spec) this.blocking.add(operation);
    const isMistake =
      !test.spec && /^throws (ReferenceError|TypeError: .*(is not a function|Cannot read prop|is gone))/.test(result);
    this.mistakes.set(operation, isMistake && this.mistakes.get(operation) !== null ? result : null);
    return result;
  }

  private specified(calls: readonly Call[]): string {
    type Spec = Record<string, (...args: unknown[]) => unknown>;
    const partsOf = (definition: unknown) => ({ state: () => new SharedArrayBuffer(1), attach: (definition as LinearizableDefinition).spec });
    const invoke = (_: unknown, spec: unknown, { operation }: Call, args: unknown[]) => targetOf((spec as Spec)[operation]).apply(spec, args);
    return this.play(sequentialActors(this.copy, calls, invoke, partsOf), calls, 0);
  }

  /** Refuses a `spec` that lacks a method. */
  checkSpec(): void {
    const spec = this.test.spec?.();
    const missing =
      this.test.spec && Object.keys(this.test.operations).find((name) => typeof spec?.[name] !== 'function');
    if (missing)
      throw new CannotJudge(`\`spec\` has no method for the operation \`${missing}\`; give it one of that name`);
  }

  /** An operation that only ever throws a slip of the pen would pass, with nothing tested. */
  checkMistakes(): void {
    for (const [operation, mistake] of this.mistakes)
      if (mistake) throw new CannotJudge(`\`${operation}\` never works, even on one thread: it ${mistake}`);
  }
}
