// From a thread's pause to a request of the searches, and from their reply back.
import { remember } from '../../collections';
import type { AccessMode } from '../../define/orders';
import { Random } from '../../random';
import { lockOf } from '../../search/states/messaging';
import {
  isTimerReply,
  mailIn,
  Request,
  requestOf,
  SPURIOUS,
  type Bits,
  type Codec,
  type Reply,
} from '../../search/states/request';
import type { Pause, Runtime } from './runtime';

/** The orders to search with, in place of those that the code gives. */
export type Orders = (pause: Pause) => { readonly order: AccessMode; readonly failure: AccessMode };

export const asWritten: Orders = (pause) => pause;

const NANOSECONDS = 1e6;
const codecs = new Map<number, Codec>();

const codecOf = (size: number) =>
  remember(codecs, size, () => ({
    name: `u${8 * size}`,
    size,
    encode: (value: unknown) =>
      size > 4 ? BigInt.asUintN(8 * size, value as bigint) : ((value as number) >>> 0) % 2 ** (8 * size),
    decode: (bits: Bits) => bits,
  }));

/** A mailbox has a partner beside it, which we leave unused. */
const mailboxOf = (channel: number) => 2 * channel;
export const threadOfChannel = (channel: number): number => channel >> 1;
export const isStartChannel = (channel: number): boolean => channel % 2 === 0;

/** In milliseconds. Undefined for a sleep that only a notify ends. */
export const delayOf = ({ operand }: Pause): number | undefined =>
  operand ? (Number(operand) - 1) / NANOSECONDS : undefined;

function sleepRequest(pause: Pause): Request {
  const [delay, tickets] = [delayOf(pause), pause.address ? [0] : []];
  const timers =
    delay === undefined ? [] : [{ id: 0, delay, isNew: !pause.isWeak, turn: 0, canFire: true, ticket: tickets.at(0) }];
  return requestOf('sleep', { sleep: { tickets, timers, isBusy: pause.isBlind } });
}

function receiveRequest({ address: channel, thread }: Pause, runtime: Runtime): Request {
  const mailbox = mailboxOf(channel);
  return requestOf('sleep', {
    sleep: { tickets: [], timers: [], isBusy: false, mailboxes: [{ mailbox }], awaitedLock: lockOf(mailbox) },
    // Neither a thread that has not begun, nor an arbiter that waits for its turn, is news in a hang.
    isSheltered:
      isStartChannel(channel) ||
      (thread === 0 && runtime.test.roles.includes(runtime.roleOf(threadOfChannel(channel)))),
    text: `waits for ${runtime.roleOf(threadOfChannel(channel))} to end`,
  });
}

export function requestFor(pause: Pause, runtime: Runtime, orders: Orders): Request {
  const { service, address, size, operand, expected, role, text } = pause;
  switch (service) {
    case 'send':
      return requestOf('post', { operand: runtime.numberOf(operand) }, mailboxOf(address));
    case 'receive':
      return receiveRequest(pause, runtime);
    case 'sleep':
      return sleepRequest(pause);
    case 'wait':
      return requestOf(service, { operand: 0, expected: pause.isBlind ? undefined : expected }, address, size);
    case 'notify':
      return requestOf(service, { operand: Number(operand) }, address, size);
    // Each place draws the same number, so that a spin which draws one still comes round.
    case 'random':
      return requestOf(service, {
        operand: new Random(runtime.seed, pause.thread, ...runtime.addon.returnAddressesOf(pause.site)).below(2 ** 32),
      });
    case 'fence':
      return requestOf(service, { order: orders(pause).order });
  }
  if (size === 0) return requestOf(service, { operand, text });
  const [request, { order, failure }] = [new Request(service, address, size), orders(pause)];
  request.order = order;
  request.failure = service === 'compareExchange' ? failure : order;
  request.codec = codecOf(size);
  request.operand = operand;
  request.expected = expected;
  request.weak = pause.isWeak;
  request.isOfLock = role === 'lock' || role === 'unlock';
  return request;
}

/** What the thread itself is told. */
export function replyTo({ service }: Pause, reply: Reply, runtime: Runtime): Bits | 'spurious' {
  if (service === 'receive') return runtime.messageOf(mailIn(reply)!.message);
  if (service === 'sleep') return Number(isTimerReply(reply));
  if (service === 'clock') return BigInt(Math.ceil((reply as number) * NANOSECONDS));
  return reply === SPURIOUS ? 'spurious' : reply;
}
