// One run of one actor. Each thing that it does to shared memory, or asks of the clock, becomes a request.
import type { AccessMode } from '../../../define/orders';
import { Random } from '../../../random';
import {
  CONTINUE,
  INTERRUPT,
  isTimerReply,
  mailIn,
  NEAR,
  Request,
  requestOf,
  SPURIOUS,
  subjectOfReply,
  type Bits,
  type Ending,
  type Reply,
  type Sleep,
} from '../../../search/states/request';
import { bytes } from '../runtime/changes';
import type { History } from '../runtime/history';
import { traffic } from '../runtime/loops';
import { session, STOP, type RunningActor } from '../runtime/session';
import { unseen } from '../tracing/blind-spots';
import { elements } from '../tracing/elements';
import {
  accessDirectly,
  tracing,
  type Access,
  type Spot,
  type Task,
  type Tracer,
  type WaitResult,
} from '../tracing/tracer';
import type { Addresses } from './addresses';
import { debugging, isDebuggerLooking, KnownBytes } from './debugger';
import { EventLoop } from './event-loop';
import { captureFrames } from '../runtime/frames';
import { heartbeat } from '../runtime/heartbeat';

const MOST_PARTS = 16;
/** Taken before the clock is made virtual. */
const realNow = performance.now.bind(performance);

/** Gives the reply to a request, or undefined to stop the run there. */
export type Answerer = (request: Request, run: TracedRun) => Reply | undefined;

export interface RunEnding {
  readonly action: Ending;
  readonly text: string;
  readonly stack?: string;
}

export interface RunSettings {
  readonly addresses: Pick<Addresses, 'addressOf'>;
  readonly seed: number;
  /** The words at which a copy, or an access that may tear, is made in parts. */
  readonly tornWords: ReadonlySet<number>;
  /** A loop that makes no request is given up on at this time. */
  readonly deadline: number;
  readonly countsExactly: boolean;
  /** Whether timers remember where they were set. */
  readonly keepsFrames: boolean;
}

/** What `attach` read when it ran on the real memory, so that it can be run again without touching that. */
export interface Attaching {
  readonly log: Bits[];
  at: number;
  readonly isFirst: boolean;
  readonly random: Random;
}

/** The part of an event loop that takes messages. */
export interface MailLoop {
  /** Adds the mailboxes to a sleep. */
  sleep(others: Sleep): Pick<Request, 'sleep' | 'text'>;
  /** `letter` is what has ended that sleep, if one has. `tasks` are the others that are due. */
  tasksAfter(
    letter: ReturnType<typeof mailIn>,
    tasks: Iterable<Task>,
    phase: 'timers' | 'poll' | 'immediates',
  ): Iterable<Task>;
  /** What the ports that have been closed still have to do. */
  takeClosings(): Task[];
}

export class TracedRun implements Tracer, RunningActor {
  readonly loop: EventLoop;
  ending: RunEnding | undefined = undefined;
  attaching: Attaching | undefined = undefined;
  /** The actor has returned, or its promise has settled, and whatever it does now was not waited for. */
  isLate = false;
  /** The kind of some work that it has started outside JavaScript. */
  outsideWork: string | undefined = undefined;
  outsideStack: string | undefined = undefined;
  mail: MailLoop | undefined = undefined;
  /** Another thread can stop it, or end the process, so a loop without end is no fault in itself. */
  mayBeStopped = false;
  /** It has been stopped by another thread. */
  isInterrupted = false;
  /** Takes what its code throws, in place of failing at once. */
  onUncaught: ((error: unknown, rejected?: Promise<unknown>) => void) | undefined = undefined;
  /** For each buffer that only this thread has, the end of the bytes that it has written. */
  readonly writtenEnds = new WeakMap<ArrayBufferLike, number>();
  private readonly known = debugging.isOn ? new KnownBytes() : undefined;

  constructor(
    private readonly settings: RunSettings,
    readonly history: History,
    private readonly answer: Answerer,
  ) {
    this.loop = new EventLoop(history);
  }

  get countsExactly(): boolean {
    return this.settings.countsExactly;
  }

  end(action: Ending, text: string, stack?: string): void {
    if (!session.isStopped) this.ending = { action, text, stack };
    session.isStopped = true;
  }

  abort(action: Ending, text: string): never {
    this.end(action, text, new Error().stack);
    throw STOP;
  }

  blind(what: string): never {
    this.abort('unknown', `uses ${what}, which a search cannot see`);
  }

  noteOutsideWork(type: string): void {
    this.outsideStack ??= new Error().stack;
    this.outsideWork ??= type;
  }

  noteLongLoop(isEndless: boolean): void {
    heartbeat.beat();
    if (isEndless && this.mayBeStopped) {
      const sleep = { tickets: [], timers: this.loop.sleep(true).timers, isBusy: false };
      this.ask(requestOf('sleep', { sleep, text: 'loops on its own' }));
    }
    if (isEndless) this.abort('fault', 'loops for ever on its own, without touching the shared memory of `state`');
    if (realNow() > this.settings.deadline)
      this.abort('unknown', 'was still computing, without touching shared memory, when the time ran out');
  }

