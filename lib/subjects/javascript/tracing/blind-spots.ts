// What can reach shared memory, or another thread, without going through the tracer.
import threads from 'node:worker_threads';
import { isWasmMemory } from '../../../actors/cloning';
import { patch, tracing } from './tracer';
import { isSharedArrayBuffer, isSharedBytes, viewOf } from './views';

interface WasmMemory {
  readonly buffer: ArrayBufferLike;
}

interface Wasm {
  Instance: new (...args: unknown[]) => { readonly exports: object };
  readonly Memory: new () => WasmMemory;
}

/** What the code has set up so far, which may act later without a sign. */
export const unseen = {
  /** The shared memory that instances of WebAssembly were given, or made, and in which thread. */
  wasmBuffers: [] as { buffer: SharedArrayBuffer; thread: number }[],
  addons: [] as string[],
  /** The Workers that modules have started as they loaded, and the memory that those were given. */
  workers: [] as threads.Worker[],
  workerBuffers: new Set<ArrayBufferLike>(),
};

/** Between two tests. An addon stays loaded, but is loaded again by each test that uses it. */
export function forgetBlindSpots(): void {
  for (const worker of unseen.workers) void worker.terminate();
  Object.assign(unseen, { wasmBuffers: [], addons: [], workers: [], workerBuffers: new Set() });
  tracing.setUp.isUsed = false;
}

/** A copy of a message with the real arrays in it, since a traced one cannot be cloned. Its memory is then out of sight. */
function handedOver(value: unknown, seen = new Map<unknown, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isSharedBytes(value)) {
    unseen.workerBuffers.add(isSharedArrayBuffer(value) ? value : (value as ArrayBufferView).buffer);
    return viewOf(value)?.real ?? value;
  }
  if (isWasmMemory(value)) unseen.workerBuffers.add(value.buffer);
  if (value instanceof Map) return new Map([...value].map((entry) => handedOver(entry, seen) as [unknown, unknown]));
  if (!Array.isArray(value) && Object.prototype.toString.call(value) !== '[object Object]') return value;
  if (value instanceof threads.MessagePort || seen.has(value)) return seen.get(value) ?? value;
  const copy = seen.set(value, Array.isArray(value) ? [] : {}).get(value) as Record<string, unknown>;
  for (const [key, inner] of Object.entries(value)) copy[key] = handedOver(inner, seen);
  return copy;
}

function watchWebAssembly(): void {
  const wasm = Reflect.get(globalThis, 'WebAssembly') as unknown as Wasm | undefined;
  if (!wasm) return;
  const note = (values: unknown) => {
    for (const value of Object.values(values ?? {}))
      if (value instanceof wasm.Memory && isSharedArrayBuffer(value.buffer))
        unseen.wasmBuffers.push({ buffer: value.buffer, thread: threads.threadId - 1 });
  };
  patch(
    wasm.Memory.prototype as object,
    'grow',
    (original) =>
      function (this: WasmMemory, pages: unknown) {
        if (tracing.tracer?.shares(this.buffer)) tracing.tracer.blind('shared memory that grows');
        return original.call(this, pages);
      },
  );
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
  const watch = (
    owner: object,
    name: string,
    cause: string,
    applies: (first: unknown, self: unknown) => boolean = () => true,
  ) =>
    patch(
      owner,
      name,
      (original) =>
        function (this: unknown, ...args: unknown[]) {
          if (applies(args[0], this)) tracing.tracer?.blind(cause);
          return original.apply(
            this,
            name === 'postMessage' && !tracing.tracer && args.length > 0 ? args.with(0, handedOver(args[0])) : args,
          );
        },
    );
  watch(threads.MessagePort.prototype, 'postMessage', 'a message port');
  watch(threads.BroadcastChannel.prototype, 'postMessage', 'a broadcast channel');
  watch(threads.Worker.prototype, 'postMessage', 'a nested worker');
  watch(threads, 'receiveMessageOnPort', 'a message port');
  watch(SharedArrayBuffer.prototype, 'grow', 'shared memory that grows', (_, self) =>
    Boolean(tracing.tracer?.shares(self as SharedArrayBuffer)),
  );
  patch(process, 'dlopen', (original) => (module: unknown, file: string, ...rest: unknown[]) => {
    unseen.addons.push(file);
    return original.call(process, module, file, ...rest);
  });
  watch(globalThis, 'structuredClone', 'structuredClone() of shared memory', (value) => holdsSharedMemory(value));
  threads.Worker = new Proxy(threads.Worker, {
    construct(Real, args: unknown[], target) {
      tracing.tracer?.blind('a nested worker');
      const [file, options] = args as [unknown, threads.WorkerOptions?];
      const worker = Reflect.construct(
        Real,
        [file, { ...options, workerData: handedOver(options?.workerData) }],
        target,
      ) as threads.Worker;
      unseen.workers.push(worker);
      return worker;
    },
  });
}
