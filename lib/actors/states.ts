// The states of a stress() test: made once, shared with every worker, and restored byte for byte between samples.
import { types } from 'node:util';
import { sum } from '../collections';
import { encode, isWasmMemory, NodeBuffer } from './cloning';
import { StatePorts } from './state-ports';

const MOST_STATES = 4096;
const USEFUL_BYTES = 2 << 20;
/** Handing states to the workers takes about as long again. */
const MAKING = { mostMs: 120, shareOfRace: 0.02 };
const MOST_PREVIEWED = { buffers: 3, words: 8 };

/** What holds a state's shared bytes. A WebAssembly.Memory stands for itself, since growing replaces its buffer. */
export type Holder = SharedArrayBuffer | { readonly buffer: ArrayBufferLike };

export const bufferOf = (holder: Holder): ArrayBufferLike => ('buffer' in holder ? holder.buffer : holder);

export function holdersIn(value: unknown, seen = new Set<unknown>()): Holder[] {
  if (ArrayBuffer.isView(value)) return holdersIn(value.buffer, seen);
  if (typeof value !== 'object' || value === null || seen.has(value)) return [];
  seen.add(value);
  if (types.isSharedArrayBuffer(value)) return [value];
  if (isWasmMemory(value)) return types.isSharedArrayBuffer(value.buffer) ? [value] : [];
  const inside = types.isMap(value) || types.isSet(value) ? [...value.entries()].flat() : Object.values(value);
  return inside.flatMap((inner) => holdersIn(inner, seen));
}

/** One state in the form that crosses threads. Throws where nothing in it could race. */
export function makeState(state: () => unknown): unknown {
  const given = state();
  if (given instanceof Promise) throw new Error('it returned a promise; await what it needs at the top of the file');
  const ports = new StatePorts();
  const made = encode(given, ports);
  ports.pair();
  if (holdersIn(made).length + ports.count === 0)
    throw new Error('`state` holds no shared memory, so nothing could race');
  return made;
}

export function makeStates(state: () => unknown, racingMs = Infinity): unknown[] {
  const until = performance.now() + Math.min(MAKING.mostMs, MAKING.shareOfRace * racingMs);
  const states: unknown[] = [];
  const known = new Set<ArrayBufferLike>();
  for (
    let bytes = 0;
    states.length < MOST_STATES && bytes < USEFUL_BYTES && (states.length < 8 || performance.now() < until);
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

/** The first words of a state's shared memory, for a person to read. */
export function previewOf(state: unknown): string {
  const words = (buffer: ArrayBufferLike) => {
    const all = buffer.byteLength % 4 === 0 ? new Int32Array(buffer) : new Uint8Array(buffer);
    return `[${all.subarray(0, MOST_PREVIEWED.words).join(', ')}${all.length > MOST_PREVIEWED.words ? ', …' : ''}]`;
  };
  return holdersIn(state).slice(0, MOST_PREVIEWED.buffers).map(bufferOf).map(words).join(' and ');
}

/** A large buffer is restored a chunk at a time, and only where it has changed. Most of a heap is zeros, and stays so. */
const CHUNK = 1 << 16;
const ZEROS = new Uint8Array(CHUNK);

function areEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (NodeBuffer) return NodeBuffer.compare(a, b) === 0;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return a.length === b.length;
}

/** The pristine bytes of one holder. */
export class PristineBytes {
  private readonly live: Int32Array | Uint8Array;
  private readonly pristine: Int32Array | Uint8Array | undefined;
  private readonly chunks: [live: Uint8Array, pristine: Uint8Array][] = [];
  private readonly growable: boolean;

  constructor(private readonly holder: Holder) {
    const buffer = bufferOf(holder);
    const { byteLength } = buffer;
    this.live =
      byteLength % 4 === 0 ? new Int32Array(buffer, 0, byteLength / 4) : new Uint8Array(buffer, 0, byteLength);
    this.pristine = byteLength > CHUNK ? undefined : this.live.slice();
    for (let start = 0; !this.pristine && start < byteLength; start += CHUNK) {
      const live = new Uint8Array(buffer, start, Math.min(CHUNK, byteLength - start));
      this.chunks.push([live, areEqual(live, ZEROS) ? ZEROS : live.slice()]);
    }
    this.growable = 'buffer' in holder || holder.growable;
  }

  restore(): void {
    const { live, pristine } = this;
    if (this.growable && bufferOf(this.holder).byteLength !== live.byteLength)
      throw new Error(
        'shared memory grew during a sample, and cannot be made pristine again; give `state` its full size',
      );
    if (!pristine) {
      for (const [chunk, was] of this.chunks) if (!areEqual(chunk, was)) chunk.set(was);
    } else if (live.length > 16) live.set(pristine);
    else for (let at = 0; at < live.length; at++) live[at] = pristine[at];
  }
}
