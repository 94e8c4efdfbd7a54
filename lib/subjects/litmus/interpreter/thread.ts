// One routine in the middle of running: its locals, what they depend on, and the loops that it has been round.
import type { AccessMode } from '../../../define/orders';
import type { Value } from '../../../define/scalars';
import { evaluate } from '../../../program/evaluate';
import type { Expression, Local } from '../../../program/program';
import type { Cut, Dependencies, Reads, Spinning, Taint } from '../../../search/graph/actor';
import type { Analysis } from './analysis';
import { surelyEnds } from './bounded-loops';
import type { ConditionalJump } from './flatten';

export const untainted: Taint = { data: 0n, pick: 0n };
export const joinTaints = (a: Taint, b: Taint): Taint =>
  a === untainted || a === b ? b : b === untainted ? a : { data: a.data | b.data, pick: a.pick | b.pick };
export const asPick = ({ data, pick }: Taint): Taint => ({ data: 0n, pick: data | pick });

/** The state in which a loop's head was passed. */
interface Visit {
  readonly position: number;
  readonly values: readonly Value[];
  readonly ordinal: number;
  readonly mishaps: number;
  readonly before: Visit | undefined;
}

interface Turns {
  readonly position: number;
  readonly count: number;
  readonly decisions: number;
  readonly others: Turns | undefined;
}

const without = (position: number, turns: Turns | undefined): Turns | undefined =>
  turns && (turns.position === position ? turns.others : { ...turns, others: without(position, turns.others) });

interface Stored {
  readonly address: number;
  readonly value: Value;
  /** Unset for a read-modify-write. */
  readonly order?: AccessMode;
  readonly before?: Stored;
}

const FROM_MEMORY: Taint = { data: 1n, pick: 0n };
/** A loop that takes more turns than this to come round is not seen to spin. */
const MOST_VISITS = 256;

function areSame(a: readonly Value[], b: readonly Value[]): boolean {
  for (let at = 0; at < a.length; at++) if (!Object.is(a[at], b[at])) return false;
  return true;
}

function visitsTo(position: number, visit: Visit | undefined, most = MOST_VISITS): Visit | undefined {
  while (visit && visit.position !== position) visit = visit.before;
  return visit && most > 0 ? { ...visit, before: visitsTo(position, visit.before, most - 1) } : undefined;
}

/** An actor may be resumed many times from one point, so a thread is copied before it is moved on. */
export class Thread {
  position = 0;
  /** How many actions it has taken. */
  ordinal = 0;
  /** How often something has failed for no reason. */
  mishaps = 0;
  /** The read of an open exclusive pair. */
  reservation:
    { readonly ordinal: number; readonly address: number; readonly size: number; readonly value: Value } | undefined =
    undefined;
  /** The visits since it last changed memory. */
  private visits: Visit | undefined = undefined;
  private stored: Stored | undefined = undefined;
  private decisions = 0;
  /** For each loop, how many turns have depended on what was read. */
  private turns: Turns | undefined = undefined;
  private branches = untainted;
  private guards: readonly { readonly end: number; readonly reads: Reads }[] = [];

  constructor(
    readonly routine: Analysis,
    /** Without it, a taint says only whether a value came from memory. */
    private readonly tracksDependencies: boolean,
    /** The result fields written so far, as a sparse list. */
    public results: readonly Value[],
    private readonly values: Value[] = new Array<Value>(routine.locals).fill(false),
    private readonly taints: Taint[] = new Array<Taint>(routine.locals).fill(untainted),
  ) {}

  copy(): Thread {
    const copy = new Thread(
      this.routine,
      this.tracksDependencies,
      this.results,
      this.values.slice(),
      this.taints.slice(),
    );
    copy.position = this.position;
    copy.ordinal = this.ordinal;
    copy.mishaps = this.mishaps;
    copy.reservation = this.reservation;
    copy.visits = this.visits;
    copy.stored = this.stored;
    copy.decisions = this.decisions;
    copy.turns = this.turns;
    copy.branches = this.branches;
    copy.guards = this.guards;
    return copy;
  }

  valueOf(expression: Expression): Value {
    return evaluate(expression, this.values);
  }

  taintOf(expression: Expression): Taint {
    if (expression.op === 'local') return this.taints[expression.id];
    let taint = untainted;
    if (expression.op !== 'const') for (const arg of expression.args) taint = joinTaints(taint, this.taintOf(arg));
    return taint;
  }

