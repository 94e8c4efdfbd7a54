// Names the state that an actor is in, so that two runs which have come to the same state are known to have.
//
// An actor's state follows from the replies that it has had, so a hash of those is a name for it. That alone would make
// every turn of a loop a new state. So wherever a call, a statement or a turn ends, the part of the hash that was added
// since it began is replaced by what it left behind: its value, the variables that it assigned, and its writes to
// private objects. If any of that cannot be seen, nothing is replaced. Equal keys therefore always mean equal states.
import { viewOf } from '../tracing/views';
import { ABSENT, contentsOf, visibleKindOf, whole, type Place } from './changes';
import { Hash, type Digest } from './hash';
import { isObject, setTag, Tag, tagOf } from './objects';

/** Beyond these a summary would cost more than it saves. */
const MOST = { changes: 32, values: 512, contents: 64, log: 4096 };

/** A point of a run. */
export class Mark implements Digest {
  constructor(
    readonly a: number,
    readonly b: number,
    readonly c: number,
    /** How many hooks had been called since the key last changed. */
    readonly ticks: number,
    readonly time: number,
    readonly requests: number,
  ) {}
}

/** Something other than an object of the program's that holds a part of its state, such as the event loop. */
export interface Describable {
  /** `isOld` tells whether something from a given time was there before the stretch that is being summarised. */
  describe(isOld: (time: number) => boolean): readonly unknown[];
}

interface Change {
  readonly time: number;
  /** When the changed thing came to be. */
  readonly since: number;
  readonly wasSeenMade: boolean;
  readonly target: object;
  /** Undefined if what changed cannot be seen. */
  readonly place: Place<object, unknown> | 'described' | undefined;
  readonly key: unknown;
  readonly old: unknown;
}

const symbols = new Map<symbol, number>();
const enum Kind {
  old = 16,
  fresh,
  again,
  symbol,
  view,
  change,
  name,
}

export class History {
  /** Perhaps a built-in object has been changed for good, so no other test should use this thread. */
  static hasFailedToUndo = false;
  readonly key = new Hash();
  requests = 0;
  /** Counts every hook, and never goes back. */
  time = 1;
  /** The run has changed something that outlives it, in a way that cannot be undone. */
  hasSpoiltModules = false;
  /** The times at which the callbacks were queued that have yet to run. */
  readonly outstanding = new Set<{ readonly time: number }>();
  /** How many writes the last summary holds. */
  changesKept = 0;
  private ticks = 0;
  private log: Change[] = [];
  /** Changes from before this time have been dropped from the log. */
  private floor = 0;
  private readonly undos: (() => void)[] = [];
  private readonly scratch = new Hash();
  // The summary under way.
  private since = 0;
  private budget = 0;
  private fresh: Map<object, Tag | undefined> | undefined = undefined;

  /** `run` is 0 while the test is being loaded, and else differs for each run. */
  constructor(readonly run: number) {}

  /** Adds a reply, or anything else that the actor learns from outside. */
  learn(value: unknown): void {
    this.key.int(this.ticks).primitive(value);
    this.ticks = 0;
  }

  /** Forgets the past, where all that the actor will still do follows from this text. */
  restart(state: string): void {
    this.key.set({ a: 0, b: 0, c: 0 }).text(state);
    this.ticks = 0;
  }

  mark(): Mark {
    return new Mark(this.key.a, this.key.b, this.key.c, this.ticks++, this.time++, this.requests);
  }

  private newTag(object: object, wasSeenMade: boolean, place: Digest, ticks: number): Tag {
    const tag = new Tag(this.run, this.run === 0 ? 0 : this.time++, wasSeenMade);
    tag.rename(place);
    tag.a ^= Math.imul(ticks + 1, 0x9e3779b1);
    return setTag(object, tag);
  }

  private knownTag(object: object): Tag | undefined {
    const tag = tagOf(object);
    return tag && (tag.run === this.run || tag.run === 0) ? tag : undefined;
  }

  /** The object has just been made. */
  made(object: object): void {
    if (!tagOf(object)) this.newTag(object, true, this.key, this.ticks);
    this.ticks++;
  }

  /** An object that was not seen being made may be of any age. */
  tagFor(object: object): Tag {
    this.ticks++;
    return this.knownTag(object) ?? this.newTag(object, false, this.key, this.ticks - 1);
  }

  private record(
    target: object,
    since: number,
    wasSeenMade: boolean,
    place: Change['place'],
    key?: unknown,
    old?: unknown,
  ): void {
    if (this.log.length === MOST.log) [this.log, this.floor] = [[], this.time];
    this.log.push({ time: this.time++, since, wasSeenMade, target, place, key, old });
  }

  /** Called before a write. */
  change<Target extends object, Key>(target: Target, place: Place<Target, Key>, key: Key): void {
    if (this.run === 0) return;
    const tag = this.tagFor(target);
    if (!tag.wasSeenMade || tag.run === 0) {
      if (tag.savedIn !== this.run) [tag.saved, tag.savedIn] = [new Set(), this.run];
      const what = place === whole ? whole : key;
      if (!tag.saved!.has(what)) this.undos.push(place.save(target, key));
      tag.saved!.add(what);
    }
    this.record(target, tag.time, tag.wasSeenMade, place as Place<object, unknown>, key, place.read(target, key));
  }

