// Asks a model about every candidate execution of a program, within limits.
import { remember } from '../collections';
import { STALE, TERMINATED } from '../define/outcomes';
import type { Value } from '../define/scalars';
import type { Program } from '../program/program';
import { accessesOf } from '../program/walk';
import type { Judgement, Model } from './axioms';
import { Execution, type Graph } from './execution';
import { Explorer, type Visitor } from './explorer';
import { locationOf, type Memory } from './memory';
import type { Fault, Status, Thread } from './thread';

export const searchLimits = {
  /** In units of about a tenth of a microsecond. */
  work: 60_000_000,
  events: 512,
  outcomes: 20_000,
  loopBounds: [4, 16, 64],
};

/** Judging a prefix costs more than it saves until the execution has this many events. */
const PREFIX_EVENTS = 12;

export interface Subject {
  readonly program: Program;
  idOf(values: readonly Value[]): string | undefined;
}

export interface SearchOptions {
  readonly work?: number;
  /** A time on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** Receives every candidate, allowed or not, in place of the model. */
  readonly onCandidate?: (id: string, graph: Memory) => void;
  readonly unpruned?: boolean;
}

export interface Answer {
  /** The allowed outcomes, each with one execution that has it. */
  readonly outcomes: ReadonlyMap<string, Graph>;
  readonly racy: boolean;
  /** Why there may be more outcomes than these. */
  readonly incomplete?: string;
  /** A failed check, such as an index out of range, that an allowed execution reaches. */
  readonly fault?: Fault;
}

class LimitReached extends Error {}

const isAllowed = ({ axioms }: Judgement): boolean => Object.values(axioms).every((axiom) => axiom.holds());

class Search implements Visitor {
  readonly outcomes = new Map<string, Graph>();
  racy = false;
  fault?: Fault;
  loopBound = 0;
  cut = false;
  private work = 0;
  private nextClockCheck = 0;
  private readonly mayRace: boolean;
  /** By cell, and by the negated location for the constants that any of its cells may be given. */
  private readonly written = new Map<number, Set<Value>>();
  private guessable = new Map<number, Value[]>();
  private wantedGuess = false;

  constructor(
    private readonly subject: Subject,
    private readonly program: Program,
    private readonly model: Model,
    private readonly options: SearchOptions,
  ) {
    const accesses = program.actors.flatMap(accessesOf);
    this.mayRace =
      model.level === 'language' && !options.onCandidate && accesses.some(({ order }) => order === 'plain');
    for (const access of accesses) {
      const storesOperand = access.kind !== 'load' && (access.kind !== 'update' || access.operation === 'exchange');
      if (storesOperand && access.value.op === 'const') this.wrote(-1 - access.address.location, access.value.value);
    }
  }

  /** Explores once without guesses, which finds the values worth guessing, and again while guesses find more. */
  run(): void {
    const { model, options } = this;
    const known = (values: Iterable<{ size: number } | Value[]>) =>
      [...values].reduce((count, each) => count + ('size' in each ? each.size : each.length), 0);
    for (;;) {
      new Explorer(this.program, { ...model, unpruned: options.unpruned }, this).explore();
      if (
        !this.wantedGuess ||
        !(model.loadBuffering || options.onCandidate) ||
        known(this.written.values()) === known(this.guessable.values())
      )
        return;
      this.guessable = new Map([...this.written].map(([cell, values]) => [cell, [...values]]));
    }
  }

  spend(work: number): void {
    this.work += work;
    if (this.work < this.nextClockCheck) return;
    this.nextClockCheck = this.work + 2000;
    if (this.work > (this.options.work ?? searchLimits.work))
      throw new LimitReached('the test has too many executions to search');
    if (performance.now() > (this.options.deadline ?? Infinity)) throw new LimitReached('the search ran out of time');
  }

  guessesFor(cell: number): readonly Value[] {
    this.wantedGuess = true;
    return [...new Set([...(this.guessable.get(cell) ?? []), ...(this.guessable.get(-1 - locationOf(cell)) ?? [])])];
  }

