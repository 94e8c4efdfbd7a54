// One routine in the middle of running: its locals, what they depend on, and where it stopped.
import type { Value } from '../define/scalars';
import { messageOf, type Place } from '../errors';
import { evaluate } from '../program/evaluate';
import type { AccessStatement, Expression, Local, StatementOf } from '../program/program';
import type { Dependencies, Reads, Taint } from './execution';
import type { Branch, FlatRoutine, LoopHead, Step } from './flatten';

export const untainted: Taint = { data: 0n, pick: 0n };
export const joinTaints = (a: Taint, b: Taint): Taint =>
  a === untainted ? b : b === untainted ? a : { data: a.data | b.data, pick: a.pick | b.pick };
export const asPick = ({ data, pick }: Taint): Taint => ({ data: 0n, pick: data | pick });

export interface Fault {
  readonly message: string;
  readonly place?: Place;
}

/** `spinning`: an iteration changed nothing, so repeating it adds no outcome. `cut`: a loop passed the bound. */
export type Status = 'running' | 'finished' | 'spinning' | 'cut' | 'faulted';

export interface Meter {
  /** How often one loop may repeat on the strength of what it read. */
  readonly loopBound: number;
  spend(work: number): void;
}

interface Visit {
  readonly values: readonly Value[];
  readonly effects: number;
  readonly decisions: number;
  readonly lastEvent: number;
  readonly repeats: number;
}

/** The search backtracks, so it copies a thread before moving it on. */
export class Thread {
  status: Status = 'running';
  fault?: Fault;
  position = 0;
  /** Writes that changed memory. */
  effects = 0;
  lastEvent = -1;
  /** While spinning, the last event before the iteration that repeats. */
  spinsAfter = -1;
  /** The read of an open exclusive pair. */
  reservation?: number;
  private decisions = 0;
  private branches = untainted;
  private guards: readonly { end: number; reads: Reads }[] = [];
  private visits: ReadonlyMap<number, Visit> = new Map();

  constructor(
    readonly routine: FlatRoutine,
    /** The result fields written so far. */
    public results: ReadonlyMap<number, Value> = new Map(),
    private readonly values: Value[] = new Array<Value>(routine.locals).fill(false),
    private readonly taints: Taint[] = new Array<Taint>(routine.locals).fill(untainted),
  ) {}

  /** A copy that stands just past the access or fence at which this thread stopped. */
  resumed(lastEvent: number): Thread {
    const copy = new Thread(this.routine, this.results, this.values.slice(), this.taints.slice());
    copy.position = this.position + 1;
    copy.lastEvent = lastEvent;
    copy.effects = this.effects;
    copy.reservation = this.reservation;
    copy.decisions = this.decisions;
    copy.branches = this.branches;
    copy.guards = this.guards;
    copy.visits = this.visits;
    return copy;
  }

  /** The access or fence at which a running thread has stopped. */
  get next(): AccessStatement | StatementOf<'fence'> {
    return this.routine.steps[this.position] as AccessStatement;
  }

  mayWrite(location: number): boolean {
    return this.status === 'running' && this.position <= (this.routine.lastWrite.get(location) ?? -1);
  }

  valueOf(expression: Expression): Value {
    return evaluate(expression, this.values);
  }

  taintOf(expression: Expression): Taint {
    if (expression.op === 'local') return this.taints[expression.id];
    return expression.op === 'const'
      ? untainted
      : expression.args.reduce((taint, arg) => joinTaints(taint, this.taintOf(arg)), untainted);
  }

  private guardReads(): Reads {
    return this.guards.reduce((reads, guard) => (this.position < guard.end ? reads | guard.reads : reads), 0n);
  }

  set({ id }: Local, value: Value, taint: Taint): void {
    const guards = this.guardReads();
    this.values[id] = value;
    this.taints[id] = guards === 0n ? taint : joinTaints(taint, { data: 0n, pick: guards });
  }

  dependencies(value = untainted): Dependencies {
    const { next } = this;
    return {
      address: 'address' in next ? this.taintOf(next.address.index) : untainted,
      value,
      branches: this.branches,
      guards: this.guardReads(),
    };
  }

  private branch({ condition, to, scopeEnd, decides }: Branch): number {
    const taint = this.taintOf(condition);
    if (taint !== untainted) {
      this.decisions++;
      this.branches = joinTaints(this.branches, taint);
      this.guards = [
        ...this.guards.filter(({ end }) => this.position < end),
        { end: scopeEnd, reads: taint.data | taint.pick },
      ];
      for (const id of decides) this.taints[id] = joinTaints(this.taints[id], asPick(taint));
    }
    return this.valueOf(condition) ? this.position + 1 : to;
  }

  private iterate({ live }: LoopHead, first: boolean, meter: Meter): void {
    const { effects, decisions, lastEvent } = this;
    const values = live.map((id) => this.values[id]);
    const last = first ? undefined : this.visits.get(this.position);
    const repeats = last ? last.repeats + Number(last.decisions !== decisions) : 0;
    if (last?.effects === effects && values.every((value, at) => Object.is(value, last.values[at]))) {
      [this.status, this.spinsAfter] = ['spinning', last.lastEvent];
    } else if (repeats > meter.loopBound) {
      this.status = 'cut';
    }
    this.visits = new Map(this.visits).set(this.position, { values, effects, decisions, lastEvent, repeats });
  }

  /** Takes one step, and says whether the next can follow without the search. */
  private take(step: Step, meter: Meter): boolean {
    switch (step.kind) {
      case 'jump':
        this.position = step.to;
        return true;
      case 'branch':
        this.position = this.branch(step);
        return true;
      case 'enter':
      case 'head':
        if (step.kind === 'enter') this.position++;
        meter.spend(4);
        this.iterate(this.routine.steps[this.position] as LoopHead, step.kind === 'enter', meter);
        break;
      case 'assign':
        this.set(step.target, this.valueOf(step.value), this.taintOf(step.value));
        break;
      case 'check':
        if (!this.valueOf(step.condition)) throw new RangeError(step.message);
        break;
      case 'readResult':
        this.set(step.target, this.results.get(step.field)!, untainted);
        break;
      case 'writeResult':
        this.results = new Map(this.results).set(step.field, this.valueOf(step.value));
        break;
      case 'compilerFence':
      case 'pause':
        break;
      default:
        // Computed here only so that an overflow is this thread's fault, and not the search's.
        if ('value' in step) this.valueOf(step.value);
        if ('expected' in step) this.valueOf(step.expected);
        return false;
    }
    this.position++;
    return this.status === 'running';
  }

  /** Runs up to the next access or fence. */
  advance(meter: Meter): this {
    const { steps } = this.routine;
    try {
      while (this.position < steps.length) if (!this.take(steps[this.position], meter)) return this;
      this.status = 'finished';
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      const step = steps[this.position];
      [this.status, this.fault] = ['faulted', { message: messageOf(error), place: 'at' in step ? step.at : undefined }];
    }
    return this;
  }
}
