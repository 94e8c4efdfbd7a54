// A stress() test in a worker: the user's own functions, on states made by the user's own code.
import { types } from 'node:util';
import { copierOf, isFlat, stays } from '../../actors/cloning';
import { fitsField, isAssertion, isPromise, refuseResult } from '../../actors/results';
import { portNumberOf, portsIn } from '../../actors/state-ports';
import { previewOf } from '../../actors/states';
import { remember } from '../../collections';
import type { StressDefinition } from '../../define/definitions';
import { describePlace, type Place } from '../../errors';
import { printValue } from '../../program/print';
import type { Field } from '../../program/program';
import type { FailedAssertion } from '../trial';
import { PRELUDE, readResult, STRIDE_NAME, wrapping, writeResult } from './codegen';
import type { StressJob } from './messages';
import { restorerOf, type MakeRestorer } from './restorer';
import { instantiate, neverOptimize, type Runnable } from './runnable';
import type { PortRole, SamplePorts } from './sample-ports';
import { ANY_FAILED, FAILURES_START } from './shared-map';
import { Texts } from './texts';

const MOST_MESSAGE = 400;

/**
 * `r` is one object whose accessors reach the current sample's columns, so V8 inlines them to single stores.
 * Every instruction and store here costs weak outcomes. So a field starts with the accessors of `Wary`, which note its
 * first write, and then gets those of `Quick`. Those need only catch a late write, which finds `i` at -1.
 * Once a body has returned a promise, each sample gets an `r` of its own, which can tell when its time is over.
 */
function loopScript(fields: readonly Field[], routine: number, isArbiter: boolean, view: string): string {
  const accessors = (isLate: string, isWary: string) =>
    fields
      .map((field, at) => {
        const [read, stored] = field.isText
          ? [`texts.textOf(${readResult(fields, at)})`, 'texts.codeOf(value)']
          : [readResult(fields, at), wrapping(field.type, 'value')];
        return `get [${JSON.stringify(field.name)}]() { if (${isLate}) late(); return ${read}; }
        set [${JSON.stringify(field.name)}](value) { if (${isWary} || ${field.type === 'i32' && !field.isText ? "typeof value !== 'number' || (value | 0) !== value" : `!(${fitsField(field)})`}) vet${at}(value, ${isLate});
          ${writeResult(fields, at, stored)} }`;
      })
      .join('\n');
  const initialOf = (field: Field, at: number) =>
    field.isText ? `texts.codeOf(fields[${at}].initialText)` : printValue(field.initial);
  const skip = isArbiter ? `if (i32[${FAILURES_START} + at] !== 0) continue;` : '';
  return `${PRELUDE}
    const wrote = fields.map(() => false);
    var i = -1, isOver = false, awaits = false, awaiting = false;
    ${fields.map((field, at) => `function vet${at}(value, isLate) { if (isLate) late(); if (!(${fitsField(field)})) refuse(fields[${at}], value); wrote[${at}] = true; if (!isOver) adopt(Quick, fields[${at}]); }`).join('\n')}
    class Wary { ${accessors('(i < 0 || isOver)', 'true')} }
    class Quick { ${accessors('i < 0', 'i < 0')} }
    class Result {}
    const adopt = (kind, { name }) => Object.defineProperty(Result.prototype, name, Object.getOwnPropertyDescriptor(kind.prototype, name));
    for (const field of fields) adopt(Wary, field);
    const r = Object.preventExtensions(new Result());
    class Own { #sample; constructor(sample) { this.#sample = sample; Object.preventExtensions(this); }
      static end(own) { own.#sample = -1; } ${accessors('this.#sample < 0', 'true')} }
    async function settle(promise) { awaiting = true; try { await promise; } catch (error) { failed(i, error); } awaiting = false; }
    async function runAwaiting(begin, end, pending) {
      if (pending) { awaits = true; await settle(pending); isOver = true; for (const field of fields) adopt(Wary, field); }
      for (let at = begin; at < end; at++) {
        ${skip}
        const own = new Own(i = at);
        try { const result = body(${view}, own); if (isPromise(result)) await settle(result); } catch (error) { failed(at, error); }
        Own.end(own);
      }
      i = -1;
      return 0;
    }
    return {
      run: function ${STRIDE_NAME}${routine}(begin, end) {
        if (awaits === true) return runAwaiting(begin, end);
        for (let at = begin | 0, last = end | 0; at < last; at++) {
          ${skip}
          i = at;
          try {
            const result = body(${view}, r);
            if (typeof result === 'object' && isPromise(result)) return runAwaiting(at + 1, end, result);
          } catch (error) { failed(at, error); }
        }
        i = -1;
        return 0;
      },
      attach(begin, end) { for (let at = begin; at < end; at++) views[at] = attach ? attach(copiers[at]()) : copiers[at](); },
      clear(begin, end) { for (let i = begin; i < end; i++) { ${fields.map((field, at) => writeResult(fields, at, initialOf(field, at))).join(' ')} } },
      position: () => ({ sample: i, isAwaiting: awaiting }),
      written: () => wrote,
    };`;
}

/**
 * An expression for an actor's own copy of the state `views[at]`, if there is one that costs next to nothing. V8 does
 * not even make an object that the actor only reads.
 */
