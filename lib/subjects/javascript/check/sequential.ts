// What a linearizable() test's object gives when one thread calls it, held to its `spec` if it has one.
import { remember } from '../../../collections';
import type { StressDefinition } from '../../../define/definitions';
import type { LinearizableDefinition } from '../../../define/linearizable';
import { BLOCKS, callText, inTurn, makeCall, whenReady } from '../../../actors/linearizable/calls';
import type { Sequence } from '../../../actors/linearizable/history';
import type { Call } from '../../../actors/linearizable/scenario';
import { Player } from './player';
import { Realm, type ThreadCopy } from './realm';
import { STOP, TIMER } from './request';
import { Stage } from './stage';

const MOST_TIMERS = 2000;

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
  readonly start = this.sequenceOf([], '');
  /** For each operation, a mistake that it has thrown every time so far, or null. */
  private readonly mistakes = new Map<string, string | null>();

  constructor(
    private readonly seat: ThreadCopy<unknown>,
    private readonly test: LinearizableDefinition,
  ) {}

  private sequenceOf(calls: readonly Call[], result: string): Sequence {
    const next = new Map<string, Sequence>();
    const extend = (call: Call) => this.sequenceOf([...calls, call], this.resultOf([...calls, call]));
    return { result, after: (call) => remember(next, `${call.picks.join()} ${call.operation}`, () => extend(call)) };
  }

  /** The last call's result, on an object that `make` makes. */
  private play(
    calls: readonly Call[],
    seed: number,
    parts: Pick<StressDefinition, 'state' | 'attach'>,
    invoke: (object: unknown, call: Call, args: unknown[]) => unknown,
  ): string {
    const results: string[] = [];
    let isStopped = false;
    const body = (object: unknown) =>
      inTurn(
        calls.map(
          (call) => () =>
            whenReady(
              makeCall(this.test, call, (...args) => invoke(object, call, args)),
              (text) => isStopped || results.push(text),
            ),
        ),
        undefined,
      );
    const seat = { ...this.seat, definition: { name: '', state: parts.state, attach: parts.attach, actors: [body] } };
    const player = new Player(new Stage(new Realm([seat, seat]), [], 1, seed, true));
    let timers = 0;
    const ending = player.play(
      0,
      ({ action, after }) => {
        isStopped = action === 'sleep' && (after === undefined || ++timers > MOST_TIMERS);
        if (isStopped) throw STOP;
        return action === 'sleep' ? TIMER : null;
      },
      calls.length < 2,
    );
    if (ending && ending.action !== 'finished')
      throw new CannotJudge(
        `\`${calls[results.length]?.operation ?? calls.at(-1)!.operation}\`, called by one thread, ${String(ending.operand)}`,
        ending.action === 'cut' ? 'inconclusive' : 'error',
      );
    return results[calls.length - 1] ?? BLOCKS;
  }

  private resultOf(calls: readonly Call[]): string {
    const { test } = this;
    const { operation } = calls.at(-1)!;
    const [result, again] = [0, 1].map((seed) =>
      this.play(calls, seed, test, (view, call, args) => test.operations[call.operation].run(view, ...args)),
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
    const isMistake =
      !test.spec && /^throws (ReferenceError|TypeError: .*(is not a function|Cannot read prop|is gone))/.test(result);
    this.mistakes.set(operation, isMistake && this.mistakes.get(operation) !== null ? result : null);
    return result;
  }

  private specified(calls: readonly Call[]): string {
    type Spec = Record<string, (...args: unknown[]) => unknown>;
    const parts = { state: () => new SharedArrayBuffer(1), attach: this.test.spec };
    return this.play(calls, 0, parts, (spec, { operation }, args) => (spec as Spec)[operation](...args));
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