  ask(request: Request): Reply {
    if (session.isStopped) throw STOP;
    if (this.attaching) this.abort('unknown', 'has an `attach` that posts or takes a message');
    if (this.isLate)
      this.abort(
        'unknown',
        'left work running that used shared memory after it had ended; return a promise for that work',
      );
    heartbeat.beat();
    const reply = this.answer(request, this);
    if (reply === undefined || reply === INTERRUPT) {
      this.isInterrupted = reply === INTERRUPT;
      session.isStopped = true;
      throw STOP;
    }
    this.history.requests++;
    this.history.learn(reply);
    traffic.total =
      (traffic.total +
        Math.imul(request.address + 1, 0x9e3779b1) +
        Math.imul(Number(reply) + 7 * Number(request.operand ?? 0), 0x85ebca6b)) |
      0;
    return reply;
  }

  count(counter: number, turns: number): boolean {
    return this.ask(requestOf('count', { operand: counter, expected: turns })) === NEAR;
  }

  noteWrite({ buffer, offset, size }: Spot): void {
    for (let done = 0; done < size; done += 8)
      this.history.change(buffer, bytes, 16 * (offset + done) + Math.min(8, size - done));
  }

  noteUnseenChange(): void {
    this.history.changeSince(0);
  }

  private accessPrivately(access: Access): Bits {
    if (session.isStopped) throw STOP;
    if (unseen.workerBuffers.has(access.buffer)) this.blind('memory that it shares with a Worker of its own');
    if (access.operation !== 'load') {
      this.noteWrite(access);
      this.writtenEnds.set(
        access.buffer,
        Math.max(this.writtenEnds.get(access.buffer) ?? 0, access.offset + access.size),
      );
    }
    return accessDirectly(access);
  }

  access(access: Access): Bits | undefined {
    const { attaching } = this;
    const address = this.settings.addresses.addressOf(access);
    if (address === undefined) return this.accessPrivately(access);
    if (this.known && isDebuggerLooking()) return this.known.read(access, address);
    if (attaching) {
      if (attaching.isFirst) attaching.log.push(accessDirectly(access));
      return (
        attaching.log[attaching.at++] ?? this.abort('unknown', 'has an `attach` that does something else each time')
      );
    }
    if (access.mayTear && this.isTorn(access)) return this.accessInParts(access);
    const request = new Request(access.operation, address, access.size);
    request.order = access.order;
    request.failure = access.failure ?? access.order;
    request.codec = access.element;
    request.operand = access.operand;
    request.expected = access.expected;
    request.weak = access.weak === true;
    request.mayTear = access.mayTear === true;
    const reply = this.ask(request);
    this.known?.note(request, reply);
    return reply === SPURIOUS || access.operation === 'store' ? undefined : reply;
  }

  shares(buffer: ArrayBufferLike): boolean {
    return this.settings.addresses.addressOf({ buffer: buffer as SharedArrayBuffer, offset: 0 }) !== undefined;
  }

  isTorn(spot: Spot): boolean {
    const { addresses, tornWords } = this.settings;
    const address = addresses.addressOf(spot);
    if (tornWords.size === 0 || address === undefined || this.attaching) return false;
    for (let word = address >>> 2; word <= (address + spot.size - 1) >>> 2; word++)
      if (tornWords.has(word)) return true;
    return false;
  }

  /** One number goes byte by byte. A copy goes element by element if there are few, and else as the first, the last and those between. */
  private accessInParts(whole: Access): Bits {
    const { size, operand } = whole;
    const element = size === whole.element.size ? elements.Uint8Array : whole.element;
    const count = Math.ceil(size / element.size);
    const starts = count <= MOST_PARTS ? Array.from({ length: count }, (_, at) => at) : [0, 1, count - 1];
    let seen = 0n;
    starts.forEach((index, at) => {
      const start = index * element.size;
      const length = Math.min(size, (starts[at + 1] ?? count) * element.size) - start;
      const bits = operand === undefined ? undefined : BigInt.asUintN(8 * length, BigInt(operand) >> BigInt(8 * start));
      const part = {
        ...whole,
        element,
        mayTear: false,
        offset: whole.offset + start,
        size: length,
        operand: length > 4 || bits === undefined ? bits : Number(bits),
      };
      seen |= BigInt(this.access(part) ?? 0) << BigInt(8 * start);
    });
    return size > 4 ? seen : Number(seen);
  }

  fence(order: AccessMode): void {
    if (!this.attaching) this.ask(requestOf('fence', { order }));
  }

  /** Joins the queue of an address, unless the wait is over at once. */
  private join(spot: Access, timeout: number): WaitResult | { ticket?: number } {
    const address = this.settings.addresses.addressOf(spot);
    if (address === undefined || timeout === 0 || this.attaching) {
      if (this.access(spot) !== spot.expected) return 'not-equal';
      if (this.attaching && timeout === Infinity) this.abort('unknown', 'has an `attach` that waits');
      return timeout === 0 || this.attaching ? 'timed-out' : {};
    }
    const ticket = this.loop.freeTicket;
    return this.ask(
      requestOf('wait', { codec: spot.element, expected: spot.expected, operand: ticket }, address, spot.size),
    )
      ? { ticket }
      : 'not-equal';
  }

