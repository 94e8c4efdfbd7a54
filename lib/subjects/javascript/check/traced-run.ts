// One run of one actor, as the tracer sees it: each thing that it does to shared memory becomes a request.
import type { AccessMode } from '../../../define/orders';
import { Random } from '../../../random';
import { ticketOf } from '../../../search/waiting';
import type { Bits } from '../tracing/elements';
import { accessDirectly, peek, poke, type Access, type Spot, type Tracer, type WaitResult } from '../tracing/tracer';
import { Agenda } from './agenda';
import { heartbeat } from './heartbeat';
import { Request, requestOf, SPURIOUS, STOP, TIMER, type Answerer, type Ending, type Reply } from './request';
import type { Stage } from './stage';

const MOST_PRIVATE_ACCESSES = 20_000_000;
/** A thread that is alone, and changes nothing for this long, spins. */
const MOST_IDLE_ACCESSES = 20_000;
const MOST_PARTS = 16;
/** Code that catches the stop and tries again is then given values at random, so that its loop may end. */
const MOST_STOPS = 100;

interface Waiter {
  readonly spot: Spot;
  /** Unset for a wait on memory that only this actor has. */
  readonly ticket?: number;
  wake(): void;
}

export class TracedRun implements Tracer {
  readonly agenda = new Agenda();
  ending: Request | undefined = undefined;
  /** While it attaches: the log of what it reads, how far it has come, and whether it is making that log. */
  attaching: { readonly log: Bits[]; at: number; readonly isFirst: boolean } | undefined = undefined;
  /** Its promise has settled, and whatever it does now was not waited for. */
  isLate = false;
  private stops = 0;
  private waiters: Waiter[] = [];
  private readonly spent: number[] = [];
  private readonly undo: [Spot, Bits][] = [];
  private privateAccesses = 0;
  private idleAccesses = 0;
  private chance: Random | undefined = undefined;

  constructor(
    private readonly stage: Stage,
    private readonly actor: number,
    private readonly answer: Answerer,
  ) {}

  get isOver(): boolean {
    return this.stops > 0 || this.ending !== undefined;
  }

  end(action: Ending, operand: string, stack?: string): void {
    if (!this.isOver) this.ending = requestOf(action, { operand, stack });
  }

  abort(action: Ending, message: string): never {
    this.end(action, message, new Error().stack);
    throw STOP;
  }

  ask(request: Request): Reply {
    if (this.isOver) {
      if (++this.stops < MOST_STOPS) throw STOP;
      const guess = this.stops % 3 === 0 ? Number(request.expected ?? 0) : this.stops % 7;
      return request.size > 4 ? BigInt(guess) : guess;
    }
    if (this.isLate)
      this.abort('cut', 'left work running that used shared memory after it had ended; return a promise for that work');
    heartbeat.beat();
    request.time = this.agenda.time;
    request.sawClock = this.agenda.sawClock;
    this.agenda.sawClock = false;
    // If the answer throws, this stays.
    this.stops = 1;
    const reply = this.answer(request);
    this.stops = 0;
    return reply;
  }

  private accessPrivately(access: Access): Bits {
    if (++this.privateAccesses > MOST_PRIVATE_ACCESSES)
      this.abort('fault', 'loops for ever on memory that is not in `state`');
    const seen = accessDirectly(access);
    if (access.operation !== 'load' && peek(access) !== seen) {
      if (!this.attaching) this.undo.push([access, seen]);
      this.idleAccesses = 0;
    } else if (this.stage.isSolo && ++this.idleAccesses > MOST_IDLE_ACCESSES) {
      this.sleep([], undefined);
    }
    return seen;
  }

  access(access: Access): Bits | undefined {
    const { stage, attaching } = this;
    const address = stage.addressOf(access);
    if (address === undefined) return this.accessPrivately(access);
    if (attaching) {
      if (attaching.isFirst) attaching.log.push(accessDirectly(access));
      return attaching.log[attaching.at++] ?? this.abort('cut', 'has an `attach` that does something else each time');
    }
    if (access.operation !== 'load') stage.touched.add(access.buffer);
    if (access.bulk) {
      const bytes = { address, size: access.size };
      stage.bulks.set(`${address} ${access.size}`, bytes);
      if (stage.isRacing(bytes)) return this.accessInParts(access);
    }
    const request = new Request(access.operation, address, access.size);
    const { order, failure = order } = access;
    request.order = order;
    request.failure = failure;
    request.element = access.element;
    request.operand = access.operand;
    request.expected = access.expected;
    request.weak = access.weak === true;
    if (order !== 'plain' && (order !== 'seq_cst' || failure !== order)) stage.hasWeakOrders = true;
    if (access.operation === 'store') this.agenda.noteProgress();
    const reply = this.ask(request);
    return reply === SPURIOUS || reply === null ? undefined : (reply as Bits);
  }

  isRacing(spot: Spot): boolean {
    const address = this.stage.addressOf(spot);
    return address !== undefined && !this.attaching && this.stage.isRacing({ address, size: spot.size });
  }

