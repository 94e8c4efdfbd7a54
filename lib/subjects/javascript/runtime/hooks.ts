// What instrumented code calls. instrument/rewrite.ts puts these calls in.
import { noteIteration, targetOf, type AnyFunction } from './callees';
import { through, type Accessor } from './changes';
import { counters } from './counters';
import type { Mark } from './history';
import { Loop, Where } from './loops';
import { isObject } from './objects';
import { session, STOP } from './session';
import { skipsTally } from './tallies';
import { noteRewrite, noteWrite } from './writes';

const { apply } = Reflect;
const CALL = Symbol('call');

function checkStopped(): void {
  if (session.isStopped) throw STOP;
}

/** The error comes once the arguments have been evaluated, as it would have. */
function thrower(message: string): AnyFunction {
  return function fail() {
    const error = new TypeError(message);
    Error.captureStackTrace(error, fail);
    throw error;
  };
}

/** Converts a computed key once, so that its `toString` is not called twice. */
const keyOf = (key: unknown): PropertyKey =>
  isObject(key) ? Reflect.ownKeys({ [key as never]: 0 })[0] : (key as PropertyKey);

export const hooks = {
  /** A method of every function, like `call`, that no program replaces. */
  call: CALL,
  same: (value: unknown) => value,
  isNullish: (value: unknown) => value === null || value === undefined,

  /** The start of a function, a `catch` or a `finally`. A constructor gives its new object. */
  enter(made?: object): void {
    checkStopped();
    if (made) session.history.made(made);
  },
  made(object: object): object {
    session.history.made(object);
    return object;
  },
  /** Stands for one run of a block, whose variables inner functions assign. */
  scope: (): object => hooks.made({}),
  blind(what: string): void {
    session.actor?.blind(what);
  },

  callee(callee: unknown, name: string): AnyFunction {
    checkStopped();
    return typeof callee === 'function' ? targetOf(callee as AnyFunction) : thrower(`${name} is not a function`);
  },
  constructible: (callee: unknown, name: string): AnyFunction =>
    typeof callee === 'function' ? hooks.callee(callee, name) : thrower(`${name} is not a constructor`),
  tag(callee: unknown, self: unknown, name: string): AnyFunction {
    const target = hooks.callee(callee, name);
    return (...args) => apply(target, self, args);
  },
  iterate(value: unknown): unknown {
    if (session.actor) noteIteration(value);
    return value;
  },

  begin: (): Mark => session.history.mark(),
  /** The values are that of the expression, and then those of the variables that it assigns. */
  end(mark: Mark, ...values: unknown[]): unknown {
    checkStopped();
    if (session.history.requests !== mark.requests && session.actor)
      session.history.summarise(mark, Where.expression, values);
    return values[0];
  },
  loop: (): Loop => new Loop(),
  turn(loop: Loop, ...values: unknown[]): void {
    checkStopped();
    loop.turn(values);
  },
  count: (loop: Loop, counter: number, value: unknown): unknown => loop.count(counter, value),
  leave(loop: Loop, ...values: unknown[]): void {
    if (session.actor) loop.leave(values);
  },

  compare: (counter: number, other: unknown) => (counters.compare(counter, other), other),
  term: (counter: number, term: unknown) => (counters.noteTerm(counter, term), term),
  cap: (counter: number, result: unknown, value: unknown) => (counters.cap(counter, result, value), result),
  shift: (counter: number, value: unknown) => (counters.divide(counter, 32), value),
  stepped: (counter: number, value: unknown) =>
    session.actor && typeof value === 'number' ? counters.afterStep(counter, value) : value,
  remainder: (counter: number, divisor: unknown) => (counters.divide(counter, divisor), divisor),
  mask: (counter: number, mask: unknown) => (counters.mask(counter, mask), mask),
  skipsTally,
  test: (counter: number, value: unknown) => (counters.compare(counter, 0), value),
  escape: (counter: number, value: unknown) => (counters.escape(counter), value),

  write(target: unknown, key: PropertyKey): unknown {
    if (session.actor) noteWrite(target, key);
    return target;
  },
  writeAt(target: unknown, given: unknown): PropertyKey {
    const key = keyOf(given);
    if (session.actor) noteWrite(target, key);
    return key;
  },
  writeGlobal: (name: string): unknown => hooks.write(globalThis, name),
  /** For a private field, or a variable of an outer function. */
  writeField(target: unknown, name: string, access: Accessor): unknown {
    if (session.actor && isObject(target)) session.history.change(target, through(access), name);
    return target;
  },
  remove(target: unknown): unknown {
    if (session.actor) noteRewrite(target);
    return target;
  },
  removeAt: (target: unknown, key: unknown): unknown => (hooks.remove(target), key),
  unknownWrite(): void {
    if (session.actor) session.history.changeUnseen();
  },
};

export function installCall(): void {
  Object.defineProperty(Function.prototype, CALL, { value: Function.prototype.call });
}
