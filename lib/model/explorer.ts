// Enumerates a program's candidate executions, each once.
//
// The lowest thread that can move takes a step. A read either sees a write that exists, or waits for one to come.
// That reaches every execution without a cycle in po ∪ rf. When all threads wait, only such a cycle (load
// buffering) can explain it: one read then guesses its value, and a later write must make the guess good.
import type { Value } from '../define/scalars';
import { updatedValue } from '../program/evaluate';
import type { AccessStatement, Program, StatementOf } from '../program/program';
import type { Event, Taint } from './execution';
import { flatten, type FlatRoutine } from './flatten';
import { cellAt, locationOf, Memory } from './memory';
import { asPick, joinTaints, Thread, untainted, type Meter, type Status } from './thread';

export interface Visitor extends Meter {
  /** The values that a waiting read of this cell may guess. */
  guessesFor(cell: number): readonly Value[];
  /** Hears of each value written without the help of a guess. */
  wrote(cell: number, value: Value): void;
  /** Whether to go on with the other threads after one has stopped short like this. */
  follows(status: Status): boolean;
  /** Hears of each step, and may end the search by throwing. */
  grew(memory: Memory): void;
  /** Whether a prefix is worth extending. */
  admits(memory: Memory): boolean;
  /** Receives a candidate in which no thread can move. */
  reached(memory: Memory, threads: readonly Thread[], guessed: boolean): void;
}

export interface Rules {
  readonly incoherentPlain?: boolean;
  readonly failedExchangeWrites?: boolean;
  /** Also offers candidates that break coherence, so that they can be explained. */
  readonly unpruned?: boolean;
}

type Reading = Exclude<AccessStatement, StatementOf<'store'>>;

export class Explorer {
  private readonly memory: Memory;
  private readonly threads: Thread[];
  private readonly arbiter?: FlatRoutine;
  /** For a waiting thread, the first event id that it may read from; else -1. */
  private readonly waitingFrom: number[];
  /** Reads whose guess no write has met yet. */
  private owed: readonly Event[] = [];
  private guesses = 0;

  constructor(
    private readonly program: Program,
    private readonly rules: Rules,
    private readonly visitor: Visitor,
  ) {
    this.memory = new Memory(program, Boolean(rules.incoherentPlain), !rules.unpruned);
    this.threads = program.actors.map((actor) => new Thread(flatten(actor)).advance(visitor));
    this.arbiter = program.arbiter && flatten(program.arbiter);
    this.waitingFrom = new Array<number>(program.actors.length + 1).fill(-1);
  }

  private cellOf(thread: Thread): number {
    const { address } = thread.next as AccessStatement;
    return cellAt(address.location, Number(thread.valueOf(address.index)));
  }

  private othersMayWrite(reader: number, cell: number): boolean {
    return this.threads.some((thread, index) => index !== reader && thread.mayWrite(locationOf(cell)));
  }

  explore(): void {
    const { threads, waitingFrom, memory } = this;
    this.visitor.spend(4 + threads.length + (memory.events.length >> 2));
    this.visitor.grew(memory);
    if (this.owed.some(({ thread, cell }) => !this.othersMayWrite(thread, cell))) return;
    let mover = -1;
    let waiter = -1;
    for (let index = threads.length - 1; index >= 0; index--) {
      if (threads[index].status !== 'running') continue;
      const cell = waitingFrom[index] < 0 ? -1 : this.cellOf(threads[index]);
      if (cell < 0 || memory.writesTo(cell).some((id) => id >= waitingFrom[index])) mover = index;
      else if (this.othersMayWrite(index, cell)) waiter = index;
      else return;
    }
    if (mover >= 0) this.step(mover);
    else if (waiter >= 0) this.guess(waiter);
    else this.finish();
  }

  private finish(): void {
    const { threads, arbiter } = this;
    if (!arbiter || threads.length > this.memory.arbiter || threads.some(({ status }) => status !== 'finished')) {
      return this.visitor.reached(this.memory, threads, this.guesses > 0);
    }
    threads.push(new Thread(arbiter, new Map(threads.flatMap(({ results }) => [...results]))).advance(this.visitor));
    this.explore();
    threads.pop();
  }

  /** Explores on with one thread replaced by its successor. */
  private proceed(index: number, successor: Thread): void {
    const { status } = successor.advance(this.visitor);
    if (status !== 'running' && status !== 'finished' && !this.visitor.follows(status)) return;
    const [thread, waiting] = [this.threads[index], this.waitingFrom[index]];
    this.threads[index] = successor;
    this.waitingFrom[index] = -1;
    this.explore();
    this.threads[index] = thread;
    this.waitingFrom[index] = waiting;
  }

  private step(index: number): void {
    const { memory } = this;
    const thread = this.threads[index];
    const statement = thread.next;
    if (statement.kind === 'fence') {
      const { id } = memory.add({
        thread: index,
        kind: 'fence',
        cell: -1,
        value: 0,
        order: statement.order,
        statement,
        dependencies: thread.dependencies(),
      });
      this.proceed(index, thread.resumed(id));
      return memory.removeLast();
    }
    const cell = this.cellOf(thread);
    memory.withCell(cell, () =>
      statement.kind === 'store' ? this.store(index, cell, statement) : this.chooseSource(index, cell),
    );
  }

  private store(index: number, cell: number, statement: StatementOf<'store'>): void {
    const thread = this.threads[index];
    const { stored } = statement;
    const finishPair = (successor: Thread, happened: boolean) => {
      if (!stored) return successor;
      successor.reservation = undefined;
      successor.set(stored, happened, untainted);
      return successor;
    };
    if (stored) this.proceed(index, finishPair(thread.resumed(thread.lastEvent), false));
    const read = stored && thread.reservation;
    if (stored && (read === undefined || this.memory.events[read].cell !== cell)) return;
    this.write(index, cell, thread.valueOf(statement.value), thread.taintOf(statement.value), read, (successor) =>
      this.proceed(index, finishPair(successor, true)),
    );
  }

