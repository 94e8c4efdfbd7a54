// Node's structured clone, in two halves that run in different threads. The real one cannot take traced arrays or our ports.
import { types } from 'node:util';
import { aside } from '../loader/aside';
import { reportsItself, targetOf, type AnyFunction } from '../runtime/callees';
import { session } from '../runtime/session';
import { arrays } from '../tracing/elements';
import { viewOf } from '../tracing/views';
import type { Encoded, Members } from './encoded';

export const realClone = structuredClone;
const ERRORS = { Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError };
const kindOfView = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Int8Array.prototype),
  Symbol.toStringTag,
)!.get!;

export const cloneError = (message: string): Error => new DOMException(message, 'DataCloneError');

/** How the things that are not copied cross between threads. */
export interface Sender {
  /** The address of a buffer. `path` and `view` are how the message holds it. */
  share(buffer: SharedArrayBuffer, path: string, view?: ArrayBufferView): number;
  /** Undefined for anything but a port. Throws for one that cannot go. */
  mailboxOf(value: object): number | undefined;
}

export interface Receiver {
  bufferAt(address: number, size: number): SharedArrayBuffer;
  portOf(mailbox: number): object;
}

/** A small Buffer is a part of one pool, whose other bytes differ from run to run. */
const isPooled = (view: ArrayBufferView) =>
  Buffer.isBuffer(view) && view.buffer.byteLength === Buffer.poolSize && view.byteLength < Buffer.poolSize / 2;

export class Encoder {
  private readonly seen = new Map<unknown, number>();

  /** With `keepsErrorFields`, as for a worker's uncaught error, an error keeps its name and those fields that can be cloned. */
  constructor(
    private readonly sender: Sender,
    private readonly keepsErrorFields = false,
  ) {}

  private membersOf(value: object, keys = Object.keys(value)): Members {
    return keys.map((key) => [key, this.encode(Reflect.get(value, key), key)]);
  }

  private encodeView(value: ArrayBufferView, path: string): Encoded {
    const real = viewOf(value)?.real ?? value;
    const kind = (kindOfView.call(real) as string | undefined) ?? 'DataView';
    const length = real.byteLength / (arrays[kind as 'Uint8Array']?.BYTES_PER_ELEMENT ?? 1);
    if (types.isSharedArrayBuffer(real.buffer)) this.sender.share(real.buffer, path, real);
    else if (isPooled(real))
      return ['view', kind, this.encode(new arrays.Uint8Array(real as Buffer).buffer), 0, length];
    return ['view', kind, this.encode(real.buffer, path), real.byteOffset, length];
  }

  private encodeError(error: Error): Encoded {
    const hidden = ['stack', 'message', 'cause'].filter(
      (key) => Object.hasOwn(error, key) || (key === 'message' && error.message),
    );
    const name = Object.hasOwn(ERRORS, error.name) ? error.name : 'Error';
    if (!this.keepsErrorFields) return ['error', name, this.membersOf(error, hidden), []];
    const fields = Object.keys(error).filter((key) => !hidden.includes(key) && key !== 'name');
    const kept = (keys: string[]) =>
      keys.flatMap((key) => (this.canEncode(Reflect.get(error, key)) ? this.membersOf(error, [key]) : []));
    return ['error', name, kept([...hidden, ...(name === error.name ? [] : ['name'])]), kept(fields)];
  }

  private canEncode(value: unknown): boolean {
    try {
      return (
        new Encoder({ share: () => 0, mailboxOf: (each) => this.sender.mailboxOf(each) }).encode(value) !== undefined
      );
    } catch {
      return false;
    }
  }

  /** Throws where Node would. An object of Node's own that it can clone, such as a Blob, has parts that we cannot see. */
  private checkOrdinary(value: object): void {
    const kind = Object.getPrototypeOf(value)?.constructor as AnyFunction | undefined;
    if (!types.isProxy(value) && (typeof kind !== 'function' || kind === Object || reportsItself(kind))) return;
    let copy: object;
    try {
      copy = aside(() => realClone(value));
    } catch (error) {
      if (types.isProxy(value) || Object.keys(value).length === 0) throw error;
      return;
    }
    if (Object.getPrototypeOf(copy) !== Object.prototype) session.actor!.blind(`a message that holds a ${kind!.name}`);
  }

