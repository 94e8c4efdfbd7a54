// Decides what instrumented code really calls: a function itself, or a wrapper that reports what it does.
import { AsyncResource, createHook } from 'node:async_hooks';
import { types } from 'node:util';
import { tracing } from '../tracing/tracer';
import { isSharedBytes } from '../tracing/views';
import { HOOKS } from './names';
import { isObject } from './objects';
import { session } from './session';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** What a function that is not instrumented does. One with no flags changes nothing, and may return anything. */
export interface Effects {
  /** It takes no callbacks and no iterators, so it needs no wrapper. */
  readonly isDirect?: boolean;
  /** Its result is a new object, always or for these arguments. */
  readonly makes?: boolean | ((args: readonly unknown[]) => boolean);
  /** The position of the argument that it calls. */
  readonly calls?: number | readonly number[];
  /** It reads the clock or draws a random number. */
  readonly usesChance?: boolean;
  /** Announces its writes. */
  readonly before?: (self: never, args: never[]) => void;
  readonly after?: (result: unknown) => void;
  /** Takes the place of the function. */
  readonly instead?: (self: never, args: never[]) => unknown;
}

const { apply, construct, getPrototypeOf } = Reflect;
const { toString: sourceOf } = Function.prototype;
const { isProxy, isGeneratorFunction, isGeneratorObject } = types;

const known = new WeakMap<object, Effects>();
const targets = new WeakMap<object, AnyFunction>();

export function declare(callee: unknown, effects: Effects): void {
  if (typeof callee !== 'function') return;
  known.set(callee, effects);
  targets.delete(callee);
}

/** For a function of our own that reports for itself all that it does. */
export function trusted<F>(callee: F): F {
  targets.set(callee as object, callee as AnyFunction);
  return callee;
}

/** Stands for a function whose effects a search cannot follow. */
export const refusing = (what: string): (() => void) => trusted(() => session.actor?.blind(what));

const ITERATORS = new Set<unknown>(
  [[].values(), new Map().keys(), new Set().keys(), ''[Symbol.iterator](), ''.matchAll(/./g)].map((each) =>
    getPrototypeOf(each),
  ),
);

/** A built-in iterator moves on when it is used, which nothing else shows. */
export function noteIteration(value: unknown): void {
  if (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    !isProxy(value) &&
    (ITERATORS.has(getPrototypeOf(value)) || isGeneratorObject(value))
  )
    session.history.changeUnseen(value);
}

const watcher = createHook({
  init(_, type, __, resource) {
    if (/^(PROMISE|TickObject|Microtask|RANDOMBYTESREQUEST)$/.test(type) || resource instanceof AsyncResource) return;
    const name = watched.at(-1);
    session.actor?.noteOutsideWork(typeof name === 'string' && name ? `${name}(), ${type}` : type);
  },
});
/** The names of the unknown functions that are being called, outermost first. */
const watched: unknown[] = [];

/** It may change anything private, and would reach shared memory unseen. */
function callUnknown(name: unknown, self: unknown, args: unknown[], call: () => unknown): unknown {
  const { actor, history } = session;
  if (!actor) return call();
  if (isSharedBytes(self) || args.some(isSharedBytes))
    actor.blind(`${typeof name === 'string' && name ? `${name}()` : 'native code'} on shared memory`);
  history.changeUnseen();
  if (watched.push(name) === 1) watcher.enable();
  try {
    return call();
  } finally {
    watched.pop();
    if (watched.length === 0) watcher.disable();
    history.changeUnseen();
  }
}

function wrapperOf(callee: AnyFunction, effects: Effects | undefined): AnyFunction {
  const { makes, calls, before, after, instead, usesChance } = effects ?? {};
  const callbacks = calls === undefined ? [] : [calls].flat();
  return function (this: unknown, ...args: unknown[]) {
    const isNew = new.target !== undefined;
    if (!effects)
      return callUnknown(isProxy(callee) ? '' : callee.name, this, args, () =>
        isNew ? construct(callee, args) : apply(callee, this, args),
      );
    if (session.actor) {
      for (let at = 0; at < args.length; at++) noteIteration(args[at]);
      before?.(this as never, args as never[]);
    }
    for (let at = 0; at < callbacks.length; at++)
      if (typeof args[callbacks[at]] === 'function') args[callbacks[at]] = targetOf(args[callbacks[at]] as AnyFunction);
    let result: unknown;
    try {
      if (usesChance) tracing.setUp.isActive = true;
      result = instead
        ? instead(this as never, args as never[])
        : isNew
          ? construct(callee, args)
          : apply(callee, this, args);
    } finally {
      if (usesChance) tracing.setUp.isActive = false;
    }
    if (isObject(result) && (makes === true || (makes && makes(args)))) session.history.made(result);
    after?.(result);
    return result;
  };
}

function classify(callee: AnyFunction): AnyFunction {
  const effects = known.get(callee);
  if (effects) return effects.isDirect ? callee : wrapperOf(callee, effects);
  if (isProxy(callee)) return wrapperOf(callee, undefined);
  const source = apply(sourceOf, callee, []);
  if (source.includes(HOOKS))
    return isGeneratorFunction(callee) || !(callee instanceof Function)
      ? wrapperOf(callee, { makes: isGeneratorFunction(callee) })
      : callee;
  // Those that resolve and reject a promise have no name, and promises are followed in another way.
  return source === 'function () { [native code] }' && callee.name === '' ? callee : wrapperOf(callee, undefined);
}

export function targetOf(callee: AnyFunction): AnyFunction {
  let target = targets.get(callee);
  if (!target) {
    targets.set(callee, (target = classify(callee)));
    targets.set(target, target);
  }
  return target;
}

/** Whether all that a function does is reported without a wrapper. */
export const reportsItself = (callee: AnyFunction): boolean => targetOf(callee) === callee;