  /** Element by element if there are few, and else as the first, the last and those between. */
  private accessInParts(whole: Access): Bits {
    const { size, element, operand } = whole;
    const count = Math.ceil(size / element.size);
    const starts = count <= MOST_PARTS ? Array.from({ length: count }, (_, at) => at) : [0, 1, count - 1];
    if (count > MOST_PARTS) this.stage.isCoarse = true;
    let seen = 0n;
    starts.forEach((index, at) => {
      const start = index * element.size;
      const bytes = Math.min(size, (starts[at + 1] ?? count) * element.size) - start;
      const bits = operand === undefined ? undefined : BigInt.asUintN(8 * bytes, BigInt(operand) >> BigInt(8 * start));
      const part = {
        ...whole,
        bulk: false,
        offset: whole.offset + start,
        size: bytes,
        operand: bytes > 4 || bits === undefined ? bits : Number(bits),
      };
      seen |= BigInt(this.access(part) ?? 0) << BigInt(8 * start);
    });
    return size > 4 ? seen : Number(seen);
  }

  fence(order: AccessMode): void {
    if (!this.attaching) this.ask(requestOf('fence', { order }));
  }

  mark(operand: string): void {
    this.ask(requestOf('mark', { operand }));
  }

  /** Joins the queue. A ticket is used again unless an inbox has seen it, so that a loop's turns are alike. */
  private enqueue(spot: Access, timeout: number): WaitResult | Pick<Waiter, 'ticket'> {
    const address = this.stage.addressOf(spot);
    if (address === undefined || timeout === 0 || this.attaching) {
      if (this.access(spot) !== spot.expected) return 'not-equal';
      if (this.attaching && timeout === Infinity) this.abort('cut', 'has an `attach` that waits');
      return timeout === 0 || this.attaching ? 'timed-out' : {};
    }
    const isTaken = (each: number) =>
      this.spent.includes(each) || this.waiters.some((waiter) => waiter.ticket === each);
    let serial = 0;
    while (isTaken(ticketOf(this.actor, serial))) serial++;
    const ticket = ticketOf(this.actor, serial);
    const { element, expected, size } = spot;
    return this.ask(requestOf('enqueue', { element, expected, operand: ticket }, address, size))
      ? { ticket }
      : 'not-equal';
  }

  private withdraw({ spot, ticket }: Pick<Waiter, 'spot' | 'ticket'>): void {
    if (ticket !== undefined) this.ask(requestOf('withdraw', { operand: ticket }, this.stage.addressOf(spot)));
  }

  private sleep(tickets: readonly number[], after: number | undefined): Reply {
    const operand = `${tickets.join()} ${after === undefined ? 'never' : after === 0 ? 'now' : 'later'}`;
    const reply = this.ask(requestOf('sleep', { tickets, after, operand }));
    if (reply !== TIMER) this.spent.push(reply as number);
    return reply;
  }

  wait(spot: Access, timeout: number): WaitResult {
    const joined = this.enqueue(spot, timeout);
    if (typeof joined === 'string') return joined;
    if (
      this.sleep(joined.ticket === undefined ? [] : [joined.ticket], timeout === Infinity ? undefined : timeout) !==
      TIMER
    )
      return 'ok';
    this.agenda.time += timeout;
    this.withdraw({ spot, ...joined });
    return 'timed-out';
  }

  waitAsync(spot: Access, timeout: number): WaitResult | Promise<WaitResult> {
    const joined = this.enqueue(spot, timeout);
    if (typeof joined === 'string') return joined;
    return new Promise((resolve) => {
      const leave = (result: WaitResult) => {
        this.waiters = this.waiters.filter((other) => other !== waiter);
        cancel();
        resolve(result);
      };
      const waiter = { spot, ...joined, wake: () => leave('ok') };
      const cancel = this.agenda.schedule(timeout, () => {
        if (!this.isLate) this.withdraw(waiter);
        leave('timed-out');
      });
      this.waiters.push(waiter);
    });
  }

  notify(spot: Access, count: number): number {
    const address = this.stage.addressOf(spot);
    if (address !== undefined)
      return this.attaching
        ? 0
        : (this.ask(requestOf('notify', { operand: count, element: spot.element }, address, spot.size)) as number);
    const woken = this.waiters
      .filter((each) => each.spot.buffer === spot.buffer && each.spot.offset === spot.offset)
      .slice(0, count);
    for (const { wake } of woken) wake();
    return woken.length;
  }

  /** One turn of the event loop. */
  awaitEvent(): void {
    const reply = this.sleep(
      this.waiters.flatMap(({ ticket }) => ticket ?? []),
      this.agenda.untilNext,
    );
    if (reply === TIMER) this.agenda.fireNext();
    else this.waiters.find(({ ticket }) => ticket === reply)!.wake();
  }

  schedule(milliseconds: number, callback: () => void): () => void {
    return this.agenda.schedule(milliseconds, callback);
  }

  now(): number {
    return this.agenda.now();
  }

  random(): number {
    this.stage.usesChance = true;
    return (this.chance ??= new Random(this.stage.seed, this.actor)).next();
  }

  blind(cause: string): never {
    this.abort('cut', `uses ${cause}, which a search cannot see`);
  }

  /** Puts back the memory that this actor has to itself. */
  restore(): void {
    for (let at = this.undo.length - 1; at >= 0; at--) poke(...this.undo[at]);
  }
}
