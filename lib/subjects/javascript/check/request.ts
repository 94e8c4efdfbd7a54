// What an actor of real JavaScript asks of the world, one thing at a time, and what it can be told.
import type { AccessMode } from '../../../define/orders';
import type { Datum } from '../../../search/actor';
import type { Element } from '../tracing/elements';
import type { Operation } from '../tracing/tracer';

export type Ending = 'finished' | 'assertion' | 'fault' | 'cut';
/** A wait is `enqueue`, then `sleep`, and at a timeout `withdraw`. An actor that awaits something sleeps too. */
export type Action = Operation | 'fence' | 'enqueue' | 'sleep' | 'withdraw' | 'notify' | 'mark' | Ending;

/** One shape serves every action, which keeps the comparison of two fast. */
export class Request {
  order: AccessMode = 'seq_cst';
  failure: AccessMode | undefined = undefined;
  /** Unset for a field of `r`. */
  element: Element | undefined = undefined;
  /** A value to write, a ticket, the number to wake, or an ending's words. */
  operand: Datum | undefined = undefined;
  expected: Datum | undefined = undefined;
  weak = false;
  /** In a sleep: the waits that can end it, and the milliseconds until its first timer. */
  tickets: readonly number[] | undefined = undefined;
  after: number | undefined = undefined;
  /** The actor's own clock, and whether it has read it since its last request. */
  time = 0;
  sawClock = false;
  /** In a failed ending, the stack of what was thrown. */
  stack: string | undefined = undefined;

  constructor(
    readonly action: Action,
    readonly address = 0,
    readonly size = 0,
  ) {}
}

export const requestOf = (action: Action, details: Partial<Request> = {}, address?: number, size?: number): Request =>
  Object.assign(new Request(action, address, size), details);

export const isSameRequest = (a: Request, b: Request): boolean =>
  a.action === b.action &&
  a.address === b.address &&
  a.size === b.size &&
  Object.is(a.operand, b.operand) &&
  a.expected === b.expected &&
  a.order === b.order;

export const isEnding = ({ action }: Request): boolean =>
  action === 'finished' || action === 'assertion' || action === 'fault' || action === 'cut';

export const needsReply = ({ action }: Request): boolean =>
  action !== 'store' && action !== 'fence' && action !== 'mark' && action !== 'withdraw';

/** Values that are read are replies as they are. A sleep is told a ticket, or that its timer has fired. */
export type Reply = Datum | null;
export const [TIMER, SPURIOUS, SKIP] = ['\0timer', '\0spurious', '\0skip'];

/** Thrown through an actor to stop it. */
export const STOP = new Error('weakmem has stopped this run of the actor');

/** Answers each request of one run, or throws STOP. */
export type Answerer = (request: Request) => Reply;
