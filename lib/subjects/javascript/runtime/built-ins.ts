// What the functions of JavaScript and of Node do to private memory. One that is not listed may do anything.
import assert from 'node:assert';
import buffer from 'node:buffer';
import crypto from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import timers from 'node:timers';
import promises from 'node:timers/promises';
import url from 'node:url';
import util from 'node:util';
import v8 from 'node:v8';
import zlib from 'node:zlib';
import { arrays } from '../tracing/elements';
import { VirtualTimer } from '../tracing/time';
import { intrinsics, isSharedBytes, typedArrayPrototype, viewOf } from '../tracing/views';
import { declare, targetOf, trusted, type AnyFunction, type Effects } from './callees';
import { entryOf, property } from './changes';
import { isObject } from './objects';
import { queued, showPromise } from './promises';
import { session } from './session';
import { noteRewrite, noteWrite } from './writes';

const { apply, construct, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;

/** Declares the methods of some objects: all of them, those named in a list, or those that match. */
function methods(owners: readonly unknown[], effects: Effects, which: string | RegExp = /^(?!constructor$)/): void {
  for (const owner of owners.filter(isObject)) {
    const keys = typeof which === 'string' ? which.split(' ') : ownKeys(owner).filter((key) => which.test(String(key)));
    for (const key of keys)
      declare(
        typeof which === 'string' ? Reflect.get(owner, key) : getOwnPropertyDescriptor(owner, key)!.value,
        effects,
      );
  }
}

const DIRECT: Effects = { isDirect: true };
const MAKES: Effects = { makes: true };
const unseen = (target: unknown) => void (isObject(target) && session.history.changeUnseen(target));
const UNSEEN_IN_THIS: Effects = { before: unseen };
const UNSEEN_IN_FIRST: Effects = { before: (_, [target]) => unseen(target) };
/** Shared bytes are traced, and need no announcement. */
const rewrite = (target: unknown) => void (isSharedBytes(target) || noteRewrite(target));
const REWRITES_THIS: Effects = { before: rewrite };
const REWRITES_FIRST: Effects = { before: (_, [target]) => rewrite(target) };

const withPrototypes = (...kinds: { prototype?: unknown }[]) => kinds.flatMap((kind) => [kind, kind.prototype]);
const errors = [Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
const typedArrays = () => Object.keys(arrays).map((name) => Reflect.get(globalThis, name) as typeof Uint8Array);

function declareValues(): void {
  methods(
    [
      Math,
      Number,
      Number.prototype,
      BigInt,
      BigInt.prototype,
      Boolean.prototype,
      Symbol,
      Symbol.prototype,
      String,
      String.prototype,
    ],
    DIRECT,
  );
  methods(
    [Object, Object.prototype, Reflect, JSON, Function.prototype, ...withPrototypes(...errors, Date, RegExp, WeakRef)],
    {},
  );
  methods(
    [globalThis],
    DIRECT,
    'Number String Boolean BigInt Symbol Object parseInt parseFloat isNaN isFinite encodeURI decodeURI encodeURIComponent decodeURIComponent atob btoa Proxy',
  );
  methods([globalThis], MAKES, 'Array Map Set WeakMap WeakSet WeakRef ArrayBuffer SharedArrayBuffer structuredClone');
  methods([globalThis], DIRECT, `${errors.map(({ name }) => name).join(' ')} DOMException`);
  methods([Object], DIRECT, 'is hasOwn getPrototypeOf');
  methods([Object], MAKES, 'create keys values entries fromEntries getOwnPropertyNames');
  methods([Object], { before: (_, [target]) => noteRewrite(target) }, 'assign');
  methods([Reflect], { before: (_, [target]) => noteRewrite(target) }, 'deleteProperty');
  methods([Reflect], { before: (_, args) => noteWrite(args.length > 3 ? args[3] : args[0], args[1]) }, 'set');
  // Attributes and prototypes are no part of a summary.
  methods(
    [Object, Reflect],
    { before: (_, [target]) => (noteRewrite(target), unseen(target)) },
    'defineProperty defineProperties',
  );
  methods([Object, Reflect], UNSEEN_IN_FIRST, 'setPrototypeOf freeze seal preventExtensions');
  methods([Error], UNSEEN_IN_FIRST, 'captureStackTrace');
  methods([Object.prototype, Date.prototype, RegExp.prototype], UNSEEN_IN_THIS, /^(__define|set|compile$)/);
  methods([JSON], MAKES, 'parse');
  const searches = (self: unknown, args: unknown[]) =>
    [self, args[0]].forEach((each) => util.types.isRegExp(each) && session.history.change(each, property, 'lastIndex'));
  methods([RegExp.prototype], { before: searches }, /^(exec|test|Symbol)/);
  methods([String.prototype], { before: searches, calls: 1 }, 'match replace replaceAll');
  methods(
    [String.prototype],
    { makes: ([separator]) => !isObject(separator) || util.types.isRegExp(separator) },
    'split matchAll',
  );
  declare(RegExp, { makes: ([pattern]) => !isObject(pattern) });
}

function declareFunctions(): void {
  const target = (callee: unknown) =>
    typeof callee === 'function' ? targetOf(callee as AnyFunction) : (callee as AnyFunction);
  const { bind, call, apply: applyMethod } = Function.prototype;
  declare(call, { instead: (callee, args) => apply(call, target(callee), args) });
  declare(applyMethod, { instead: (callee, args) => apply(applyMethod, target(callee), args) });
  declare(bind, { instead: (callee, args) => trusted(apply(bind, target(callee), args)) });
  declare(apply, { calls: 0 });
  declare(construct, {
    instead: (_, [callee, args, ...rest]) =>
      rest.length > 0 && rest[0] !== callee ? construct(callee, args, rest[0]) : construct(target(callee), args),
  });
}

function declareCollections(): void {
  const sequences = [Array.prototype, typedArrayPrototype];
  methods(
    [
      Array,
      getPrototypeOf(Int8Array),
      ...sequences,
      Map,
      Map.prototype,
      Set.prototype,
      WeakMap.prototype,
      WeakSet.prototype,
    ],
    { calls: 0 },
  );
  methods([Array, ArrayBuffer], DIRECT, 'isArray isView');
  methods([Map.prototype, Set.prototype, WeakMap.prototype, WeakSet.prototype], DIRECT, 'get has');
  // These take values, which must not be wrapped even if they are functions.
  methods(sequences, {}, 'includes indexOf lastIndexOf at join');
  methods(sequences, MAKES, 'slice concat flat with toReversed toSpliced');
  methods([...sequences, Map.prototype, Set.prototype], MAKES, /^(keys|values|entries|Symbol\(Symbol.iterator\))$/);
  methods(sequences, { makes: true, calls: 0 }, 'map filter flatMap toSorted');
  methods([Array, getPrototypeOf(Int8Array)], { makes: true, calls: 1 }, 'from');
  methods([Array, getPrototypeOf(Int8Array)], MAKES, 'of');
  methods(sequences, REWRITES_THIS, 'shift unshift splice reverse fill copyWithin set');
  methods(sequences, { ...REWRITES_THIS, calls: 0 }, 'sort');
  methods(
    [Array.prototype],
    { before: (self: unknown[], args) => args.forEach((_, at) => noteWrite(self, self.length + at)) },
    'push',
  );
  const pops = (self: unknown[]) =>
    Array.isArray(self)
      ? [String(self.length - 1), 'length'].forEach((key) => session.history.change(self, property, key))
      : noteRewrite(self);
  methods([Array.prototype], { before: pops }, 'pop');
  for (const Kind of [Map, Set, WeakMap, WeakSet]) {
    const entry = entryOf(Kind.prototype);
    const changes: Effects = {
      before: (self: object, [key]) => void (self instanceof Kind && session.history.change(self, entry, key)),
    };
    methods([Kind.prototype], changes, 'set add delete');
    // To delete a key and add it again changes the order.
    if (Kind === Map || Kind === Set) methods([Kind.prototype], REWRITES_THIS, 'delete clear');
  }
  const generators = [function* () {}, async function* () {}].map(({ prototype }) =>
    getPrototypeOf(prototype as object),
  );
  const iterators = [[].values(), new Map().keys(), new Set().keys(), ''[Symbol.iterator](), ''.matchAll(/./g)].map(
    (each) => getPrototypeOf(each),
  );
  methods([...generators, ...iterators], { ...UNSEEN_IN_THIS, makes: true }, /^(next|return|throw)$/);
}

function declareBytes(): void {
  // A view of an older buffer is not new in every way: to write to it changes that buffer.
  const ownsItsBytes = ([source]: readonly unknown[]) => !util.types.isArrayBuffer(source);
  for (const Kind of typedArrays()) declare(Kind, { makes: ownsItsBytes });
  declare(DataView, {});
  for (const getter of intrinsics.values())
    declare(getter, { instead: (self) => apply(getter, viewOf(self)?.real ?? self, []) });
  methods(
    [
      DataView.prototype,
      ArrayBuffer.prototype,
      SharedArrayBuffer.prototype,
      Buffer,
      Buffer.prototype,
      buffer,
      TextEncoder.prototype,
    ],
    {},
  );
  methods([DataView.prototype, Buffer.prototype], REWRITES_THIS, /^(set|write|fill$|swap)|Write$/);
  methods([Buffer.prototype], REWRITES_FIRST, 'copy');
  methods([ArrayBuffer.prototype, SharedArrayBuffer.prototype], UNSEEN_IN_THIS, /^(resize|transfer|grow$)/);
  for (const { prototype } of [DataView, ArrayBuffer, SharedArrayBuffer])
    for (const { get } of Object.values(Object.getOwnPropertyDescriptors(prototype))) declare(get, DIRECT);
  declare(getPrototypeOf(Int8Array), DIRECT);
  methods([TextEncoder.prototype], { before: (_, [, target]) => rewrite(target) }, 'encodeInto');
  methods([TextEncoder.prototype], MAKES, 'encode');
  methods([Buffer], MAKES, 'alloc');
  methods([globalThis], MAKES, 'TextEncoder TextDecoder Blob');
  declare(StringDecoder, MAKES);
  // A decoder keeps something only in the middle of a stream. A call without `stream` ends that.
  const streaming = new WeakSet<object>();
  const decodes = (self: object, [, options]: { stream?: boolean }[]) => {
    if (options?.stream) streaming.add(self);
    if (streaming.has(self)) unseen(self);
  };
  methods([TextDecoder.prototype], { before: decodes }, 'decode');
  methods([StringDecoder.prototype], UNSEEN_IN_THIS);
  methods([Atomics], DIRECT);
  methods([Atomics], MAKES, 'waitAsync');
}

function declareWaiting(): void {
  methods([Promise], {});
  declare(Promise, { calls: 0 });
  methods([Promise.prototype], { calls: [0, 1], after: showPromise }, 'then catch finally');
  const queues = (_: unknown, args: AnyFunction[]) =>
    void (typeof args[0] === 'function' && (args[0] = queued(targetOf(args[0]))));
  for (const queue of [queueMicrotask, process.nextTick]) declare(queue, { before: queues });
  methods([globalThis, timers], { calls: 0, makes: true }, 'setTimeout setInterval setImmediate');
  const clears: Effects = {
    before: (_, [timer]) => void ((timer as unknown) instanceof VirtualTimer && unseen(timer)),
  };
  methods([globalThis, timers], clears, 'clearTimeout clearInterval clearImmediate');
  methods([VirtualTimer.prototype], UNSEEN_IN_THIS);
  methods([promises, promises.scheduler], {}, 'setTimeout setImmediate wait yield');
  methods([promises], MAKES, 'setInterval');
  methods([process], DIRECT, 'cwd exit abort kill');
  methods([performance, process, process.hrtime, Date, Math], { usesChance: true }, 'now uptime hrtime bigint random');
  declare(Date, { makes: true, usesChance: true });
  methods([AbortSignal], MAKES, 'timeout abort');
  declare(AbortController, {
    makes: true,
    after: (controller) => session.history.made((controller as AbortController).signal),
  });
  methods([AbortController.prototype], UNSEEN_IN_THIS, 'abort');
  methods([AbortSignal.prototype], DIRECT, 'throwIfAborted');
  for (const Kind of [EventEmitter, EventTarget, Event]) declare(Kind, MAKES);
  methods([EventEmitter.prototype, EventTarget.prototype], UNSEEN_IN_THIS);
  declare(once, UNSEEN_IN_FIRST);
}

function declareNode(): void {
  for (const each of [assert, assert.strict]) {
    declare(each, DIRECT);
    methods([each], DIRECT, /^(?!CallTracker)/);
    methods([each], { calls: 0 }, 'throws doesNotThrow rejects doesNotReject');
  }
  methods([console, util.types, path, os], DIRECT, /^[a-z]/);
  methods([util], DIRECT, 'inspect format isDeepStrictEqual');
  methods([url], DIRECT, 'fileURLToPath pathToFileURL');
  methods([v8], MAKES, 'serialize deserialize');
  methods([zlib], {}, /Sync$|^crc32$/);
  methods([fs], {}, 'readFileSync existsSync statSync writeSync writeFileSync appendFileSync');
  methods([crypto, crypto.webcrypto], { calls: [1, 2], usesChance: true }, 'randomUUID randomBytes randomInt');
  methods([crypto], MAKES, 'createHash createHmac hash timingSafeEqual');
  methods([crypto.webcrypto], { ...REWRITES_FIRST, usesChance: true }, 'getRandomValues');
  for (const name of ['Hash', 'Hmac'])
    methods([(Reflect.get(crypto, name) as { prototype: object }).prototype], UNSEEN_IN_THIS, 'update digest');
}

/** Called once the tracer has put its own functions in place of some of these. */
export function declareBuiltIns(): void {
  declareValues();
  declareFunctions();
  declareCollections();
  declareBytes();
  declareWaiting();
  declareNode();
}
