// Where every access to shared memory goes, in a thread that has been set up for tracing.
import type { AccessMode } from '../../../define/orders';
import { arrays, bitsOf, bytesOf, type Bits, type Element } from './elements';

export interface Spot {
  readonly buffer: SharedArrayBuffer;
  readonly offset: number;
  readonly size: number;
}

export type Operation = 'load' | 'store' | 'exchange' | 'add' | 'sub' | 'and' | 'or' | 'xor' | 'compareExchange';

export interface Access extends Spot {
  readonly operation: Operation;
  readonly order: AccessMode;
  readonly element: Element;
  /** It covers several elements or bytes, which need not be read or written at one moment. */
  readonly bulk?: boolean;
  readonly operand?: Bits;
  readonly expected?: Bits;
  readonly failure?: AccessMode;
  /** A compare-exchange that may fail for no reason. */
  readonly weak?: boolean;
}

export type WaitResult = 'ok' | 'not-equal' | 'timed-out';

export interface Tracer {
  /** Gives the bits that were there before, or undefined for a store, and for a weak exchange that failed by chance. */
  access(access: Access): Bits | undefined;
  fence(order: AccessMode): void;
  wait(spot: Access, timeout: number): WaitResult;
  waitAsync(spot: Access, timeout: number): WaitResult | Promise<WaitResult>;
  notify(spot: Access, count: number): number;
  /** Calls back after a delay, unless the function that it returns is called first. */
  schedule(milliseconds: number, callback: () => void): () => void;
  /** Milliseconds since the actor began. */
  now(): number;
  random(): number;
  /** The code has done something whose effects cannot be seen. */
  blind(cause: string): void;
  /** Whether a bulk access of these bytes has been seen to race, and so must be made in parts. */
  isRacing?(spot: Spot): boolean;
  /** Notes a point in the actor's own code, such as the start of a call. */
  mark?(text: string): void;
}

/** While there is no tracer, everything works as it always does. */
export const tracing: { tracer: Tracer | undefined } = { tracer: undefined };

const bytesAt = ({ buffer, offset, size }: Spot) => new arrays.Uint8Array(buffer, offset, size);

export const peek = (spot: Spot): Bits => bitsOf(bytesAt(spot));
export const poke = (spot: Spot, bits: Bits): void => bytesAt(spot).set(bytesOf(bits, spot.size));

/** What an access leaves in place of `seen`, or undefined if it writes nothing. */
export function resultOf({ operation, element, operand, expected }: Access, seen: Bits): Bits | undefined {
  if (operation === 'load') return undefined;
  if (operation === 'store' || operation === 'exchange') return operand;
  if (operation === 'compareExchange') return seen === expected ? operand : undefined;
  // The same operators serve numbers and bigints.
  const [a, b] = [element.decode(seen), element.decode(operand!)] as number[];
  if (operation === 'add' || operation === 'sub') return element.encode(operation === 'add' ? a + b : a - b);
  return element.encode(operation === 'and' ? a & b : operation === 'or' ? a | b : a ^ b);
}

/** Makes an access on the real memory. */
export function accessDirectly(access: Access): Bits {
  const seen = peek(access);
  const result = resultOf(access, seen);
  if (result !== undefined) poke(access, result);
  return seen;
}

export const perform = (access: Access): Bits =>
  (tracing.tracer ? tracing.tracer.access(access) : accessDirectly(access)) as Bits;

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
  const replacement = Object.defineProperties(make(original), properties);
  const enumerable = Object.prototype.propertyIsEnumerable.call(owner, key);
  Object.defineProperty(owner, key, { value: replacement, writable: true, configurable: true, enumerable });
}

/** Replaces a function only while there is a tracer. */
export function virtually(owner: object, name: string, virtual: (tracer: Tracer, ...args: never[]) => unknown): void {
  patch(
    owner,
    name,
    (original) =>
      function (this: unknown, ...args: never[]) {
        return tracing.tracer ? virtual(tracing.tracer, ...args) : original.apply(this, args);
      },
  );
}
