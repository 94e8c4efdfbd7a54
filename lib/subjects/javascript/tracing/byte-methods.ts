// DataView, Buffer and text, over shared memory.
import nodeBuffer from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { types } from 'node:util';
import { inPlace, integerOf, override, rangeIn } from './array-methods';
import { arrays, bigEndian, elements } from './elements';
import { onCopies } from './node-modules';
import { patch, perform, tracing } from './tracer';
import { isSharedArrayBuffer, readBytes, traced, unshared, viewOf, writeBytes, type View } from './views';

/** A DataView's number may tear: the language allows it, and V8 goes byte by byte until it has optimised the code. */
function traceDataView(): void {
  const getterOf = (key: string) => Object.getOwnPropertyDescriptor(DataView.prototype, key)!.get!;
  const [bufferOfView, offsetOfView] = [getterOf('buffer'), getterOf('byteOffset')];
  for (const [name, little] of Object.entries(elements)) {
    const [kind, big, { size }] = [name.replace('Array', ''), bigEndian(little), little];
    const read = Reflect.get(DataView.prototype, `get${kind}`) as (offset: number) => unknown;
    for (const operation of ['load', 'store'] as const) {
      patch(
        DataView.prototype,
        (operation === 'load' ? 'get' : 'set') + kind,
        (original) =>
          function (this: DataView, offset: unknown, ...rest: unknown[]) {
            const buffer: unknown = types.isDataView(this) && bufferOfView.call(this);
            if (!isSharedArrayBuffer(buffer)) return original.call(this, offset, ...rest);
            const at = integerOf(offset);
            if (at < 0 || !Number.isSafeInteger(at)) return read.call(this, at);
            const element = rest[operation === 'load' ? 0 : 1] ? little : big;
            const operand = operation === 'load' ? undefined : element.encode(rest[0]);
            // This raises the error if the offset is out of bounds.
            read.call(this, at);
            const seen = perform({
              buffer,
              offset: (offsetOfView.call(this) as number) + at,
              size,
              element,
              operation,
              operand,
              order: 'plain',
              mayTear: size > 1,
            });
            return operation === 'load' ? element.decode(seen) : undefined;
          },
      );
    }
  }
}

const bufferOf = (view: View, start?: number, end?: number) => Buffer.from(readBytes(view.spot(start, end)).buffer);
const within = (view: View, position: unknown, fallback: number) =>
  position === undefined ? fallback : Math.min(view.length, Math.max(0, Math.trunc(Number(position)) || 0));

function traceBuffer(): void {
  const prototype = Buffer.prototype as Buffer;
  patch(
    Buffer,
    'from',
    (original) =>
      (source: unknown, ...rest: unknown[]) =>
        isSharedArrayBuffer(source) ? traced(original(source, ...rest) as Buffer) : original(unshared(source), ...rest),
  );
  patch(
    Buffer,
    'byteLength',
    (original) => (value: unknown, encoding: unknown) => original(viewOf(value)?.real ?? value, encoding),
  );
  onCopies(Buffer, 'concat', (list) => (Array.isArray(list) ? list.map(unshared) : list));
  for (const name of ['compare', 'copyBytesFrom']) onCopies(Buffer, name);
  for (const name of ['compare', 'equals', 'indexOf', 'lastIndexOf', 'includes', 'toJSON']) onCopies(prototype, name);
  for (const name of ['swap16', 'swap32', 'swap64']) override(prototype, name, inPlace);
  for (const name of ['subarray', 'slice'])
    override(prototype, name, (view, [start, end]) => {
      const { buffer, offset, size } = view.spot(...rangeIn(view.length, start, end));
      return Buffer.from(buffer, offset, size);
    });
  for (const name of ['toString', 'toLocaleString'])
    override(prototype, name, (view, [encoding, start, end], original) =>
      original.call(bufferOf(view, within(view, start, 0), within(view, end, view.length)), encoding),
    );
  override(prototype, 'write', (view, args, original) => {
    const scratch = Buffer.allocUnsafe(view.length);
    const [written, at] = [original.apply(scratch, args) as number, typeof args[1] === 'number' ? args[1] : 0];
    writeBytes(view.spot(at), scratch.subarray(at, at + written));
    return written;
  });
  patch(
    prototype,
    'fill',
    (original) =>
      function (this: Buffer, value: unknown, ...rest: unknown[]) {
        return original.call(this, unshared(value), ...rest);
      },
  );
  override(prototype, 'fill', (view, [value, ...rest], original, self) => {
    const [start = 0, end = view.length] = rest
      .slice(0, 2)
      .map((each) => (typeof each === 'number' ? each : undefined));
    writeBytes(
      view.spot(start),
      (original.call(Buffer.allocUnsafe(view.length), unshared(value), ...rest) as Buffer).subarray(start, end),
    );
    return self;
  });
  patch(
    prototype,
    'copy',
    (original) =>
      function (this: Buffer, target: Uint8Array, to = 0, start = 0, end: number | undefined = undefined) {
        if (!viewOf(this) && !viewOf(target)) return original.call(this, target, to, start, end);
        const part = this.subarray(start, Math.min(end ?? this.length, start + Math.max(0, target.length - to)));
        if (part.length > 0) target.set(part, to);
        return part.length;
      },
  );
}