  /** The taint of the value that its next action reads. */
  taintOfRead(): Taint {
    return this.tracksDependencies ? { data: 1n << BigInt(this.ordinal), pick: 0n } : FROM_MEMORY;
  }

  private guardReads(): Reads {
    let reads = 0n;
    for (const guard of this.guards) if (this.position < guard.end) reads |= guard.reads;
    return reads;
  }

  /** Whether it is inside a branch on what it read, whose arms join again. */
  get isInBranch(): boolean {
    return this.guards.some(({ end }) => this.position < end && end < this.routine.code.length);
  }

  set({ id }: Local, value: Value, taint: Taint): void {
    const guards = this.guardReads();
    this.values[id] = value;
    this.taints[id] = guards === 0n ? taint : joinTaints(taint, { data: 0n, pick: guards });
  }

  dependencies(index?: Expression, value = untainted): Dependencies | undefined {
    if (!this.tracksDependencies) return undefined;
    const address = index ? this.taintOf(index) : untainted;
    return { address, value, branches: this.branches, guards: this.guardReads() };
  }

  private scopeOf({ scopeEnd, leaves }: ConditionalJump): number {
    if (leaves.length === 0) return scopeEnd;
    const { code } = this.routine;
    const known = this.values.map((value, id) => (this.taints[id].data === 0n ? value : undefined));
    return leaves.every((start) => surelyEnds(code, start, this.position, known)) ? scopeEnd : code.length;
  }

  branch(jump: ConditionalJump): void {
    const { condition, to, decides, selects } = jump;
    const taint = this.taintOf(condition);
    if (taint !== untainted) {
      if (this.routine.matters[this.position]) this.decisions++;
      const decided = this.tracksDependencies ? asPick(taint) : taint;
      for (const id of decides) this.taints[id] = joinTaints(this.taints[id], decided);
    }
    if (taint !== untainted && this.tracksDependencies) {
      const scopeEnd = this.scopeOf(jump);
      const reads = taint.data | taint.pick | (this.guards.find(({ end }) => end === scopeEnd)?.reads ?? 0n);
      if (!selects) this.branches = joinTaints(this.branches, taint);
      this.guards = [
        ...this.guards.filter(({ end }) => this.position < end && end !== scopeEnd),
        { end: scopeEnd, reads },
      ];
    }
    this.position = this.valueOf(condition) ? this.position + 1 : to;
  }

  /** Passes a loop's head. It stops there if it has been in this very state before, or has gone round too often. */
  iterate(first: boolean, loopBound: number): Omit<Spinning, 'place'> | Cut | undefined {
    const { position, ordinal, mishaps, decisions } = this;
    const values = this.routine.live.get(position)!.map((id) => this.values[id]);
    for (let visit = this.visits, left = MOST_VISITS; visit && left >= 0; visit = visit.before, left--)
      if (visit.position === position && areSame(visit.values, values))
        return { kind: 'spinning', since: visit.ordinal, forEver: visit.mishaps === mishaps };
    let last = first ? undefined : this.turns;
    while (last && last.position !== position) last = last.others;
    const count = last ? last.count + Number(last.decisions !== decisions) : 0;
    if (count > loopBound) return { kind: 'cut', limit: { kind: 'long-loop', most: loopBound } };
    if (last?.decisions !== decisions)
      this.turns = { position, count, decisions, others: without(position, this.turns) };
    this.visits = { position, values, ordinal, mishaps, before: this.visits };
    return undefined;
  }

  /**
   * Whether, inside a loop, it is about to make the same store as its last write there. A read of the second could as
   * well read the first only if the first releases no more: so it has the same order, and is no read-modify-write.
   */
  repeats(address: number, value: Value, order: AccessMode): boolean {
    let { stored } = this;
    while (stored && stored.address !== address) stored = stored.before;
    return this.visits !== undefined && stored?.order === order && Object.is(stored.value, value);
  }

  /** Notes a write that changes memory. Only for the loop at `redoneBy` is it as if it had not happened. */
  changed(address: number, value: Value, order?: AccessMode, redoneBy?: number): void {
    this.visits = redoneBy === undefined ? undefined : visitsTo(redoneBy, this.visits);
    this.wrote(address, value, order);
  }

  wrote(address: number, value: Value, order?: AccessMode): void {
    if (this.routine.live.size > 0) this.stored = { address, value, order, before: this.stored };
  }
}