  private write(
    index: number,
    cell: number,
    value: Value,
    taint: Taint,
    read: number | undefined,
    resume: (successor: Thread) => void,
  ): void {
    const { memory } = this;
    const thread = this.threads[index];
    const statement = thread.next;
    const writes = memory.writesTo(cell);
    const places = memory.placesFor(index, cell, read);
    const { id } = memory.add({
      thread: index,
      kind: 'write',
      cell,
      value,
      order: statement.order,
      statement,
      dependencies: thread.dependencies(taint),
      read,
    });
    if (this.guesses === 0) this.visitor.wrote(cell, value);
    const effects = read !== undefined && Object.is(memory.events[read].value, value) ? 0 : 1;
    const matching = this.owed.filter(
      (owed) => owed.cell === cell && owed.thread !== index && Object.is(owed.value, value),
    );
    for (const place of places) {
      writes.splice(place, 0, id);
      this.settle(matching, id, () => {
        const successor = thread.resumed(id);
        successor.effects += effects;
        resume(successor);
      });
      writes.splice(place, 1);
    }
    memory.removeLast();
  }

  /** Lets each guess that a new write matches either take it or go on waiting. */
  private settle([read, ...others]: readonly Event[], write: number, resume: () => void): void {
    if (!read) return resume();
    this.settle(others, write, resume);
    const { owed, memory } = this;
    this.owed = owed.filter((each) => each !== read);
    memory.readsFrom[read.id] = write;
    if (this.visitor.admits(memory)) this.settle(others, write, resume);
    memory.readsFrom[read.id] = -1;
    this.owed = owed;
  }

  private chooseSource(index: number, cell: number): void {
    const { memory, waitingFrom } = this;
    const from = waitingFrom[index];
    const readable = memory.readable(index, cell);
    for (const source of readable)
      if (source >= from) this.read(index, cell, memory.events[source].value, source, readable.length > 1);
    if (!this.othersMayWrite(index, cell)) return;
    waitingFrom[index] = memory.events.length;
    this.explore();
    waitingFrom[index] = from;
  }

  private guess(index: number): void {
    const cell = this.cellOf(this.threads[index]);
    // The waiting reads would form a cycle with later writes. On one coherent cell there is no such cycle.
    const waitsHere = (thread: Thread) => thread.status !== 'running' || this.cellOf(thread) === cell;
    if (!this.rules.unpruned && this.memory.coherence.has(cell) && this.threads.every(waitsHere)) return;
    this.guesses++;
    for (const value of this.visitor.guessesFor(cell)) this.read(index, cell, value, -1, false);
    this.guesses--;
  }

  /** Performs the thread's load or read-modify-write, seeing `value` from `source`, or as a guess. */
  private read(index: number, cell: number, value: Value, source: number, contested: boolean): void {
    const { memory, owed } = this;
    const thread = this.threads[index];
    const statement = thread.next as Reading;
    const matches = statement.kind === 'compareExchange' && Object.is(value, thread.valueOf(statement.expected));
    const successes =
      statement.kind !== 'compareExchange' ? [true] : matches && statement.weak ? [true, false] : [matches];
    for (const succeeds of successes) {
      const order = statement.kind === 'compareExchange' && !succeeds ? statement.failure : statement.order;
      const event = memory.add(
        { thread: index, kind: 'read', cell, value, order, statement, dependencies: thread.dependencies() },
        source,
      );
      if (source < 0) this.owed = [...owed, event];
      if (!contested || this.visitor.admits(memory)) this.completeRead(index, event, statement, succeeds);
      this.owed = owed;
      memory.removeLast();
    }
  }

  private completeRead(index: number, { id, cell, value }: Event, statement: Reading, succeeds: boolean): void {
    const thread = this.threads[index];
    const seen: Taint = { data: 1n << BigInt(id), pick: 0n };
    const resume =
      (taint: Taint, verdict = taint) =>
      (successor: Thread) => {
        successor.set(statement.target, value, taint);
        if (statement.kind === 'compareExchange') successor.set(statement.stored, succeeds, verdict);
        if (statement.trait === 'exclusive') successor.reservation = id;
        this.proceed(index, successor);
      };
    if (statement.kind === 'load') return resume(seen)(thread.resumed(id));
    const [operand, operandTaint] = [thread.valueOf(statement.value), thread.taintOf(statement.value)];
    if (statement.kind === 'update') {
      const stored = updatedValue(
        statement.operation,
        this.program.locations[statement.address.location].type,
        value,
        operand,
      );
      return this.write(
        index,
        cell,
        stored,
        joinTaints(operandTaint, statement.operation === 'exchange' ? untainted : seen),
        id,
        resume(seen),
      );
    }
    const expected = thread.taintOf(statement.expected);
    const comparison = asPick(joinTaints(seen, expected));
    if (!succeeds) {
      if (this.rules.failedExchangeWrites) return this.write(index, cell, value, seen, id, resume(seen, comparison));
      return resume(seen, comparison)(thread.resumed(id));
    }
    // After success the expected value and the value seen are equal, and a CPU may forward either one.
    for (const forwarded of expected === untainted ? [comparison] : [joinTaints(expected, comparison), seen]) {
      this.write(index, cell, operand, joinTaints(operandTaint, comparison), id, resume(forwarded, comparison));
    }
  }
}
