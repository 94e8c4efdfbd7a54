// The link to native/atomics: operands go into a mailbox, a function with no arguments runs, and results come out.
import { addonAdvice, loadAddon } from '../platform/addons/load';
import { interceptor, type Connection } from './interceptor';

export type NativeCall = () => void;

/** Laid out as `Mailbox` in native/atomics/connection.h. The two operands are its first sixteen bytes. */
export const mailbox = new SharedArrayBuffer(32);
export const byteOffsetSlot = new Float64Array(mailbox, 16, 1);
export const bufferSlot = new Int32Array(mailbox, 24, 1);
export const storedSlot = new Uint8Array(mailbox, 8, 1);

let connection: Connection | undefined;

function connectToAddon(): Connection {
  const addon = loadAddon('atomics') as { connect(mailbox: Uint8Array): Connection } | undefined;
  if (!addon) throw new Error(`weakmem needs its addon for this: ${addonAdvice()}`);
  return addon.connect(new Uint8Array(mailbox));
}

const connect = (): Connection => interceptor()?.connect(connectToAddon, mailbox) ?? connectToAddon();

/** The addon's function of this name, such as `store u32 release`, if it has one. */
export const nativeCall = (name: string): NativeCall | undefined =>
  (connection ??= connect())[name] as NativeCall | undefined;

/** While this is reachable, the addon keeps the buffer alive and knows it by `number`. */
export interface Binding {
  readonly token: unknown;
  readonly number: number;
}

// Weak both ways: the addon holds the buffer until the binding is collected, so the buffer must not hold the binding.
const bindings = new WeakMap<SharedArrayBuffer, WeakRef<Binding>>();

export function bind(buffer: SharedArrayBuffer): Binding {
  const known = bindings.get(buffer)?.deref();
  if (known) return known;
  const binding = { token: (connection ??= connect()).bind(new Uint8Array(buffer)), number: bufferSlot[0] };
  bindings.set(buffer, new WeakRef(binding));
  return binding;
}
