// The states of a stress() test: made once, shared with every worker, and restored byte for byte between samples.
import { types } from 'node:util';
import { sum } from '../../collections';

const MOST_STATES = 4096;
const USEFUL_BYTES = 2 << 20;
const MAKING_MS = 25;

/** Objects of weakmem/atomics carry this mark. They cross threads as their handles. */
const SHARED_OBJECT = Symbol.for('weakmem.shared');
const REVIVE = 'weakmem:revive';

interface WasmMemory {
  readonly buffer: ArrayBufferLike;
}

const isWasmMemory = (value: unknown): value is WasmMemory =>
  Object.prototype.toString.call(value) === '[object WebAssembly.Memory]';
const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

/** Replaces objects of weakmem/atomics, which cloning would empty, by their handles. */
function encode(value: unknown, seen = new Map<unknown, unknown>()): unknown {
  if (seen.has(value)) return seen.get(value);
  if (!Array.isArray(value) && !isRecord(value)) return value;
  if (SHARED_OBJECT in value) return { [REVIVE]: (value as { handle?: unknown }).handle };
  const copy = (Array.isArray(value) ? [] : {}) as Record<string, unknown>;
  seen.set(value, copy);
  for (const [key, inner] of Object.entries(value)) copy[key] = encode(inner, seen);
  return copy;
}

/** What holds a state's shared bytes. A WebAssembly.Memory stands for itself, since growing replaces its buffer. */
export type Holder = SharedArrayBuffer | WasmMemory;

const bufferOf = (holder: Holder): ArrayBufferLike => (isWasmMemory(holder) ? holder.buffer : holder);

export function holdersIn(value: unknown, seen = new Set<unknown>()): Holder[] {
  if (typeof value !== 'object' || value === null || seen.has(value)) return [];
  seen.add(value);
  if (types.isSharedArrayBuffer(value)) return [value];
  if (isWasmMemory(value)) return types.isSharedArrayBuffer(value.buffer) ? [value] : [];
  const inside = ArrayBuffer.isView(value)
    ? [value.buffer]
    : types.isMap(value) || types.isSet(value)
      ? [...value.entries()].flat()
      : Object.values(value);
  return inside.flatMap((inner) => holdersIn(inner, seen));
}

/** One state in the form that crosses threads. Throws where nothing in it could race. */
function makeState(state: () => unknown): unknown {
  const made = encode(state());
  if (holdersIn(made).length === 0) throw new Error('`state` holds no shared memory, so nothing could race');
  return made;
}

export function makeStates(state: () => unknown): unknown[] {
  const states: unknown[] = [];
  const known = new Set<ArrayBufferLike>();
  const start = performance.now();
  for (
    let bytes = 0;
    states.length < MOST_STATES && bytes < USEFUL_BYTES && (states.length < 8 || performance.now() - start < MAKING_MS);
  ) {
    const made = makeState(state);
    const buffers = holdersIn(made).map(bufferOf);
    // States that share a buffer are not separate samples, so only one can be in flight.
    if (buffers.some((buffer) => known.has(buffer))) return [made];
    for (const buffer of buffers) known.add(buffer);
    bytes += sum(buffers, ({ byteLength }) => byteLength);
    states.push(made);
  }
  return states;
}

/** A function that makes a fresh copy of a state's unshared parts, around the same shared memory. */
export function copierOf(
  value: unknown,
  revive: (handle: unknown) => unknown,
  path: readonly unknown[] = [],
): () => unknown {
  if (typeof value !== 'object' || value === null || types.isSharedArrayBuffer(value) || isWasmMemory(value))
    return () => value;
  if (ArrayBuffer.isView(value) && types.isSharedArrayBuffer(value.buffer)) return () => value;
  if (Object.prototype.toString.call(value) === '[object WebAssembly.Module]') return () => value;
  if (path.includes(value) || !(Array.isArray(value) || isRecord(value))) return () => structuredClone(value);
  if (REVIVE in value) return () => revive(value[REVIVE]);
  const nested = Object.entries(value)
    .map(([key, inner]) => ({ key, inner: inner as unknown, copy: copierOf(inner, revive, [...path, value]) }))
    .filter(({ inner, copy }) => copy() !== inner);
  return () => {
    const copied = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
    for (const { key, copy } of nested) copied[key] = copy();
    return copied;
  };
}

/** The pristine bytes of one holder. */
export class Snapshot {
  private readonly live: Int32Array | Uint8Array;
  private readonly pristine: Int32Array | Uint8Array;
  private readonly growable: boolean;

  constructor(private readonly holder: Holder) {
    const buffer = bufferOf(holder);
    this.live =
      buffer.byteLength % 4 === 0
        ? new Int32Array(buffer, 0, buffer.byteLength / 4)
        : new Uint8Array(buffer, 0, buffer.byteLength);
    this.pristine = this.live.slice();
    this.growable = isWasmMemory(holder) || holder.growable;
  }

  restore(): void {
    const { live, pristine } = this;
    if (this.growable && bufferOf(this.holder).byteLength !== pristine.byteLength) {
      throw new Error(
        'shared memory grew during a sample, and cannot be made pristine again; give `state` its full size',
      );
    }
    if (live.length > 16) live.set(pristine);
    else for (let at = 0; at < live.length; at++) live[at] = pristine[at];
  }
}
