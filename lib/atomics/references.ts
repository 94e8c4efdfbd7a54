// Variables that hold a struct of one arena, or null.
import { Arena, heapOf } from './arena';
import { elementsFor, printElements } from './arrays';
import { Elements, type Layout } from './codecs';
import { Attachment, attachment, handleFor, type Handle } from './handles';
import type { AnyStruct, ArenaHandle, Heap } from './heap';
import { Variables } from './operations';
import { SingleVariable } from './single';

export interface ReferenceHandle<Kind extends string> extends Handle<Kind> {
  readonly arena: ArenaHandle;
}

const heapFor = (first: unknown) =>
  heapOf(first instanceof Attachment ? Arena.from((first.handle as { arena: ArenaHandle })?.arena) : first);

/** The handle and heap of a reference of `bytes` bytes. `first` is an arena, or an attachment. */
export function referenceFor<Kind extends string>(
  kind: Kind,
  first: unknown,
  bytes: number,
): [ReferenceHandle<Kind>, Heap] {
  const handle = handleFor(kind, first, bytes);
  const heap = heapFor(first);
  return [{ ...handle, arena: heap.handle }, heap];
}

const layoutIn = <T>(heap: Heap): Layout<T | null> => ({
  bytes: 4,
  encode: (struct) => heap.encode(struct),
  decode: (reference) => heap.decode(reference) as T | null,
});

export class AtomicReference<T extends AnyStruct = AnyStruct> extends SingleVariable<
  T | null,
  ReferenceHandle<'AtomicReference'>
> {
  constructor(arena: Arena, initial: T | null = null) {
    const [handle, heap] = referenceFor('AtomicReference', arena, 4);
    super(new Variables(handle, new Elements(handle.buffer, layoutIn<T>(heap))));
    if (initial !== null) this.set(initial);
  }

  static from<T extends AnyStruct = AnyStruct>(handle: ReferenceHandle<'AtomicReference'>): AtomicReference<T> {
    return new AtomicReference<T>(attachment(handle));
  }
}

export class AtomicReferenceArray<T extends AnyStruct = AnyStruct> extends Variables<
  number,
  T | null,
  ReferenceHandle<'AtomicReferenceArray'>
> {
  readonly #length: number;

  /** Takes a length, or an array to copy. */
  constructor(arena: Arena, source: number | readonly (T | null)[]) {
    const heap = heapFor(arena);
    const [handle, elements] = elementsFor(
      'AtomicReferenceArray',
      (arena as unknown) instanceof Attachment ? arena : source,
      layoutIn<T>(heap),
    );
    super({ ...handle, arena: heap.handle }, elements);
    this.#length = handle.buffer.byteLength / 4;
  }

  static from<T extends AnyStruct = AnyStruct>(
    handle: ReferenceHandle<'AtomicReferenceArray'>,
  ): AtomicReferenceArray<T> {
    return new AtomicReferenceArray<T>(attachment(handle), 0);
  }

  length(): number {
    return this.#length;
  }

  override toString(): string {
    return printElements(this);
  }
}
