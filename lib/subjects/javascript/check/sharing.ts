// Whether the actors of a stress() test touch any of the same bytes.
//
// Each runs alone. If no two meet that way, then none can change what another reads, so they never meet at all.
import { range } from '../../../collections';
import { Random } from '../../../random';
import type { Doubt } from '../../../results/verdict';
import { isRefusedProxy } from '../tracing/blind-spots';
import type { Bits } from '../tracing/elements';
import { accessDirectly, peek, poke, tracing, type Access, type Tracer, type WaitResult } from '../tracing/tracer';
import type { Realm } from './realm';

const MOST_ACCESSES = 100_000;
const MOST_SEEDS = 24;
const MOST_TURNS = 1000;

class Stop extends Error {}

/** Notes the bytes that one actor touches. */
class Solo implements Tracer {
  isSure = true;
  usedChance = false;
  private accesses = 0;
  private clock = 0;
  private readonly undo: [Access, Bits][] = [];
  readonly timers = new Set<() => void>();

  constructor(
    private readonly touch: (access: Access) => void,
    private readonly chance: Random,
  ) {}

  private note(access: Access): void {
    if (++this.accesses > MOST_ACCESSES) {
      this.isSure = false;
      throw new Stop();
    }
    this.touch(access);
  }

  access(access: Access): Bits {
    // Code that catches the stop and tries again may leave its loop on other values.
    if (this.accesses > MOST_ACCESSES + MOST_TURNS)
      return access.size > 4 ? BigInt(++this.accesses % 3) : ++this.accesses % 3;
    this.note(access);
    if (access.operation !== 'load') this.undo.push([access, peek(access)]);
    return accessDirectly(access);
  }

  wait(access: Access, timeout: number): WaitResult {
    if (this.access(access) !== access.expected) return 'not-equal';
    if (timeout === Infinity) throw new Stop();
    this.clock += timeout;
    return 'timed-out';
  }

  readonly waitAsync = (access: Access, timeout: number) => Promise.resolve(this.wait(access, timeout));
  readonly notify = (access: Access) => (this.note(access), 0);
  readonly fence = () => undefined;
  readonly now = () => ((this.usedChance = true), this.clock++);
  readonly random = () => ((this.usedChance = true), this.chance.next());
  readonly blind = () => void (this.isSure = false);

  schedule(milliseconds: number, callback: () => void): () => void {
    const timer = () => ((this.clock += milliseconds), callback());
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  restore(): void {
    for (const [spot, bits] of this.undo.reverse()) poke(spot, bits);
  }
}

const { setImmediate: nextTurn } = globalThis;

async function playAlone(body: () => unknown, solo: Solo): Promise<void> {
  let hasEnded = false;
  const fail = (error: unknown) => {
    hasEnded = true;
    if (error instanceof Error && isRefusedProxy(error.message)) solo.isSure = false;
  };
  tracing.tracer = solo;
  (async () => body())().then(() => (hasEnded = true), fail);
  for (let turn = 0; turn < MOST_TURNS; turn++) {
    await new Promise((resolve) => nextTurn(resolve));
    const [timer] = solo.timers;
    if (hasEnded || !timer) break;
    solo.timers.delete(timer);
    await (async () => timer())().catch(fail);
  }
  tracing.tracer = undefined;
  // It waits for something outside, and what it does then is unknown.
  if (!hasEnded) solo.isSure = false;
  solo.restore();
}

/** Adders keep each thread's share apart on purpose, so their whole buffer counts as one place. */
function stripedBuffersIn(value: unknown, seen = new Set<unknown>()): unknown[] {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return [];
  seen.add(value);
  const { kind, buffer } = value as { kind?: unknown; buffer?: unknown };
  if (typeof kind === 'string' && /Adder$|Accumulator$/.test(kind)) return [buffer];
  return Object.values(value).flatMap((inner) => stripedBuffersIn(inner, seen));
}

/** Why nothing can race, if that is certain. */
export async function whyApart(realm: Realm, threads: number): Promise<Doubt | undefined> {
  const striped = stripedBuffersIn(realm.state);
  const owners = new Map(realm.buffers.map((buffer) => [buffer, new Map<number, number>()]));
  const active = new Set<number>();
  let meet = false;
  const touchBy = (actor: number) => (access: Access) => {
    const bytes = owners.get(access.buffer);
    if (!bytes) return;
    active.add(actor);
    const [offset, size] = striped.includes(access.buffer) ? [0, 1] : [access.offset, access.size];
    for (let byte = offset; byte < offset + size && !meet; byte++) {
      meet = (bytes.get(byte) ?? actor) !== actor;
      bytes.set(byte, actor);
    }
  };
  for (let seed = 0, usedChance = true; usedChance && seed < MOST_SEEDS; seed++) {
    usedChance = false;
    for (let actor = 0; actor < threads; actor++) {
      const { actors, signal, result = {} } = realm.seats[actor].definition;
      const view = realm.attach(actor);
      const r = Object.fromEntries(Object.keys(result).map((field) => [field, 0]));
      const solo = new Solo(touchBy(actor), new Random(seed, actor));
      await playAlone(() => (actors[actor] ?? signal)(view, r as never), solo);
      if (meet || !solo.isSure || realm.blindSpot) return undefined;
      usedChance ||= solo.usedChance;
    }
  }
  return { kind: 'nothing-shared', threads, idle: range(threads).filter((actor) => !active.has(actor)) };
}