  /** Something about an object changes that can be neither seen nor undone. Without an object, anything may. */
  changeUnseen(target?: object): void {
    const tag = target && this.tagFor(target);
    if (!tag?.wasSeenMade || tag.run === 0) this.hasSpoiltModules = true;
    this.record(this, tag?.wasSeenMade ? tag.time : 0, true, undefined);
  }

  /** The same, for something of this run's that is no object, such as a queued callback. */
  changeSince(time: number): void {
    this.record(this, time, true, undefined);
  }

  changeDescribed(target: Describable): void {
    this.record(target, 0, true, 'described');
  }

  /** Adds a value to the summary. Returns false if it cannot be seen in full. */
  private add(value: unknown): boolean {
    const { scratch } = this;
    if (typeof value === 'symbol') {
      if (!symbols.has(value)) symbols.set(value, symbols.size);
      return Boolean(scratch.int(Kind.symbol).int(symbols.get(value)!));
    }
    if (!isObject(value)) return Boolean(scratch.primitive(value));
    const tag = this.knownTag(value);
    if (tag && tag.time < this.since) return Boolean(scratch.int(Kind.old).digest(tag));
    if (!tag?.wasSeenMade) {
      // It will have a name by the time that a later mark is made.
      if (!tag) this.newTag(value, false, scratch.int(Kind.name).digest(this.key), this.ticks);
      return false;
    }
    const fresh = (this.fresh ??= new Map());
    if (fresh.has(value)) return Boolean(scratch.int(Kind.again).int([...fresh.keys()].indexOf(value)));
    fresh.set(value, tag);
    const view = viewOf(value);
    const kind = visibleKindOf(view?.real ?? value);
    if (kind === undefined) return false;
    scratch.int(view ? Kind.view : Kind.fresh).int(kind);
    return this.addAll(view ? [view.buffer, view.byteOffset, view.length] : contentsOf(value, MOST.contents));
  }

  private addAll(values: readonly unknown[] | undefined): boolean {
    if (!values || (this.budget -= values.length) < 0) return false;
    this.scratch.int(values.length);
    // Goes on after a failure, so that every object gets its name.
    let isSeen = true;
    for (let at = 0; at < values.length; at++) isSeen = this.add(values[at]) && isSeen;
    return isSeen;
  }

  private addChange({ target, place, key, old }: Change): boolean {
    if (place === undefined) return false;
    if (place === 'described') return this.addAll((target as Describable).describe((time) => time < this.since));
    if (place === whole) return this.add(target) && this.addAll(contentsOf(target, MOST.contents));
    const value = place.read(target, key);
    if (Object.is(value, old)) return true;
    this.scratch.int(Kind.change);
    return this.addAll([target, key, value === ABSENT, value === ABSENT ? 0 : value]);
  }

  /** Adds the writes since a mark to things older than it, and keeps only the first to each place in the log. */
  private addChanges(mark: Mark): boolean {
    const { log } = this;
    let first = log.length;
    while (first > 0 && log[first - 1].time > mark.time) first--;
    this.changesKept = 0;
    if (first === log.length) return true;
    const kept: Change[] = [];
    for (let at = first; at < log.length; at++) {
      const change = log[at];
      if (change.wasSeenMade && change.since > mark.time) continue;
      if (!change.place || kept.length === MOST.changes) return false;
      if (
        !kept.some(
          ({ target, key, place }) =>
            target === change.target && key === change.key && (place === whole) === (change.place === whole),
        )
      )
        kept.push(change);
    }
    if (!kept.reduce((isSeen, change) => this.addChange(change) && isSeen, true)) return false;
    log.length = first;
    log.push(...kept);
    this.changesKept = kept.length;
    return true;
  }

  /** Replaces the part of the key since a mark by these values and the writes since then. Returns whether it could. */
  summarise(mark: Mark, where: number, values: readonly unknown[]): boolean {
    if (mark.time < this.floor) return false;
    for (const { time } of this.outstanding) if (time > mark.time) return false;
    const { scratch } = this;
    scratch.set(mark).int(mark.ticks).int(where);
    [this.since, this.budget, this.fresh] = [mark.time, MOST.values, undefined];
    if (!this.addAll(values) || !this.addChanges(mark)) return false;
    this.key.set(scratch);
    this.ticks = 0;
    // The objects that are left get names that do not depend on how they came to be.
    for (const tag of (this.fresh as Map<object, Tag> | undefined)?.values() ?? []) tag.rename(scratch.int(Kind.name));
    return true;
  }

  /** Puts back everything that outlives the run. */
  undo(): void {
    for (let at = this.undos.length - 1; at >= 0; at--) {
      try {
        this.undos[at]();
      } catch {
        this.hasSpoiltModules = History.hasFailedToUndo = true;
      }
    }
  }
}
