// Gives each object that an actor touches an age, and a name that is the same in every run that gets that far.
import type { Digest } from './hash';

export class Tag implements Digest {
  a = 0;
  b = 0;
  c = 0;
  /** The keys whose first values have been saved, to be put back after the run. */
  saved: Set<unknown> | undefined = undefined;
  savedIn = 0;

  constructor(
    /** 0 for an object that was made while the test was being loaded. */
    readonly run: number,
    /** The time at which it was made or, if that was not seen, first met. */
    readonly time: number,
    readonly wasSeenMade: boolean,
  ) {}

  rename({ a, b, c }: Digest): void {
    this.a = a;
    this.b = b;
    this.c = c;
  }
}

/** A constructor that returns another object lets a subclass add a private field to that one. */
const Given = function (object: object) {
  return object;
} as unknown as new (object: object) => object;

/** Far quicker than a WeakMap, and just as hidden from the program. */
class Tagged extends Given {
  #tag: Tag | undefined;

  static get(object: object): Tag | undefined {
    return #tag in object ? object.#tag : undefined;
  }

  static set(object: object, tag: Tag): void {
    (#tag in object ? object : new Tagged(object)).#tag = tag;
  }
}

/** For the objects that refuse a private field. */
const sealed = new WeakMap<object, Tag>();
let hasSealed = false;

export const isObject = (value: unknown): value is object =>
  (typeof value === 'object' && value !== null) || typeof value === 'function';

export const tagOf = (object: object): Tag | undefined =>
  Tagged.get(object) ?? (hasSealed ? sealed.get(object) : undefined);

export function setTag(object: object, tag: Tag): Tag {
  try {
    Tagged.set(object, tag);
  } catch {
    sealed.set(object, tag);
    hasSealed = true;
  }
  return tag;
}
