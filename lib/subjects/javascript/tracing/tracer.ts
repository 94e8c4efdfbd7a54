// Where every access to shared memory goes, in a thread that has been set up for tracing.
import type { AccessMode } from '../../../define/orders';
import { Random } from '../../../random';
import { bytesOf, writtenBy, type Bits, type Operation } from '../../../search/states/request';
import { arrays, bitsOf, type Element } from './elements';

export interface Spot {
  readonly buffer: SharedArrayBuffer;
  readonly offset: number;
  readonly size: number;
}

export interface Access extends Spot {
  readonly operation: Operation;
  readonly order: AccessMode;
  readonly element: Element;
  /** It covers several elements or bytes, which need not be read or written at one moment. */
  readonly mayTear?: boolean;
  readonly operand?: Bits;
  readonly expected?: Bits;
  readonly failure?: AccessMode;
  /** A compare-exchange that may fail for no reason. */
  readonly weak?: boolean;
}

export type WaitResult = 'ok' | 'not-equal' | 'timed-out';

/** Something that the event loop will do. */
export interface Task {
  readonly run: () => void;
  /** The values that decide what it does, where `run` is a new function each time. */
  readonly identity?: readonly unknown[];
  /** Whether it keeps its thread alive, as it does by default. */
  readonly hasRef?: () => boolean;
}

/** Gives what a program cannot know beforehand. */
export interface ChanceSource {
  /** Milliseconds since the actors began. */
  now(): number;
  /** A source for one draw. */
  random(): Random;
}

export interface Tracer extends ChanceSource {
  /** Gives the bits that were there before, or undefined for a store, and for a weak exchange that failed by chance. */
  access(access: Access): Bits | undefined;
  fence(order: AccessMode): void;
  wait(spot: Access, timeout: number): WaitResult;
  waitAsync(spot: Access, timeout: number): WaitResult | Promise<WaitResult>;
  notify(spot: Access, count: number): number;
  /** Runs a task after a delay or, with none, as an immediate. Returns what cancels it. */
  schedule(milliseconds: number | undefined, task: Task): () => void;
  /** The code has done something whose effects cannot be seen. */
  blind(cause: string): void;
  /** Whether other threads have this memory too. */
  shares(buffer: ArrayBufferLike): boolean;
  /** Whether an access that may tear has been seen to race, and so must be made in parts. */
  isTorn(spot: Spot): boolean;
  /** Called before a write to bytes that only this thread has. */
  noteWrite(spot: Spot): void;
  /** Something private to this run has changed, in a way that the program's own code does not show. */
  noteUnseenChange(): void;
}

/** The clock and the random numbers while a test is loaded and its state is made. They are the same each time. */
class SetUp implements ChanceSource {
  /** Only the program's own calls get these, and not the harness's. */
  isActive = false;
  isUsed = false;
  private readings = 0;
  private source = new Random();

  start(...seeds: readonly (number | string)[]): void {
    [this.readings, this.source] = [0, new Random(...seeds)];
  }

  /** It moves, so that a loop which waits for it ends. */
  now(): number {
    this.isUsed = true;
    return ++this.readings / 1024 - 900;
  }

  random(): Random {
    this.isUsed = true;
    return this.source;
  }
}

/** While there is no tracer, everything works as it always does. */
export const tracing = { tracer: undefined as Tracer | undefined, setUp: new SetUp(), seed: 0 };

export const chanceSource = (): ChanceSource | undefined =>
  tracing.tracer ?? (tracing.setUp.isActive ? tracing.setUp : undefined);

const { set: setBytes } = Uint8Array.prototype;
const bytesAt = ({ buffer, offset, size }: Spot) => new arrays.Uint8Array(buffer, offset, size);

/** Makes an access on the real memory. */
export function accessDirectly(access: Access): Bits {
  const bytes = bytesAt(access);
  const seen = bitsOf(bytes);
  const result = writtenBy(
    access.operation,
    { codec: access.element, operand: access.operand, expected: access.expected },
    seen,
  );
  if (result !== undefined) setBytes.call(bytes, bytesOf(result, access.size));
  return seen;
}

export const perform = (access: Access): Bits =>
  (tracing.tracer ? tracing.tracer.access(access) : accessDirectly(access)) as Bits;

const { apply } = Reflect;

type AnyFunction = (...args: never[]) => unknown;

/** Replaces a method, keeping its name and its own properties. */
export function patch<F extends AnyFunction = (...args: unknown[]) => unknown>(
  owner: object,
  key: PropertyKey,
  make: (original: F) => (this: never, ...args: never[]) => unknown,
): void {
  const original = Reflect.get(owner, key) as F | undefined;
  if (typeof original !== 'function') return;
  const properties = Object.getOwnPropertyDescriptors(original) as PropertyDescriptorMap;
  delete properties.prototype;
  const made = make(original) as (this: unknown, ...args: unknown[]) => unknown;
  // A method, like a built-in function, cannot be used with `new`.
  const { method } = {
    method(this: unknown, ...args: unknown[]) {
      return apply(made, this, args);
    },
  };
  const replacement = Object.defineProperties(method, properties);
  const enumerable = Object.prototype.propertyIsEnumerable.call(owner, key);
  Object.defineProperty(owner, key, { value: replacement, writable: true, configurable: true, enumerable });
}

function whileThere<Source>(sourceOf: () => Source | undefined) {
  return (owner: object, name: string, virtual: (source: Source, ...args: never[]) => unknown): void =>
    patch(
      owner,
      name,
      (original) =>
        function (this: unknown, ...args: never[]) {
          const source = sourceOf();
          return source ? virtual(source, ...args) : apply(original, this, args);
        },
    );
}

/** Replaces a function only while there is a tracer. */
export const virtually = whileThere(() => tracing.tracer);
/** The same, and also while a test is set up. */
export const withChance = whileThere(chanceSource);
