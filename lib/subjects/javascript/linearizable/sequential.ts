// The results that a linearizable() test's calls should give: the object's own when they do not overlap, held to its `spec`.
import { BLOCKS, callText } from '../../../actors/linearizable/calls';
import type { Sequence } from '../../../actors/linearizable/history';
import type { Call } from '../../../actors/linearizable/scenario';
import { remember } from '../../../collections';
import type { LinearizableDefinition } from '../../../define/linearizable';
import type { State } from '../../../search/states/state';
import type { CallNumbers } from './callers';
import { CannotJudge, type OneAtATime } from './one-at-a-time';

/** A state of the object and of its `spec`, with some calls that lead to it. */
export interface Position {
  readonly calls: readonly Call[];
  readonly object: State;
  readonly spec: State | undefined;
  readonly next: Map<string, Step>;
}

export interface Step extends Sequence {
  /** Undefined after a call that blocks. */
  readonly position: Position | undefined;
  /** How many requests the call made. */
  readonly requests: number;
  after(call: Call): Step;
}

export class Sequential {
  readonly start: Step;
  /** With no `spec`, the operations that were seen never to return. */
  readonly blocking = new Set<string>();
  /** In requests. */
  longestCall = 0;
  private readonly positions = new Map<string, Position>();
  /** For each operation, whether it has thrown a slip of the pen every time so far, and the last such. */
  private readonly mistakes = new Map<string, string | null>();

  constructor(
    private readonly test: LinearizableDefinition,
    private readonly numbers: CallNumbers,
    private readonly object: OneAtATime,
    private readonly spec: OneAtATime | undefined,
  ) {
    this.start = this.stepTo('', [], object.start, spec?.start);
  }

  private stepTo(
    result: string,
    calls: readonly Call[],
    object: State | undefined,
    spec: State | undefined,
    requests = 0,
  ): Step {
    const key = object && `${this.object.keyOf(object)} ${spec && this.spec!.keyOf(spec)}`;
    const position = object && remember(this.positions, key!, () => ({ calls, object, spec, next: new Map() }));
    return {
      result,
      position,
      requests,
      after: (call) =>
        remember(position!.next, `${call.actor} ${this.numbers.numberOf(call)}`, () => this.take(position!, call)),
    };
  }

  private take(from: Position, call: Call): Step {
    const { test, object } = this;
    const [{ operation, actor }, number, calls] = [call, this.numbers.numberOf(call), [...from.calls, call]];
    const { work } = object.machine;
    const { result, state } = object.call(from.object, actor, number, operation);
    const requests = object.machine.work - work;
    this.longestCall = Math.max(this.longestCall, requests);
    const where = () => `on one thread, ${calls.map((each) => callText(test, each)).join(', then ')}`;
    const again =
      object.machine.setAside.random.size > 0 ? object.call(from.object, actor, number, operation, 1).result : result;
    if (again !== result)
      throw new CannotJudge(
        `\`${operation}\` differs from one sequential run to the next: ${where()} gives ${result}, and then ${again}. Results must follow from the calls alone`,
      );
    const expected = this.spec?.call(from.spec!, 0, number, operation);
    if (expected && expected.result !== result) {
      const advice = result === BLOCKS ? '. Where an operation should block, its method returns `blocked`' : '';
      throw new CannotJudge(
        `\`spec\` and the object disagree about \`${operation}\` with no concurrency at all: ${where()} gives ${result}, and \`spec\` gives ${expected.result}${advice}`,
      );
    }
    if (result === BLOCKS && !expected) this.blocking.add(operation);
    const isMistake =
      !expected && /^throws (ReferenceError|TypeError: .*(is not a function|Cannot read prop|is gone))/.test(result);
    this.mistakes.set(operation, isMistake && this.mistakes.get(operation) !== null ? result : null);
    return this.stepTo(result, calls, state, expected?.state, requests);
  }

  /** An operation that only ever throws a slip of the pen would pass, with nothing tested. */
  checkMistakes(): void {
    for (const [operation, mistake] of this.mistakes)
      if (mistake) throw new CannotJudge(`\`${operation}\` never works, even on one thread: it ${mistake}`);
  }
}

/** Refuses a `spec` that lacks a method. */
export function checkSpec(test: LinearizableDefinition): void {
  const spec = test.spec?.();
  const missing = test.spec && Object.keys(test.operations).find((name) => typeof spec?.[name] !== 'function');
  if (missing)
    throw new CannotJudge(`\`spec\` has no method for the operation \`${missing}\`; give it one of that name`);
}
