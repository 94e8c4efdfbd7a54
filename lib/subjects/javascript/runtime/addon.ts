// Stands in for the addon behind weakmem/atomics, over traced memory.
import { INTERCEPTOR, type Connection, type Interceptor } from '../../../atomics/interceptor';
import type { AccessMode } from '../../../define/orders';
import type { Bits, Operation } from '../../../search/states/request';
import { arrays, elements } from '../tracing/elements';
import { perform, tracing } from '../tracing/tracer';
import { viewOf } from '../tracing/views';
import { trusted } from './callees';
import { session } from './session';
import { noteWrite } from './writes';

const LEGAL: Readonly<Record<string, RegExp>> = {
  load: /^(relaxed|acquire|seq_cst)$/,
  store: /^(relaxed|release|seq_cst)$/,
};

const UNSIGNED: Readonly<Record<number, 'Uint8Array'>> = {
  1: 'Uint8Array',
  2: 'Uint16Array',
  4: 'Uint32Array',
  8: 'BigUint64Array',
} as never;

/** Does what native/atomics does, through the same mailbox, so that the library above it runs as it is. */
function standIn(mailbox: SharedArrayBuffer): Connection {
  const [offsetSlot, bufferSlot] = [new arrays.Float64Array(mailbox, 16, 1), new arrays.Int32Array(mailbox, 24, 1)];
  const storedSlot = new arrays.Uint8Array(mailbox, 8, 1);
  const buffers: SharedArrayBuffer[] = [];
  session.history.made(buffers);

  function callNamed(name: string): (() => void) | undefined {
    const [method, ...words] = name.split(' ');
    if (method === 'fence') return () => tracing.tracer?.fence(words[0] as AccessMode);
    const [type, order, failure] = words as [string, AccessMode, AccessMode?];
    if (LEGAL[method]?.test(order) === false || (failure && !LEGAL.load.test(failure))) return undefined;
    const element = elements[`${type === 'u64' ? 'BigUint' : type[0] === 'f' ? 'Float' : 'Uint'}${type.slice(1)}Array`];
    const { size } = element;
    const operands = new (arrays[UNSIGNED[size]] as typeof Uint8Array)(mailbox, 0, 16 / size) as Record<number, Bits>;
    const operation = method
      .replace(/^fetch(.)/, (_, first: string) => first.toLowerCase())
      .replace('Weak', '') as Operation;
    const [comparing, weak] = [operation === 'compareExchange', method.endsWith('Weak')];
    return () => {
      const first = operands[0];
      const operand = operation === 'load' ? undefined : comparing ? operands[8 / size] : first;
      const [buffer, offset, expected] = [buffers[bufferSlot[0]], offsetSlot[0], comparing ? first : undefined];
      const seen = perform({ buffer, offset, size, element, operation, order, failure, operand, expected, weak }) as
        Bits | undefined;
      tracing.tracer?.noteWrite({ buffer: mailbox, offset: 0, size: 16 });
      if (seen !== undefined) operands[0] = seen;
      if (comparing) storedSlot[0] = Number(seen === first);
    };
  }

  function bind({ buffer }: Uint8Array): object {
    if (!buffers.includes(buffer as SharedArrayBuffer)) {
      noteWrite(buffers, buffers.length);
      buffers.push(buffer as SharedArrayBuffer);
    }
    tracing.tracer?.noteWrite({ buffer: mailbox, offset: 24, size: 8 });
    bufferSlot[0] = buffers.indexOf(buffer as SharedArrayBuffer);
    return {};
  }

  return new Proxy(
    { bind },
    {
      get: (_, name: string) => {
        const call = name === 'bind' ? bind : callNamed(name);
        return call && trusted(call);
      },
    },
  );
}

export function standInForAddon(): void {
  const interceptor: Interceptor = {
    connect: trusted((_, mailbox) => standIn(mailbox)),
    unwrap: trusted((array) => viewOf(array)?.real ?? array),
  };
  Object.defineProperty(globalThis, INTERCEPTOR, { value: interceptor });
}