/** Node makes these a byte at a time, so one that races can tear. Until then one access stands for all its bytes. */
function traceBufferNumbers(): void {
  const prototype = Buffer.prototype as Buffer;
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const [, verb, kind] = /^(read|write)(?:Big)?(?:U?[Ii]nt)?(\d+|Float|Double)(?:[LB]E)?$/.exec(name) ?? [];
    const size = { Float: 4, Double: 8 }[kind] ?? Number(kind) / 8;
    if (!verb || size === 1) continue;
    const family = /\d/.test(kind) ? `${size === 8 ? 'Big' : ''}${/U[Ii]nt/.test(name) ? 'Uint' : 'Int'}` : 'Float';
    const little = elements[`${family}${8 * size}Array`];
    const element = name.endsWith('BE') ? bigEndian(little) : little;
    override(prototype, name, (view, args, original, self) => {
      const [at = 0] = args.slice(verb === 'read' ? 0 : 1) as number[];
      // The real method on blank bytes of the same length raises whatever error is due.
      if (!(at >>> 0 === at && at + size <= view.length)) return original.apply(Buffer.alloc(view.length), args);
      const spot = view.spot(at, at + size);
      if (tracing.tracer?.isTorn(spot)) return original.apply(self, args);
      if (verb === 'read') return original.call(Buffer.from(readBytes(spot, element, true).buffer), 0);
      const bytes = Buffer.alloc(size);
      original.call(bytes, args[0], 0);
      writeBytes(spot, bytes, element, true);
      return at + size;
    });
  }
}

export function traceByteMethods(): void {
  traceDataView();
  traceBuffer();
  traceBufferNumbers();
  globalThis.Blob = new Proxy(Blob, {
    construct: (Real, [parts, ...rest]: unknown[], target) =>
      Reflect.construct(Real, [Array.isArray(parts) ? parts.map(unshared) : parts, ...rest], target) as object,
  });
  Object.assign(nodeBuffer, { Blob });
  onCopies(TextDecoder.prototype, 'decode');
  for (const name of ['write', 'end']) onCopies(StringDecoder.prototype, name);
  patch(
    TextEncoder.prototype,
    'encodeInto',
    (original) =>
      function (this: TextEncoder, text: string, target: unknown) {
        const view = viewOf(target);
        if (!view) return original.call(this, text, target);
        const scratch = new arrays.Uint8Array(Math.min(view.length, 3 * String(text).length));
        const result = original.call(this, text, scratch) as { written: number };
        writeBytes(view.spot(), scratch.subarray(0, result.written));
        return result;
      },
  );
}
