// A compiled test, loaded into this process. The addon runs its threads, one request at a time.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { remember } from '../../collections';
import type { CppTest } from '../../compile/test';
import type { AccessMode } from '../../define/orders';
import { NO_RESULT } from '../../define/outcomes';
import { addonAdvice, loadAddon } from '../../platform/addons/load';
import { scratchFolder } from '../../platform/cache';
import { decodeRow } from '../../program/columns';
import type { Bits } from '../../search/states/request';
import { MOST_NODES, Restart, TooManyNodes } from '../../search/states/threads';

/** These three are as in native/search/abi.h. */
// prettier-ignore
const SERVICES = [
  'load', 'store', 'exchange', 'add', 'sub', 'and', 'or', 'xor', 'compareExchange', 'fence', 'wait', 'sleep', 'notify',
  'choose', 'clock', 'count', 'random', 'send', 'receive', 'finished', 'assertion', 'fault', 'unknown',
] as const;
// prettier-ignore
const ROLES = [
  undefined, 'hidden', 'lock', 'tryLock', 'unlock', 'once', 'acquire', 'release', 'spuriousWake', 'isAlive', 'free', 'endOfScope',
] as const;
const ORDERS = ['relaxed', 'acquire', 'acquire', 'release', 'acq_rel', 'seq_cst', 'plain'] as const;

const MOST_COUNTING_PAUSES = 1000;
const MOST_SNAPSHOT_BYTES = 2 ** 30;

type Packed = [
  snapshot: number,
  call: number,
  address: number,
  site: number,
  operand: bigint,
  expected: bigint,
  text?: Buffer,
];

/** native/search/addon.cc */
export interface SearchAddon {
  open(library: string, test: number): [base: number, end: number];
  /** Both give undefined when something has been learnt that makes all earlier requests out of date. */
  start(thread: number, keepsDeadBytes: boolean): Packed | undefined;
  resume(snapshot: number, reply: Bits, failsSpuriously: boolean, keepsDeadBytes: boolean): Packed | undefined;
  parents(): number[];
  bytes(): number;
  keepExact(counter: number): void;
  writesGlobals(): boolean;
  addressOf(shortAddress: number): number;
  initialWord(shortAddress: number): number;
  returnAddressesOf(site: number): number[];
  /** A return address and a frame pointer for each call. Afterwards `peek` reads the memory of that thread. */
  framesOf(snapshot: number): number[];
  peek(address: number): bigint;
  blockAt(address: number): [start: number, size: number, thread: number, site: number] | undefined;
  saveLayout(): number[];
  restoreLayout(saved: readonly number[]): boolean;
  show(address: number, size: number, value: Bits): void;
  stopInDebugger(snapshot: number): void;
  demangle(symbol: string): string;
}

/** A thread that is about to make a request. There is one for each state that a thread can be in. */
export class Pause {
  readonly snapshot: number;
  readonly service: (typeof SERVICES)[number];
  readonly size: number;
  readonly order: AccessMode;
  readonly failure: AccessMode;
  readonly role: (typeof ROLES)[number];
  readonly isWeak: boolean;
  readonly blocks: boolean;
  readonly isBlind: boolean;
  /** A short address, a channel, or whether a sleep is in a queue. */
  readonly address: number;
  readonly site: number;
  readonly operand: Bits;
  readonly expected: Bits;
  readonly successors = new Map<Bits | 'spurious', Pause>();

  constructor(
    readonly thread: number,
    [snapshot, call, address, site, operand, expected]: Packed,
    /** The words of an ending, or the outcome. */
    readonly text: string,
  ) {
    [this.snapshot, this.address, this.site] = [snapshot, address, site];
    [this.service, this.size, this.role] = [SERVICES[call & 31], (call >> 5) & 31, ROLES[(call >> 16) & 31]];
    [this.order, this.failure] = [ORDERS[(call >> 10) & 7], ORDERS[(call >> 13) & 7]];
    [this.isWeak, this.blocks, this.isBlind] = [21, 22, 23].map((bit) => Boolean(call & (1 << bit)));
    const isWide = this.size > 4 || this.service === 'send';
    [this.operand, this.expected] = isWide ? [operand, expected] : [Number(operand), Number(expected)];
  }

  /** Whether it stays at its request after reading a value. */
  isBlockedBy(seen: Bits): boolean {
    return this.blocks && (seen === this.expected) === (this.service === 'load');
  }
}

/** The test starts a thread that the search has no place for yet. */
export class MoreThreads extends Error {}

export class PastDeadline extends Error {}

/** A library is loaded only once under one name, so each test gets a copy, and with it fresh globals. */
function openCopy(addon: SearchAddon, library: string, number: number, isHidden: boolean): [number, number] {
  const copy = join(scratchFolder(), 'test.so');
  // With no table of sections, a debugger finds no place for a breakpoint in it.
  if (isHidden) writeFileSync(copy, readFileSync(library).fill(0, 0x28, 0x30).fill(0, 0x3c, 0x40));
  else copyFileSync(library, copy);
  try {
    return addon.open(copy, number);
  } finally {
    rmSync(copy);
  }
}

