import { booleans, Elements, ints, longs, type Layout } from './codecs';
import { Attachment, attachment, handleFor, type Handle } from './handles';
import { Integers, Variables } from './operations';
import { SingleInteger, SingleVariable } from './single';

/** A handle and the access to its one variable, which starts as `initial` unless that attaches to an existing one. */
function cellFor<Kind extends string, V>(kind: Kind, initial: V, layout: Layout<V>): [Handle<Kind>, Elements<V>] {
  const handle = handleFor(kind, initial, layout.bytes);
  const cell = new Elements(handle.buffer, layout);
  if (!(initial instanceof Attachment)) Atomics.store(cell.storageOf().array, 0, layout.encode(initial, 0));
  return [handle, cell];
}

export class AtomicBoolean extends SingleVariable<boolean, Handle<'AtomicBoolean'>> {
  constructor(initial = false) {
    super(new Variables(...cellFor('AtomicBoolean', initial, booleans)));
  }

  static from(handle: Handle<'AtomicBoolean'>): AtomicBoolean {
    return new AtomicBoolean(attachment(handle));
  }
}

/** A 32-bit integer that wraps as Java's `int` does. */
export class AtomicInteger extends SingleInteger<number, Handle<'AtomicInteger'>> {
  constructor(initial = 0) {
    super(new Integers(...cellFor<'AtomicInteger', number>('AtomicInteger', initial, ints)));
  }

  static from(handle: Handle<'AtomicInteger'>): AtomicInteger {
    return new AtomicInteger(attachment(handle));
  }
}

/** A 64-bit integer that wraps as Java's `long` does. */
export class AtomicLong extends SingleInteger<bigint, Handle<'AtomicLong'>> {
  constructor(initial = 0n) {
    super(new Integers(...cellFor('AtomicLong', initial, longs)));
  }

  static from(handle: Handle<'AtomicLong'>): AtomicLong {
    return new AtomicLong(attachment(handle));
  }
}