  private encodeObject(value: object, path: string): Encoded {
    const mailbox = this.sender.mailboxOf(value);
    if (mailbox !== undefined) return ['port', mailbox];
    if (viewOf(value) || types.isArrayBufferView(value)) return this.encodeView(value as ArrayBufferView, path);
    if (types.isSharedArrayBuffer(value))
      return ['SharedArrayBuffer', this.sender.share(value, path), value.byteLength];
    if (types.isArrayBuffer(value)) {
      if (Reflect.get(value, 'resizable')) session.actor!.blind('a message that holds a resizable ArrayBuffer');
      // Node throws if it has been detached.
      return ['ArrayBuffer', Buffer.from(value.byteLength > 0 ? value : realClone(value)).toString('base64')];
    }
    if (Array.isArray(value) && !types.isProxy(value)) return ['array', value.length, this.membersOf(value)];
    if (types.isMap(value))
      return ['Map', [...Map.prototype.entries.call(value)].flat().map((each) => this.encode(each, path))];
    if (types.isSet(value))
      return ['Set', [...Set.prototype.values.call(value)].map((each) => this.encode(each, path))];
    if (types.isDate(value)) return ['Date', this.encode(Date.prototype.getTime.call(value))];
    if (types.isRegExp(value)) return ['RegExp', value.source, value.flags];
    if (types.isBoxedPrimitive(value)) return ['boxed', this.encode(value.valueOf())];
    if (types.isNativeError(value) || (this.keepsErrorFields && value instanceof Error)) return this.encodeError(value);
    this.checkOrdinary(value);
    return ['object', this.membersOf(value)];
  }

  encode(value: unknown, path = ''): Encoded {
    if (typeof value === 'function' || typeof value === 'symbol')
      throw cloneError(`${String(value)} could not be cloned.`);
    if (value === undefined) return ['undefined'];
    if (typeof value === 'bigint') return ['bigint', String(value)];
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
      return ['number', Object.is(value, -0) ? '-0' : String(value)];
    if (typeof value !== 'object' || value === null) return value as Encoded;
    if (this.seen.has(value)) return ['again', this.seen.get(value)!];
    this.seen.set(value, this.seen.size);
    return this.encodeObject(value, path);
  }
}

type Composite = Exclude<Encoded, string | number | boolean | null>;

export class Decoder {
  private readonly made: object[] = [];

  constructor(private readonly receiver: Receiver) {}

  private fill<T extends object>(target: T, members: Members, enumerable = true): T {
    for (const [key, member] of members)
      Object.defineProperty(target, key, {
        value: this.decode(member),
        enumerable,
        writable: true,
        configurable: true,
      });
    return target;
  }

  /** `keep` must have a container before its members are decoded, since they may hold it. */
  private decodeObject(value: Composite, keep: <T extends object>(made: T) => T): unknown {
    switch (value[0]) {
      case 'object':
        return this.fill(keep({}), value[1]);
      case 'array':
        return this.fill(keep(new Array<unknown>(value[1])), value[2]);
      case 'Map': {
        const map = keep(new Map());
        for (let at = 0; at < value[1].length; at += 2)
          map.set(this.decode(value[1][at]), this.decode(value[1][at + 1]));
        return map;
      }
      case 'Set':
        return value[1].reduce((set, member) => set.add(this.decode(member)), keep(new Set()));
      case 'Date':
        return keep(new Date(this.decode(value[1]) as number));
      case 'boxed':
        return keep(Object(this.decode(value[1])) as object);
      case 'RegExp':
        return keep(new RegExp(value[1], value[2]));
      case 'error':
        return this.fill(this.fill(keep(new ERRORS[value[1] as 'Error']()), value[2], false), value[3]);
      case 'ArrayBuffer':
        return keep(new arrays.Uint8Array(Buffer.from(value[1], 'base64')).buffer);
      case 'SharedArrayBuffer':
        return keep(this.receiver.bufferAt(value[1], value[2]));
      case 'view':
        return keep(
          Reflect.construct(targetOf(Reflect.get(globalThis, value[1]) as AnyFunction), [
            this.decode(value[2]),
            value[3],
            value[4],
          ]) as object,
        );
      default:
        return keep(this.receiver.portOf(value[1] as number));
    }
  }

  decode(value: Encoded): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (value[0] === 'undefined') return undefined;
    if (value[0] === 'number' || value[0] === 'bigint')
      return value[0] === 'number' ? Number(value[1]) : BigInt(value[1]);
    if (value[0] === 'again') return this.made[value[1]];
    const index = this.made.length++;
    return this.decodeObject(value, (made) => (session.history.made(made), (this.made[index] = made)));
  }
}
