// What a thread asks of the world, one thing at a time, and what it can be told.
import type { AccessMode } from '../../define/orders';

/** Bytes as an unsigned little-endian integer: a number for up to four of them, and else a bigint. */
export type Bits = number | bigint;

/** Taken before tracing replaces the global. */
const ByteArray = Uint8Array;

export function bytesOf(bits: Bits, size: number): Uint8Array {
  const bytes = new ByteArray(size);
  const digits = size > 4 ? bits.toString(16).padStart(2 * size, '0') : '';
  for (let at = 0; at < size; at++)
    bytes[at] = digits ? parseInt(digits.slice(2 * (size - at - 1), 2 * (size - at)), 16) : Number(bits) >>> (8 * at);
  return bytes;
}

/** How bits stand for a number. */
export interface Codec {
  readonly name: string;
  readonly size: number;
  encode(value: unknown): Bits;
  decode(bits: Bits): number | bigint;
}

export type Operation =
  'load' | 'store' | 'exchange' | 'add' | 'sub' | 'and' | 'or' | 'xor' | 'max' | 'min' | 'compareExchange';

/** How a thread stops. `unknown` means that what it does next cannot be followed. */
export type Ending = 'finished' | 'assertion' | 'fault' | 'unknown';

export type Action =
  | Operation
  | Ending
  | 'fence'
  /** Joins the queue of an address, if it holds `expected`. The thread then sleeps, at once or later. */
  | 'wait'
  | 'notify'
  | 'sleep'
  /** These four name a mailbox by `address`. The first two put the message `operand` into it, or into each that it lists. */
  | 'post'
  | 'broadcast'
  /** Takes the next message, if there is one. */
  | 'take'
  /** Drops all that is in it or comes later, and tells its partner. */
  | 'shut'
  | 'clock'
  | 'random'
  /** Any number below `operand`. All but 0 are unusual. */
  | 'choose'
  /** The head of a loop whose counter is only known to be far from its limit. */
  | 'count'
  /** In a test of linearizability: asks which call to make next, and gives its result. */
  | 'begin'
  | 'end';

export interface Timer {
  /** Unique among its thread's timers. */
  readonly id: number;
  readonly delay: number;
  /** It was set since the thread last slept. */
  readonly isNew: boolean;
  /** Timers that were set in a later turn of the event loop have a greater number. */
  readonly turn: number;
  /** False while the thread is blocked in some other call. */
  readonly canFire: boolean;
  /** The wait that it is the time-out of. */
  readonly ticket?: number;
}

/** What can end a sleep. */
export interface Sleep {
  /** The thread's own numbers for its waits. */
  readonly tickets: readonly number[];
  readonly timers: readonly Timer[];
  /** The thread has other work, and need not sleep at all. */
  readonly isBusy: boolean;
  readonly mailboxes?: readonly Listening[];
  /** It ends only by the one message of one running thread, which is posted under this lock. So does a join. */
  readonly awaitedLock?: number;
}

export interface Listening {
  readonly mailbox: number;
  /** It takes only the news that its partner has shut, or only real messages. */
  readonly only?: 'closing' | 'messages';
  /** The thread looks here before it goes on with its other work. */
  readonly isUrgent?: boolean;
}

/** One shape serves every action, which keeps the search fast. */
export class Request {
  order: AccessMode = 'seq_cst';
  failure: AccessMode = 'seq_cst';
  codec: Codec | undefined = undefined;
  /** A value to write, a ticket, the number to wake, or the number of a counter. */
  operand: Bits | undefined = undefined;
  expected: Bits | undefined = undefined;
  /** A compare-exchange that may fail for no reason. */
  weak = false;
  /** A plain access that the program may carry out in several parts. */
  mayTear = false;
  /** It takes or releases a lock. Its order is weak, but cannot make a program with no race less than sequential. */
  isOfLock = false;
  /** The thread has not begun, or is ending already, so it cannot be interrupted here. */
  isSheltered = false;
  /** An outcome, a call's result, the words of an ending, or what a sleeping event loop is kept alive by. */
  text = '';
  sleep: Sleep | undefined = undefined;

  constructor(
    readonly action: Action,
    readonly address = 0,
    readonly size = 0,
  ) {}
}

export const requestOf = (action: Action, details: Partial<Request> = {}, address?: number, size?: number): Request =>
  Object.assign(new Request(action, address, size), details);

/** The one request of a last thread that has nothing to do. The outcome is then that of the first thread. */
export const NO_ARBITER = new Request('finished');

