import { types } from 'node:util';
import { checkWhole, wrongType } from './checks';
import { Elements, ints, longs, type Layout } from './codecs';
import { Attachment, attachment, checkHandle, type Handle } from './handles';
import { Integers, type Variables } from './operations';

const MOST_ELEMENTS = 2 ** 28;

/** A handle and the access to its elements, made from a length, a copied array or an attachment. */
export function elementsFor<Kind extends string, V>(
  kind: Kind,
  source: unknown,
  layout: Layout<V>,
): [Handle<Kind>, Elements<V>] {
  if (source instanceof Attachment) {
    const handle = checkHandle<Handle<Kind>>(source.handle, kind, (bytes) => bytes % layout.bytes === 0);
    return [handle, new Elements(handle.buffer, layout)];
  }
  const values = Array.isArray(source) || types.isTypedArray(source) ? (source as ArrayLike<V>) : undefined;
  if (!values && typeof source !== 'number')
    throw wrongType(`The source of an ${kind}`, 'a length or an array', source);
  const length = checkWhole(values?.length ?? source, 0, MOST_ELEMENTS, 'The length');
  const buffer = new SharedArrayBuffer(length * layout.bytes);
  const elements = new Elements(buffer, layout);
  if (values) for (let at = 0; at < length; at++) elements.storageOf().array[at] = layout.encode(values[at], at);
  return [{ kind, buffer }, elements];
}

export function printElements(array: Variables<number, unknown> & { length(): number }): string {
  return `[${Array.from({ length: array.length() }, (_, at) => String(array.get(at))).join(', ')}]`;
}

class IntegerArray<V extends number | bigint, Kind extends string> extends Integers<number, V, Handle<Kind>> {
  readonly #length: number;

  constructor(kind: Kind, source: unknown, layout: Layout<V>) {
    const [handle, elements] = elementsFor(kind, source, layout);
    super(handle, elements);
    this.#length = handle.buffer.byteLength / layout.bytes;
  }

  length(): number {
    return this.#length;
  }

  override toString(): string {
    return printElements(this);
  }
}

export class AtomicIntegerArray extends IntegerArray<number, 'AtomicIntegerArray'> {
  /** Takes a length, or an array to copy. */
  constructor(source: number | ArrayLike<number>) {
    super('AtomicIntegerArray', source, ints);
  }

  static from(handle: Handle<'AtomicIntegerArray'>): AtomicIntegerArray {
    return new AtomicIntegerArray(attachment(handle));
  }
}

export class AtomicLongArray extends IntegerArray<bigint, 'AtomicLongArray'> {
  /** Takes a length, or an array to copy. */
  constructor(source: number | ArrayLike<bigint>) {
    super('AtomicLongArray', source, longs);
  }

  static from(handle: Handle<'AtomicLongArray'>): AtomicLongArray {
    return new AtomicLongArray(attachment(handle));
  }
}