export class Runtime {
  readonly addon: SearchAddon;
  readonly base: number;
  readonly end: number;
  /** For each thread, the one that starts it. */
  parents: readonly number[];
  seed = 0;
  /** Where the last new pause was. */
  lastSite = 0;
  /** Grows whenever the pauses so far are out of date. */
  version = 0;
  /** After this time on the clock of `performance.now()`, no thread is run further. */
  deadline = Infinity;
  private readonly pauses = new Map<number | string, Pause>();
  private readonly roots = new Map<number, Pause>();
  private readonly countingPauses = new Map<number, number>();
  /** What threads send: a function with its argument, or a result. */
  private readonly messages = new Map<Bits, number>();
  private readonly sent: Bits[] = [];

  /** A `visible` one is loaded from its real file, which a debugger then reads. */
  constructor(
    readonly test: CppTest,
    debugging?: 'hidden' | 'visible',
  ) {
    const [addon, number] = [loadAddon('search') as SearchAddon | undefined, test.number ?? -1];
    if (!addon) throw new Error(addonAdvice());
    this.addon = addon;
    [this.base, this.end] =
      debugging === 'visible'
        ? addon.open(test.library!, number)
        : openCopy(addon, test.library!, number, Boolean(debugging));
    this.parents = addon.parents();
  }

  restoreLayout(saved: unknown): boolean {
    const fits = Array.isArray(saved) && saved.every(Number.isSafeInteger) && this.addon.restoreLayout(saved);
    this.parents = this.addon.parents();
    return fits;
  }

  /** Messages count from 1. */
  numberOf(message: Bits): number {
    if (!this.messages.has(message)) this.messages.set(message, this.sent.push(message));
    return this.messages.get(message)!;
  }

  messageOf(number: number): Bits {
    return this.sent[number - 1];
  }

  private textOf([, call, , , , , text]: Packed): string {
    if (SERVICES[call & 31] !== 'finished')
      return (text ?? '')
        .toString()
        .replace(/_ZN_\*?(\w+)|\b_Z\w+/g, (all, type?: string) => this.addon.demangle(type ?? all));
    if (!text) return NO_RESULT;
    const words = new Uint32Array(Uint8Array.from(text).buffer);
    return this.test.results.flatMap((field, at) => decodeRow([field], words.subarray(2 * at))).join(', ');
  }

  private forget(): void {
    [this.parents, this.version] = [this.addon.parents(), this.version + 1];
    for (const map of [this.pauses, this.roots, this.countingPauses]) map.clear();
  }

  get hasCounters(): boolean {
    return this.countingPauses.size > 0;
  }

  keepExact(counter: number): void {
    this.addon.keepExact(counter);
    this.forget();
  }

  /** A loop that keeps coming to new states with its counter standing still is no spin, and may end only by counting. */
  private noteCounting(counter: number): void {
    const pauses = (this.countingPauses.get(counter) ?? 0) + 1;
    this.countingPauses.set(counter, pauses);
    if (pauses < MOST_COUNTING_PAUSES) return;
    this.keepExact(counter);
    throw new Restart();
  }

  private pauseOf(thread: number, packed: Packed | undefined, isKept = true): Pause {
    if (!packed) {
      const known = this.parents.length;
      this.forget();
      throw this.parents.length > known ? new MoreThreads() : new Restart();
    }
    const [snapshot, call, , site] = packed;
    const isFinished = SERVICES[call & 31] === 'finished';
    const key = isFinished ? `${thread} ${this.textOf(packed)}` : snapshot || `${thread} at ${site}`;
    if (!isKept) return new Pause(thread, packed, this.textOf(packed));
    let pause = this.pauses.get(key);
    if (pause) return pause;
    this.pauses.set(key, (pause = new Pause(thread, packed, packed[6] || isFinished ? this.textOf(packed) : '')));
    if (pause.service === 'count') this.noteCounting(pause.operand as number);
    this.lastSite = site;
    const { size } = this.pauses;
    if (size > MOST_NODES || (size % 4096 === 0 && this.addon.bytes() > MOST_SNAPSHOT_BYTES)) throw new TooManyNodes();
    return pause;
  }

  /** With `afresh` the code is run even if the answer is known, and its variables are all kept, to be shown. */
  start(thread: number, afresh = false): Pause {
    const run = () => this.pauseOf(thread, this.addon.start(thread, afresh), !afresh);
    return afresh ? run() : remember(this.roots, thread, run);
  }

  after(pause: Pause, reply: Bits | 'spurious', afresh = false): Pause {
    let next = afresh ? undefined : pause.successors.get(reply);
    if (next) return next;
    const isSpurious = reply === 'spurious';
    if (!isSpurious && pause.isBlockedBy(reply)) return pause;
    if (performance.now() > this.deadline) throw new PastDeadline();
    next = this.pauseOf(
      pause.thread,
      this.addon.resume(pause.snapshot, isSpurious ? pause.expected : reply, isSpurious, afresh),
      !afresh,
    );
    if (!afresh) pause.successors.set(reply, next);
    return next;
  }

  /** A WEAKMEM_TEST starts its actors last, after any threads of its constructor. */
  roleOf(thread: number): string {
    const [{ roles, number }, { parents }] = [this.test, this];
    if (thread === 0) return number === undefined ? 'main' : 'arbiter';
    const children = parents.flatMap((parent, child) => (parent === 0 && child > 0 ? child : []));
    return roles[children.slice(-roles.length || Infinity).indexOf(thread)] ?? `thread ${thread}`;
  }
}