const areSame = <T>(a: readonly T[] = [], b: readonly T[] = [], isSame: (a: T, b: T) => boolean = Object.is) =>
  a.length === b.length && a.every((each, at) => isSame(each, b[at]));

const isSameTimer = (a: Timer, b: Timer) =>
  a.id === b.id &&
  a.delay === b.delay &&
  a.isNew === b.isNew &&
  a.turn === b.turn &&
  a.canFire === b.canFire &&
  a.ticket === b.ticket;

const isSameListening = (a: Listening, b: Listening) =>
  a.mailbox === b.mailbox && a.only === b.only && a.isUrgent === b.isUrgent;

const isSameSleep = (a: Sleep, b: Sleep) =>
  a.isBusy === b.isBusy &&
  areSame(a.tickets, b.tickets) &&
  areSame(a.timers, b.timers, isSameTimer) &&
  areSame(a.mailboxes, b.mailboxes, isSameListening);

/** A counter's distance from its limit, and a random number's seed, may differ between two runs to one state. */
export const isSameRequest = (a: Request, b: Request): boolean =>
  a.action === b.action &&
  a.address === b.address &&
  a.size === b.size &&
  a.order === b.order &&
  a.text === b.text &&
  (a.operand === b.operand || a.action === 'random') &&
  (a.expected === b.expected || a.action === 'count') &&
  (!a.sleep || isSameSleep(a.sleep, b.sleep!));

/** The order of an access if it writes nothing. */
export const readOrderOf = ({ action, order, failure }: Request): AccessMode =>
  action === 'compareExchange' ? failure : order;

export const isEnding = ({ action }: Request): boolean =>
  action === 'finished' || action === 'assertion' || action === 'fault' || action === 'unknown';

export const isAccess = ({ action, size }: Request): boolean => size > 0 && action !== 'wait' && action !== 'notify';

/** The bits that were read, a count or a time. A request that needs no answer gets 0. */
export type Reply = Bits;

/** To a weak compare-exchange that failed for no reason. */
export const SPURIOUS = -1;
/** To `begin`: the thread has made all its calls. */
export const NO_CALL = -1;
/** To `count`: the counter is still far from its limit, or has come close to it. */
export const [FAR, NEAR] = [0, 1];
/** To `sleep`: the thread goes on with its other work, a wait was notified, or a timer fired. */
export const CONTINUE = -1;
export const wakeReply = (ticket: number): number => 2 * ticket;
export const timerReply = (id: number): number => 2 * id + 1;
/** To any request: the thread has been told to stop. */
export const INTERRUPT = -2;
/** To `take`. Message 0 is the news that a mailbox's partner has shut. */
export const [NO_MESSAGE, CLOSING] = [-1, 0];
export const MOST_MAILBOXES = 2 ** 16;
/** To `sleep` and `take`. */
export const mailReply = (mailbox: number, message: number): number => -3 - mailbox - MOST_MAILBOXES * message;
export const mailIn = (reply: Reply): { mailbox: number; message: number } | undefined =>
  (reply as number) > -3
    ? undefined
    : {
        mailbox: (-3 - (reply as number)) % MOST_MAILBOXES,
        message: Math.floor((-3 - (reply as number)) / MOST_MAILBOXES),
      };
export const isTimerReply = (reply: Reply): boolean => Number(reply) % 2 === 1;
export const subjectOfReply = (reply: Reply): number => Number(reply) >> 1;

/** What an access leaves in place of `seen`, or undefined if it writes nothing. */
export function writtenBy(
  action: Action,
  { codec, operand, expected }: Pick<Partial<Request>, 'codec' | 'operand' | 'expected'>,
  seen: Bits,
): Bits | undefined {
  if (action === 'store' || action === 'exchange') return operand;
  if (action === 'compareExchange') return seen === expected ? operand : undefined;
  if (action === 'max' || action === 'min')
    return codec!.decode(seen) < codec!.decode(operand!) === (action === 'max') ? operand : seen;
  if (action !== 'add' && action !== 'sub' && action !== 'and' && action !== 'or' && action !== 'xor') return undefined;
  // The same operators serve numbers and bigints.
  const [a, b] = [codec!.decode(seen), codec!.decode(operand!)] as number[];
  if (action === 'add' || action === 'sub') return codec!.encode(action === 'add' ? a + b : a - b);
  return codec!.encode(action === 'and' ? a & b : action === 'or' ? a | b : a ^ b);
}
