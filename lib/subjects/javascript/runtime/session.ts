// What instrumented code reports to: the run that is under way, if there is one.
import { History } from './history';

/** Thrown through an actor to stop it. Every `catch`, `finally` and function of the actor's throws it on. */
export const STOP = new Error('weakmem has stopped this run of the actor');

export interface RunningActor {
  /** It has done something that cannot be followed. */
  blind(what: string): never;
  /** Some function of Node's has started work outside JavaScript. */
  noteOutsideWork(type: string): void;
  /** Called now and then in a loop that makes no request. `isEndless` says that it has come back to the same state. */
  noteLongLoop(isEndless: boolean): void;
  /** Asks whether a counter has come near its limit, which it would reach in `turns` more. */
  count(counter: number, turns: number): boolean;
  /** Counters keep their real values, as they must when a failure is confirmed. */
  readonly countsExactly: boolean;
}

export const session: {
  history: History;
  actor: RunningActor | undefined;
  isStopped: boolean;
} = { history: new History(0), actor: undefined, isStopped: false };
