// A compiled test as the search of executions sees it. That follows loads, stores, locks and joins. At a sleep, or a loop
// that keeps writing, it is cut short, and the search of states has to answer.
import { range } from '../../collections';
import { acquires } from '../../define/orders';
import type { Place } from '../../errors';
import type { Datum, Read, Reply, Step, Subject, Write } from '../../search/graph/actor';
import { writtenBy, type Bits } from '../../search/states/request';
import { delayOf, requestFor, type Orders } from './requests';
import type { Pause, Runtime } from './runtime';

/** Each channel is a cell beyond all memory, which holds the number of its message. */
const CHANNELS = 2 ** 30;
/** How often a thread may come back to one state, having written something on the way. */
const MOST_RETURNS = 6;

/** A pause that a thread has been at, and those before it. */
interface Visit {
  readonly pause: Pause;
  readonly ordinal: number;
  /** How many writes had changed memory by then, and how many compare-exchanges had failed for no reason. */
  readonly changes: number;
  readonly mishaps: number;
  readonly before?: Visit;
}

/** The search tells races apart by their places, and a site's number does for that. */
const placeOf = ({ site }: Pause): Place => ({ file: '', line: site });

const cut = (what: string): Step => ({ kind: 'cut', limit: { kind: 'untraceable', what } });
const NEEDS_STATES = 'which only `weakmem check` follows';

export class CppActors implements Subject {
  constructor(
    private readonly runtime: Runtime,
    private readonly orders: Orders,
    /** A sleep that is shorter than this may end at any moment. */
    private readonly patience: number,
  ) {}

  start(): Step[] {
    const { runtime } = this;
    return range(runtime.parents.length).map((thread) =>
      this.stepAt({ pause: runtime.start(thread), ordinal: 0, changes: 0, mishaps: 0 }),
    );
  }

  conclude([outcome]: readonly unknown[]): Step {
    return { kind: 'finished', key: outcome as string, result: outcome };
  }

  initial({ address, size }: { address: number; size: number }): Datum {
    if (address >= CHANNELS) return 0;
    const words = range(((address + size - 1) >> 2) - (address >> 2) + 1).map((at) =>
      BigInt(this.runtime.addon.initialWord((address & ~3) + 4 * at) >>> 0),
    );
    const bits = BigInt.asUintN(
      8 * size,
      words.reduceRight((high, low) => (high << 32n) | low) >> BigInt(8 * (address & 3)),
    );
    return size > 4 ? bits : Number(bits);
  }

  nameOf(address: number): string {
    return String(address);
  }

  private next(from: Visit, reply: Bits | 'spurious', actions: number, changes = false): Step {
    const visit = {
      pause: this.runtime.after(from.pause, reply),
      ordinal: from.ordinal + actions,
      changes: from.changes + Number(changes),
      mishaps: from.mishaps + Number(reply === 'spurious'),
      before: from,
    };
    let returns = 0;
    for (let earlier: Visit | undefined = from; earlier; earlier = earlier.before) {
      if (earlier.pause !== visit.pause) continue;
      if (earlier.changes === visit.changes)
        return { kind: 'spinning', since: earlier.ordinal, forEver: earlier.mishaps === visit.mishaps };
      if (++returns > MOST_RETURNS) return cut(`a loop keeps writing, ${NEEDS_STATES}`);
    }
    return this.stepAt(visit);
  }

  private write(visit: Visit, value: Bits, seen?: Bits): Write {
    const [{ pause, ordinal }, isUpdate] = [visit, seen !== undefined];
    return {
      kind: 'write',
      ordinal: ordinal + Number(isUpdate),
      place: placeOf(pause),
      order: this.orders(pause).order,
      instruction: isUpdate ? { locked: true } : undefined,
      address: pause.address,
      size: pause.size,
      value,
      pairs: isUpdate ? ordinal : undefined,
      resume: () => this.next(visit, seen ?? 0, 1 + Number(isUpdate), value !== seen),
    };
  }

  private read(visit: Visit): Read {
    const { pause, ordinal } = visit;
    const request = requestFor(pause, this.runtime, this.orders);
    const { action, order, failure, address, size } = request;
    const resume = (seen: Bits): Reply[] => {
      const written = writtenBy(action, request, seen);
      if (written === undefined) return [{ order: failure, next: this.next(visit, seen, 1) }];
      const success = { order, next: this.write(visit, written, seen) };
      return pause.isWeak ? [success, { order: failure, next: this.next(visit, 'spurious', 1) }] : [success];
    };
    const instruction =
      action === 'load' ? undefined : { locked: true, acquiring: acquires(order) || acquires(failure) };
    return {
      kind: 'read',
      ordinal,
      place: placeOf(pause),
      order,
      instruction,
      address,
      size,
      resume: resume as Read['resume'],
    };
  }

  private useChannel(visit: Visit): Step {
    const [{ pause, ordinal }, { runtime }] = [visit, this];
    const cell = { ordinal, address: CHANNELS + 4 * pause.address, size: 4 };
    if (pause.service === 'send')
      return {
        kind: 'write',
        ...cell,
        order: 'release',
        value: runtime.numberOf(pause.operand),
        resume: () => this.next(visit, 0, 1, true),
      };
    const next = (number: number): Step =>
      number === 0
        ? { kind: 'spinning', since: ordinal, forEver: true }
        : this.next(visit, runtime.messageOf(number), 1);
    return {
      kind: 'read',
      ...cell,
      order: 'acquire',
      resume: (number) => [{ order: 'acquire', next: next(number as number) }],
    };
  }

  private stepAt(visit: Visit): Step {
    const { pause, ordinal } = visit;
    switch (pause.service) {
      case 'finished':
        return { kind: 'finished', key: pause.thread === 0 ? pause.text : '', result: pause.text };
      case 'assertion':
      case 'fault':
        return { kind: 'faulted', message: pause.text, place: placeOf(pause) };
      case 'unknown':
        return cut(`${this.runtime.roleOf(pause.thread)} ${pause.text}`);
      case 'send':
      case 'receive':
        return this.useChannel(visit);
      case 'fence':
        return { kind: 'fence', ordinal, order: this.orders(pause).order, resume: () => this.next(visit, 0, 1) };
      case 'store':
        return this.write(visit, pause.operand);
      // Nobody is asleep, or the search would have been cut short.
      case 'notify':
        return this.next(visit, 0, 0);
      case 'sleep':
        if (this.isPassed(pause)) return this.next(visit, 1, 0);
        return cut(`a thread sleeps, ${NEEDS_STATES}`);
      case 'wait':
      case 'choose':
      case 'random':
      case 'count':
      case 'clock':
        return cut(`a thread waits, counts far, reads the clock or draws a number, ${NEEDS_STATES}`);
      default:
        return this.read(visit);
    }
  }

  /** Whether a request makes no event. */
  isPassed(pause: Pause): boolean {
    const isShortSleep =
      pause.service === 'sleep' && !pause.address && !pause.isBlind && delayOf(pause)! < this.patience;
    return isShortSleep || pause.service === 'notify';
  }
}