  wrote(cell: number, value: Value): void {
    remember(this.written, cell, () => new Set()).add(value);
  }

  private get seeksRace(): boolean {
    return this.mayRace && !this.racy;
  }

  follows(status: Status): boolean {
    if (status === 'faulted') return !this.fault;
    // A race may show only in an iteration that fails, as in a seqlock.
    return status === 'cut' ? !this.cut : this.seeksRace || Boolean(this.program.termination);
  }

  private judge(graph: Graph): Judgement {
    const { length } = graph.events;
    this.spend(60 + length * length * (1 + (length >> 5)));
    return this.model.judge(new Execution(graph));
  }

  grew({ events }: Memory): void {
    if (events.length > searchLimits.events)
      throw new LimitReached(`an execution has more than ${searchLimits.events} events`);
  }

  admits(memory: Memory): boolean {
    return memory.events.length < PREFIX_EVENTS || Boolean(this.options.onCandidate) || isAllowed(this.judge(memory));
  }

  /** A spinning actor never stops if what it reads is final, or is plain and so may be kept in a register. */
  private spinsForEver(memory: Memory, actor: Thread): boolean {
    return memory.events.every(({ id, thread, kind, cell, order, value }) => {
      if (thread !== 0 || id <= actor.spinsAfter || kind !== 'read') return true;
      return (
        (order === 'plain' && this.model.level === 'language') ||
        Object.is(value, memory.events[memory.writesTo(cell).at(-1)!].value)
      );
    });
  }

  private outcomeOf(memory: Memory, threads: readonly Thread[]): string | undefined {
    const finished = (thread: Thread) => thread.status === 'finished';
    if (this.program.termination) {
      const [actor, signal] = threads;
      if (!finished(signal)) return undefined;
      return finished(actor)
        ? TERMINATED
        : actor.status === 'spinning' && this.spinsForEver(memory, actor)
          ? STALE
          : undefined;
    }
    if (!threads.every(finished)) return undefined;
    const values: Value[] = [];
    for (const { results } of threads) for (const [field, value] of results) values[field] = value;
    return this.subject.idOf(values);
  }

  reached(memory: Memory, threads: readonly Thread[], guessed: boolean): void {
    this.spend(20);
    const id = this.outcomeOf(memory, threads);
    if (this.options.onCandidate) return id === undefined ? undefined : this.options.onCandidate(id, memory);
    const fault = threads.find((thread) => thread.fault)?.fault;
    const cut = threads.some(({ status }) => status === 'cut');
    const isNew = id !== undefined && !this.outcomes.has(id);
    const unheard = guessed
      ? memory.events.filter(
          ({ kind, cell, value, statement }) => kind === 'write' && statement && !this.written.get(cell)?.has(value),
        )
      : [];
    if (!isNew && !this.seeksRace && !(fault && !this.fault) && !(cut && !this.cut) && unheard.length === 0) return;

    const judgement = this.judge(memory);
    if (!isAllowed(judgement)) return;
    this.fault ??= fault;
    this.cut ||= cut;
    if (this.seeksRace) this.racy = !judgement.races!().isEmpty();
    for (const { cell, value } of unheard) this.wrote(cell, value);
    if (isNew) this.outcomes.set(id, memory.snapshot());
    if (this.outcomes.size > searchLimits.outcomes)
      throw new LimitReached(`the test has more than ${searchLimits.outcomes} outcomes`);
  }
}

export const programUnder = (model: Model, program: Program): Program => model.translate?.(program) ?? program;

export function search(subject: Subject, model: Model, options: SearchOptions = {}): Answer {
  const state = new Search(subject, programUnder(model, subject.program), model, options);
  let incomplete: string | undefined;
  try {
    for (const bound of searchLimits.loopBounds) {
      [state.loopBound, state.cut] = [bound, false];
      state.run();
      incomplete = state.cut ? `a loop was cut short after ${bound} iterations` : undefined;
      if (!incomplete) break;
    }
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    incomplete ??= error.message;
  }
  return { outcomes: state.outcomes, racy: state.racy, incomplete, fault: state.fault };
}
