// Wait and notify, spelled out as ECMA-262 does ("WaiterList Records"): each address has a queue under a lock.
// The queues, and an inbox for each actor's wake-ups, are hidden cells, so the search orders them as it does any other.
import type { Bytes, Datum, Notify, Read, Step, Wait, Write } from './actor';

/** More than a test may have. */
const ACTORS = 32;
const LOCKED = 'locked';

export const isHidden = (address: number): boolean => address < 0;
/** What a hidden cell starts as. */
export const EMPTY = '';

export const queueOf = (address: number): Bytes => ({ address: -1 - ACTORS - address, size: 1 });
export const inboxOf = (actor: number): Bytes => ({ address: -1 - actor, size: 1 });

/** Stands for one wait in a queue and, once it is woken, in an inbox. No two waits that an inbox may see share one. */
export const ticketOf = (actor: number, serial: number): number => serial * ACTORS + actor;
export const ticketsIn = (cell: Datum): number[] => (cell === EMPTY ? [] : String(cell).split(' ').map(Number));

type Call = Pick<Read, 'ordinal' | 'place' | 'origin' | 'incidental' | 'idles'>;

const order = 'seq_cst';
const instruction = { locked: true };

function read({ ordinal, place, origin }: Call, bytes: Bytes, resume: (value: Datum) => Step): Read {
  return { kind: 'read', ordinal, place, origin, order, ...bytes, resume: (value) => [{ order, next: resume(value) }] };
}

function write({ ordinal, place, origin }: Call, bytes: Bytes, value: Datum, resume: () => Step): Write {
  return { kind: 'write', ordinal, place, origin, order, ...bytes, value, resume };
}

function update(
  call: Call,
  bytes: Bytes,
  change: (seen: Datum) => [value: Datum, resume: () => Step] | undefined,
): Read {
  const next = (changed?: [Datum, () => Step]): Step =>
    changed ? { ...write(call, bytes, ...changed), pairs: call.ordinal, instruction } : RETRY;
  return { ...read(call, bytes, (seen) => next(change(seen))), instruction, incidental: call.incidental };
}

const RETRY: Step = { kind: 'spinning', since: Infinity, forEver: false };

type Unlock = (tickets: readonly number[], resume: () => Step) => Step;

function withQueue(call: Call, address: number, use: (tickets: number[], unlock: Unlock) => Step): Step {
  const queue = queueOf(address);
  const unlock: Unlock = (tickets, resume) => write(call, queue, tickets.join(' '), resume);
  const lock = update(call, queue, (seen) =>
    seen === LOCKED ? undefined : [LOCKED, () => use(ticketsIn(seen), unlock)],
  );
  return { ...lock, idles: call.idles };
}

/** The first half of a wait: joins the queue, if the cell holds what is expected. */
export function enqueue(
  call: Call & Bytes & Pick<Wait, 'expected'>,
  ticket: number,
  resume: (joined: boolean) => Step,
): Step {
  const { address, size, expected } = call;
  return withQueue({ ...call, incidental: true }, address, (tickets, unlock) =>
    read(call, { address, size }, (value) =>
      unlock(value === expected ? [...tickets, ticket] : tickets, () => resume(value === expected)),
    ),
  );
}

/** Looks for the first of the given tickets to have been woken. */
export function checkInbox(
  call: Call,
  actor: number,
  tickets: readonly number[],
  resume: (woken?: number) => Step,
): Read {
  return {
    ...read(call, inboxOf(actor), (inbox) => resume(ticketsIn(inbox).find((ticket) => tickets.includes(ticket)))),
    idles: call.idles,
  };
}

export function spellOutWait(wait: Wait, actor: number): Step {
  const ticket = ticketOf(actor, wait.ordinal);
  const asleep: Step = { kind: 'spinning', since: Infinity, forEver: true, asleepOn: wait.address, place: wait.place };
  return enqueue(wait, ticket, (joined) =>
    joined
      ? checkInbox(wait, actor, [ticket], (woken) => (woken === undefined ? asleep : wait.resume('ok')))
      : wait.resume('not-equal'),
  );
}

export function spellOutNotify(notify: Notify & Call): Step {
  return withQueue(notify, notify.address, (tickets, unlock) => {
    const woken = Math.min(tickets.length, notify.count);
    const wake = (at: number): Step =>
      at < woken
        ? update(notify, inboxOf(tickets[at] % ACTORS), (inbox) => [
            [...ticketsIn(inbox), tickets[at]].join(' '),
            () => wake(at + 1),
          ])
        : unlock(tickets.slice(woken), () => notify.resume(woken));
    return wake(0);
  });
}
