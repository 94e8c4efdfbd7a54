// What can reach shared memory, or another thread, without going through the tracer.
import threads from 'node:worker_threads';
import { patch, tracing } from './tracer';
import { isSharedArrayBuffer, isSharedBytes } from './views';

interface WasmMemory {
  readonly buffer: ArrayBufferLike;
}

interface Wasm {
  Instance: new (...args: unknown[]) => { readonly exports: object };
  readonly Memory: new () => WasmMemory;
}

/** What the code has set up so far, which may act later without a sign. */
export const unseen = {
  /** The shared memory that instances of WebAssembly were given, or made. */
  wasmBuffers: [] as SharedArrayBuffer[],
  addons: [] as string[],
};

function watchWebAssembly(): void {
  const wasm = Reflect.get(globalThis, 'WebAssembly') as unknown as Wasm | undefined;
  if (!wasm) return;
  const note = (values: unknown) => {
    for (const value of Object.values(values ?? {}))
      if (value instanceof wasm.Memory && isSharedArrayBuffer(value.buffer)) unseen.wasmBuffers.push(value.buffer);
  };
  const noteImports = (imports: unknown) => Object.values(imports ?? {}).forEach(note);
  wasm.Instance = new Proxy(wasm.Instance, {
    construct(Real, args: unknown[], target) {
      const instance = Reflect.construct(Real, args, target) as { exports: object };
      noteImports(args[1]);
      note(instance.exports);
      return instance;
    },
  });
  for (const name of ['instantiate', 'instantiateStreaming'])
    patch(wasm, name, (original) => (source: unknown, imports: unknown) => {
      tracing.tracer?.blind('WebAssembly');
      noteImports(imports);
      return original(source, imports);
    });
}

function holdsSharedMemory(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return false;
  if (isSharedBytes(value)) return true;
  if (ArrayBuffer.isView(value)) return false;
  seen.add(value);
  return (value instanceof Map || value instanceof Set ? [...value] : Object.values(value)).some((inner) =>
    holdsSharedMemory(inner, seen),
  );
}

export function watchBlindSpots(): void {
  watchWebAssembly();
  const watch = (owner: object, name: string, cause: string, applies: (first: unknown) => boolean = () => true) =>
    patch(
      owner,
      name,
      (original) =>
        function (this: unknown, ...args: unknown[]) {
          if (applies(args[0])) tracing.tracer?.blind(cause);
          return original.apply(this, args);
        },
    );
  watch(threads.MessagePort.prototype, 'postMessage', 'a message port');
  watch(threads.BroadcastChannel.prototype, 'postMessage', 'a broadcast channel');
  watch(threads.Worker.prototype, 'postMessage', 'a nested worker');
  watch(threads, 'receiveMessageOnPort', 'a message port');
  watch(SharedArrayBuffer.prototype, 'grow', 'shared memory that grows');
  watch(globalThis, 'structuredClone', 'structuredClone() of shared memory', holdsSharedMemory);
  threads.Worker = new Proxy(threads.Worker, {
    construct(Real, args: unknown[], target) {
      tracing.tracer?.blind('a nested worker');
      return Reflect.construct(Real, args, target) as object;
    },
  });
  patch(process, 'dlopen', (original) => (module: unknown, file: string, ...rest: unknown[]) => {
    unseen.addons.push(file);
    return original.call(process, module, file, ...rest);
  });
}

/** Whether an error is native code's refusal of a traced array, which it would have taken in a real run. */
export const isRefusedProxy = (message: string): boolean =>
  /Received an instance of (Buffer|\w*(Int|Uint|Float)\w+Array)|incompatible receiver|is not a typed array|could not be cloned|argument must be a buffer/i.test(
    message,
  );