  wait(spot: Access, timeout: number): WaitResult {
    const joined = this.join(spot, timeout);
    if (typeof joined === 'string') return joined;
    const { ticket } = joined;
    const { timers } = this.loop.sleep(true);
    const own =
      timeout === Infinity
        ? []
        : [{ id: this.loop.freeTimerId, delay: timeout, isNew: true, turn: 0, canFire: true, ticket }];
    const reply = this.ask(
      requestOf('sleep', {
        sleep: { tickets: ticket === undefined ? [] : [ticket], timers: [...timers, ...own], isBusy: false },
      }),
    );
    this.loop.hasSlept(true);
    return isTimerReply(reply) ? 'timed-out' : 'ok';
  }

  waitAsync(spot: Access, timeout: number): WaitResult | Promise<WaitResult> {
    const joined = this.join(spot, timeout);
    if (typeof joined === 'string') return joined;
    const { loop } = this;
    return new Promise((resolve) => {
      const ending = (result: WaitResult) => ({
        run: () => (loop.remove(waiter), loop.remove(waiter.timer), resolve(result)),
        // In Node, neither the wait nor its time-out keeps a thread alive.
        hasRef: () => false,
      });
      const waiter = loop.addWaiter(spot, joined.ticket, ending('ok'));
      waiter.timer =
        timeout === Infinity ? undefined : loop.addTimer(timeout, ending('timed-out'), joined.ticket, this.frames());
    });
  }

  /** The waits on a buffer that was private until now join its queues, whatever their cells hold by now. */
  shareWaits(buffer: SharedArrayBuffer): void {
    for (const waiter of this.loop.waiters.filter(({ spot }) => spot.buffer === buffer)) {
      const { ticket } = this.join({ ...waiter.spot, expected: accessDirectly(waiter.spot) }, Infinity) as {
        ticket: number;
      };
      waiter.ticket = ticket;
      if (waiter.timer) waiter.timer.ticket = ticket;
    }
  }

  notify(spot: Access, count: number): number {
    const address = this.settings.addresses.addressOf(spot);
    if (address !== undefined)
      return this.attaching
        ? 0
        : (this.ask(requestOf('notify', { operand: count, codec: spot.element }, address, spot.size)) as number);
    this.accessPrivately(spot);
    const woken = this.loop.waiters
      .filter((each) => each.spot.buffer === spot.buffer && each.spot.offset === spot.offset)
      .slice(0, count);
    for (const { task } of woken) task.run();
    return woken.length;
  }

  private frames() {
    return this.settings.keepsFrames ? captureFrames() : undefined;
  }

  schedule(milliseconds: number | undefined, task: Task): () => void {
    const { loop } = this;
    const item =
      milliseconds === undefined
        ? loop.addImmediate(task)
        : loop.addTimer(milliseconds, task, undefined, this.frames());
    return () => void loop.remove(item);
  }

  private *tasksDue(reply: Reply): Generator<Task> {
    const { loop } = this;
    const number = subjectOfReply(reply);
    const due =
      reply === CONTINUE
        ? [...loop.immediates]
        : [
            isTimerReply(reply)
              ? loop.timers.find(({ id }) => id === number)!
              : loop.waiters.find(({ ticket }) => ticket === number)!,
          ];
    for (const item of due) if (loop.remove(item)) yield item.task;
  }

  /** Waits for the event loop's next turn, and gives the tasks of that turn, each when it is due. */
  nextTasks(): Iterable<Task> {
    const { loop, mail } = this;
    const sleep = loop.sleep(false);
    const reply = this.ask(requestOf('sleep', mail?.sleep(sleep) ?? { sleep }));
    loop.hasSlept(false);
    const isTimer =
      isTimerReply(reply) &&
      sleep.timers.some(({ id, ticket }) => id === subjectOfReply(reply) && ticket === undefined);
    const phase = reply === CONTINUE ? 'immediates' : isTimer ? 'timers' : 'poll';
    return mail ? mail.tasksAfter(mailIn(reply), this.tasksDue(reply), phase) : this.tasksDue(reply);
  }

  now(): number {
    tracing.setUp.isUsed ||= this.attaching !== undefined;
    return this.attaching || this.isLate ? 0 : (this.ask(new Request('clock')) as number);
  }

  /** The number depends on the actor's state alone, so that a loop which draws one in each turn can come round. */
  random(): Random {
    tracing.setUp.isUsed ||= this.attaching !== undefined;
    if (this.attaching) return this.attaching.random;
    const operand = new Random(this.settings.seed, this.history.key.a).below(2 ** 32);
    return new Random(
      this.isLate ? operand + this.history.time++ : (this.ask(requestOf('random', { operand })) as number),
    );
  }
}