function quickCopyOf(states: readonly unknown[]): string | undefined {
  if (states.every(stays)) return 'views[at]';
  if (!states.every(isFlat)) return undefined;
  const keysOf = (state: object) => Object.keys(state).map((key) => JSON.stringify(key));
  const keys = keysOf(states[0]);
  if (keys.includes('"__proto__"') || states.some((state) => keysOf(state).join() !== keys.join())) return undefined;
  return `{ ${keys.map((key) => `${key}: views[at][${key}]`).join(', ')} }`;
}

type Body = StressDefinition['actors'][number];

interface Loops {
  run(begin: number, end: number): number | Promise<number>;
  attach(begin: number, end: number): void;
  clear(begin: number, end: number): void;
  position(): { sample: number; isAwaiting: boolean };
  written(): boolean[];
}

/** What only Node can do for a state. */
export interface Facilities {
  /** Attaches to an object of weakmem/atomics. */
  fromHandle(handle: unknown): unknown;
  openPorts(count: number, role: PortRole): SamplePorts;
  withPackedBuffers?<T>(make: () => T): T;
  readonly makeRestorer?: MakeRestorer;
}

export interface WorkerContext extends Facilities {
  readonly thread: number;
  readonly memory: SharedArrayBuffer;
  placeOf(stack: string): Place | undefined;
  /** Reports work that outlived its actor, and throws. */
  late(): never;
  /** Hears of the first assertion that fails in each trial, since the sample may then never end. */
  onAssertion(code: number): void;
}

/** Only a function with source of its own has code to keep from the optimiser. V8 crashes on any other. */
const hasOwnCode = (body: unknown) =>
  !types.isProxy(body) && !/\[native code\]\s*\}$/.test(Function.prototype.toString.call(body));

export function stressRunnable(
  job: StressJob,
  definition: StressDefinition,
  states: readonly unknown[],
  context: WorkerContext,
): Runnable {
  const { thread, memory, fromHandle } = context;
  const words = new Int32Array(memory);
  const texts = new Texts(words);
  const portCount = portsIn(states[0]);
  const restorer = restorerOf(states, context.makeRestorer);
  // Other states are copied and attached before each epoch.
  const quickCopy = definition.attach ? undefined : quickCopyOf(states);
  const [codesByStack, codesByPlace] = [new Map<string, number>(), new Map<string, number>()];
  let told = false;

  /** An assertion's sample is counted apart, under the first message that its line gave. Any other error ends the test. */
  function failed(sample: number, error: unknown): void {
    if (!isAssertion(error)) throw error;
    const { stack = '', message } = error;
    // Only V8 puts the message ahead of the frames.
    const code = remember(codesByStack, stack.slice(Math.max(0, stack.indexOf('\n    at '))), () => {
      const found = context.placeOf(stack);
      const place = found && describePlace({ ...found, column: undefined });
      const assertion: FailedAssertion = { place, message: message.trim().slice(0, MOST_MESSAGE) };
      return remember(codesByPlace, place ?? '', () => texts.codeOf(JSON.stringify(assertion)));
    });
    words[FAILURES_START + sample] ||= code;
    words[ANY_FAILED] = 1;
    if (!told) context.onAssertion(code);
    told = true;
  }

  const roles = [definition.arbiter ? 'lending actor' : 'actor', 'arbiter'] as const;
  const allPorts = portCount > 0 ? roles.map((role) => context.openPorts(portCount, role)) : [];

  function loopsOf(given: Body, routine: number): Loops {
    const ports = allPorts.at(Number(routine === job.threads));
    const reviverOf = (sample: number) => (handle: unknown) => {
      const number = portNumberOf(handle);
      return number === undefined ? fromHandle(handle) : ports!.portAt(sample, number);
    };
    const copiers = quickCopy
      ? []
      : states.map((state, sample) => copierOf(state, ports ? reviverOf(sample) : fromHandle));
    const withPorts: Body = async (view, r) => {
      try {
        await given(view, r);
      } finally {
        await ports!.endSample(loops.position().sample);
      }
    };
    const loops = instantiate<Loops>(
      loopScript(job.results, routine, routine === job.threads, quickCopy ?? 'views[at]'),
      {
        ...{ memory, body: ports ? withPorts : given, copiers, texts, failed, isPromise },
        attach: definition.attach,
        views: quickCopy ? states.slice() : states.map(() => ({})),
        fields: job.results,
        refuse: refuseResult,
        late: context.late,
      },
    );
    return loops;
  }
  const body = definition.actors[thread] ?? definition.signal;
  const [actor, arbiter] = [loopsOf(body, thread), definition.arbiter && loopsOf(definition.arbiter, job.threads)];
  if (job.unoptimized.includes(thread)) [body, actor.run].filter(hasOwnCode).forEach(neverOptimize);
  return {
    capacity: states.length,
    adopt: () => void (told = false),
    reset(me, threads, samples) {
      const [begin, end] = [me, me + 1].map((share) => ((samples * share) / threads) | 0);
      restorer.restore(begin, end);
      actor.clear(begin, end);
    },
    // The arbiter attaches before the race too, since attaching may write to the state.
    attach: quickCopy
      ? undefined
      : (samples, begin, end) => {
          for (const ports of allPorts) ports.beginEpoch(samples);
          actor.attach(0, samples);
          arbiter?.attach(begin, end);
        },
    preload(samples, begin, end) {
      restorer.preload(0, begin);
      restorer.preload(end, samples);
    },
    run: actor.run,
    arbitrate: arbiter?.run,
    written: actor.written,
    position() {
      const position = [actor, arbiter].map((loops) => loops?.position()).find((each) => each && each.sample >= 0);
      return position && { ...position, memory: previewOf(states[position.sample]) };
    },
  };
}
