// Has a stress() test's buffers made in consecutive cache lines. The CPU then fetches each sample's memory ahead of
// time, which it does poorly for buffers that `malloc` has spread out.
import { harnessAddon } from '../../platform/addons/harness';
import { isNode } from '../../platform/runtime';
import { Random } from '../../random';

const ARENA_BYTES = 2 << 20;
/** A larger buffer spans many lines anyway. */
const MOST_PACKED_BYTES = 1024;
/** What `malloc` aligns to. */
const ALIGNMENT = 16;
/** The arena calls V8 directly, so it is used only with versions that .ci/package runs it on. */
const LAST_KNOWN_V8 = 14;

/** Whether `new SharedArrayBuffer` can be redirected here. Electron's V8 refuses memory that is not its own. */
export const canPack = (): boolean =>
  isNode() &&
  !process.versions.electron &&
  parseInt(process.versions.v8) <= LAST_KNOWN_V8 &&
  Boolean(harnessAddon()?.Arena);

/** Calls `make`, during which `new SharedArrayBuffer(bytes)` gives a buffer that differs only in its address. */
export function withPackedBuffers<T>(make: () => T): T {
  if (!canPack()) return make();
  const { Arena, cacheLineBytes: line } = harnessAddon()!;
  let arena: InstanceType<NonNullable<typeof Arena>> | undefined = new Arena!(ARENA_BYTES);
  const random = new Random(0);
  let free = 0;

  function take(bytes: unknown): SharedArrayBuffer | undefined {
    if (typeof bytes !== 'number' || !Number.isInteger(bytes) || bytes < 1 || bytes > MOST_PACKED_BYTES) return;
    // Which of its bytes share a line decides what can tear, so a buffer that could span two takes each alignment.
    const start = free + (bytes > ALIGNMENT ? ALIGNMENT * random.below(line / ALIGNMENT) : 0);
    if (start + bytes > ARENA_BYTES) return;
    free = Math.ceil((start + bytes) / line) * line;
    return arena?.bufferAt(start, bytes);
  }

  const real = SharedArrayBuffer;
  const packing: SharedArrayBufferConstructor = new Proxy(real, {
    construct: (_, args, target) =>
      (target === packing && args.length === 1 && take(args[0])) || (Reflect.construct(real, args, target) as object),
  });
  const install = (constructor: SharedArrayBufferConstructor) => {
    Reflect.set(globalThis, 'SharedArrayBuffer', constructor);
    Reflect.set(real.prototype, 'constructor', constructor);
  };
  install(packing);
  try {
    return make();
  } finally {
    // The test's code may have kept the constructor.
    arena = undefined;
    install(real);
  }
}
