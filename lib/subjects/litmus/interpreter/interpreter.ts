// Runs a routine up to its next action, as a step that the search can resume.
import { architectures } from '../../../architectures';
import { acquires } from '../../../define/orders';
import type { Value } from '../../../define/scalars';
import { updatedValue } from '../../../program/evaluate';
import { printValue } from '../../../program/print';
import type { AccessStatement, Program, StatementOf } from '../../../program/program';
import type { Instruction, Read, Reply, Settings, Step, Taint, Write } from '../../../search/graph/actor';
import { datumOf } from '../../../search/graph/splitting';
import type { Layout } from './layout';
import { misaligned } from './misaligned';
import { asPick, joinTaints, untainted, type Thread } from './thread';

/** A third of a second's worth, or so. */
const MOST_LOCAL_WORK = 10_000_000;

function instructionOf(statement: AccessStatement): Instruction | undefined {
  const { kind, trait } = statement;
  if (kind === 'compareExchange')
    return { locked: true, trait, acquiring: acquires(statement.order) || acquires(statement.failure) };
  return kind === 'update' ? { locked: true, trait } : trait && { trait };
}

export class Interpreter {
  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
    private readonly settings: Settings,
    /** Whether it matters through which register a compare-exchange's result came. */
    private readonly forwardsOperands: boolean,
  ) {}

  /** Takes over the thread. */
  run(thread: Thread): Step {
    const { code } = thread.routine;
    try {
      for (let work = 0; thread.position < code.length; work++) {
        if (work > MOST_LOCAL_WORK) return { kind: 'cut', limit: { kind: 'long-computation' } };
        const step = this.take(thread);
        if (step) return step;
      }
    } catch (error) {
      if (!(error instanceof RangeError) || /call stack/.test(error.message)) throw error;
      const failed = code[thread.position];
      return { kind: 'faulted', message: error.message, place: 'at' in failed ? failed.at : undefined };
    }
    const { results } = thread;
    const failed = results.some((value, field) => value !== 0 && this.program.results[field].assertions);
    return { kind: 'finished', key: results.map(printValue).join(), result: results, failed };
  }

  private take(thread: Thread): Step | undefined {
    const { code, matters } = thread.routine;
    const step = code[thread.position];
    switch (step.kind) {
      case 'jump':
        return void (thread.position = step.to);
      case 'branch':
        return void thread.branch(step);
      case 'enter':
      case 'head': {
        if (step.kind === 'enter') thread.position++;
        const end = matters[thread.position] && thread.iterate(step.kind === 'enter', this.settings.loopBound);
        if (end) return end.kind === 'spinning' && step.kind === 'head' ? { ...end, place: step.loop.at } : end;
        break;
      }
      case 'assign':
        thread.set(step.target, thread.valueOf(step.value), thread.taintOf(step.value));
        break;
      case 'check':
        if (!thread.valueOf(step.condition)) return { kind: 'faulted', message: step.message, place: step.at };
        break;
      case 'readResult':
        thread.set(step.target, thread.results[step.field], untainted);
        break;
      case 'writeResult':
        thread.results = Object.assign(thread.results.slice(), { [step.field]: thread.valueOf(step.value) });
        break;
      case 'compilerFence':
      case 'pause':
      case 'sleep':
      case 'wake':
      case 'failing':
        break;
      case 'fence':
        return this.fence(thread, step);
      default:
        return this.access(thread, step);
    }
    thread.position++;
    return undefined;
  }

  /** Goes on past the present statement, with a copy of the thread that has taken one more action. */
  private resume(thread: Thread, change?: (next: Thread) => void): Step {
    const next = thread.copy();
    next.ordinal++;
    change?.(next);
    next.position++;
    return this.run(next);
  }

  private addressOf(thread: Thread, { address: { location, index, size } }: AccessStatement): number {
    return this.layout.addressOf(location, Number(thread.valueOf(index)), size && 1);
  }

  private sizeOf({ address: { location, size } }: AccessStatement): number {
    return size ?? this.layout.sizeOf(location);
  }

  private access(thread: Thread, statement: AccessStatement): Step {
    const take = () => (statement.kind === 'store' ? this.store(thread, statement) : this.read(thread, statement));
    const { size } = statement.address;
    if (size === undefined) return take();
    const address = this.addressOf(thread, statement);
    if (!this.layout.contains({ address, size }))
      return { kind: 'faulted', message: 'an access lies outside every location', place: statement.at };
    if (statement.kind === 'store' && statement.stored) return this.storeExclusive(thread, statement);
    return address % size === 0 ? take() : misaligned(take(), architectures[this.program.assembly!.arch]);
  }

  private fence(thread: Thread, { order, barrier, at }: StatementOf<'fence'>): Step {
    return {
      kind: 'fence',
      ordinal: thread.ordinal,
      place: at,
      order,
      instruction: barrier && { barrier },
      dependencies: thread.dependencies(),
      optional: thread.isInBranch,
      resume: () => this.resume(thread),
    };
  }

  private write(
    thread: Thread,
    statement: AccessStatement,
    value: Value,
    taint: Taint,
    { pairs, harmlessUnless }: Pick<Write, 'pairs' | 'harmlessUnless'>,
    change: (next: Thread) => void,
  ): Write {
    return {
      kind: 'write',
      ordinal: thread.ordinal,
      place: statement.at,
      partOf: statement.partOf,
      order: statement.order,
      instruction: instructionOf(statement),
      dependencies: thread.dependencies(statement.address.index, taint),
      address: this.addressOf(thread, statement),
      size: this.sizeOf(statement),
      value: statement.address.size ? datumOf(value as bigint, statement.address.size) : value,
      pairs,
      harmlessUnless,
      resume: () => this.resume(thread, change),
    };
  }

  private store(thread: Thread, statement: StatementOf<'store'>): Write {
    const { observed, overwritten, boundary } = this.settings.facts;
    const [address, value] = [this.addressOf(thread, statement), thread.valueOf(statement.value)];
    // What is known of a cell says nothing of an access that overlaps it in part.
    const isWhole = boundary.length === 0 && address % this.sizeOf(statement) === 0;
    const redoneBy = !isWhole || observed.includes(address) ? undefined : thread.routine.redone.get(thread.position);
    const repeats =
      isWhole &&
      redoneBy === undefined &&
      !overwritten.includes(address) &&
      thread.repeats(address, value, statement.order);
    const harmlessUnless = redoneBy !== undefined ? 'observed' : repeats ? 'overwritten' : undefined;
    return this.write(thread, statement, value, thread.taintOf(statement.value), { harmlessUnless }, (next) => {
      if (!repeats) next.changed(address, value, statement.order, redoneBy);
    });
  }

  private storeExclusive(thread: Thread, statement: StatementOf<'store'>): Step {
    const { reservation } = thread;
    const [address, value] = [this.addressOf(thread, statement), thread.valueOf(statement.value)];
    const end = (next: Thread, happened: boolean) => {
      next.reservation = undefined;
      next.set(statement.stored!, happened, untainted);
    };
    const reserved = reservation?.address === address && reservation.size === this.sizeOf(statement);
    const failure = this.resume(thread, (next) => {
      end(next, false);
      if (reserved) next.mishaps++;
    });
    if (!reserved) return failure;
    const taint = thread.taintOf(statement.value);
    const success = this.write(thread, statement, value, taint, { pairs: reservation.ordinal }, (next) => {
      end(next, true);
      if (value !== reservation.value) next.changed(address, value);
    });
    return { kind: 'fork', options: [success, failure] };
  }

  private read(thread: Thread, statement: StatementOf<'load' | 'update' | 'compareExchange'>): Read {
    const [address, size] = [this.addressOf(thread, statement), this.sizeOf(statement)];
    const isAssembly = statement.address.size !== undefined;
    // Computed here, so that an overflow is this thread's fault and not the search's.
    const operand =
      statement.kind === 'load' || (isAssembly && statement.kind === 'update') ? 0 : thread.valueOf(statement.value);
    const expected = statement.kind === 'compareExchange' ? thread.valueOf(statement.expected) : 0;
    return {
      kind: 'read',
      ordinal: thread.ordinal,
      place: statement.at,
      partOf: statement.partOf,
      order: statement.order,
      instruction: instructionOf(statement),
      dependencies: thread.dependencies(statement.address.index),
      address,
      size,
      resume: (datum) => {
        const seen = isAssembly ? BigInt(datum) : (datum as Value);
        if (statement.kind === 'compareExchange') return this.compare(thread, statement, seen, expected, operand);
        const taint = thread.taintOfRead();
        const take = (next: Thread) => {
          next.set(statement.target, seen, taint);
          if (statement.trait === 'exclusive')
            next.reservation = { ordinal: thread.ordinal, address, size, value: seen };
        };
        if (statement.kind === 'load') return [{ order: statement.order, next: this.resume(thread, take) }];
        if (isAssembly) {
          const knowing = thread.copy();
          take(knowing);
          const { value } = statement;
          return [this.replace(thread, statement, seen, knowing.valueOf(value), knowing.taintOf(value), take)];
        }
        const { operation } = statement;
        const value = updatedValue(operation, this.program.locations[statement.address.location].type, seen, operand);
        const from = joinTaints(thread.taintOf(statement.value), operation === 'exchange' ? untainted : taint);
        return [this.replace(thread, statement, seen, value, from, take)];
      },
    };
  }

  /** The second half of a read-modify-write. One that leaves the value as it was has changed nothing. */
  private replace(
    thread: Thread,
    statement: AccessStatement,
    seen: Value,
    value: Value,
    taint: Taint,
    take: (next: Thread) => void,
  ): Reply {
    const writer = thread.copy();
    writer.ordinal++;
    const write = this.write(writer, statement, value, taint, { pairs: thread.ordinal }, (next) => {
      take(next);
      if (Object.is(seen, value)) next.wrote(write.address, value);
      else next.changed(write.address, value);
    });
    return { order: statement.order, next: write };
  }

  private compare(
    thread: Thread,
    statement: StatementOf<'compareExchange'>,
    seen: Value,
    expected: Value,
    operand: Value,
  ): Reply[] {
    const [read, wanted] = [thread.taintOfRead(), thread.taintOf(statement.expected)];
    const comparison = asPick(joinTaints(read, wanted));
    const take = (stored: boolean, taint: Taint) => (next: Thread) => {
      next.set(statement.target, seen, taint);
      next.set(statement.stored, stored, comparison);
      if (!stored && Object.is(seen, expected)) next.mishaps++;
    };
    const failure = (): Reply => ({ order: statement.failure, next: this.resume(thread, take(false, read)) });
    if (!Object.is(seen, expected)) return [failure()];

    // After success the expected value and the value seen are equal, and a CPU may forward either one.
    const eitherMatters = this.forwardsOperands && thread.routine.reachMemory.has(statement.target.id);
    const forwarded =
      wanted === untainted ? [comparison] : eitherMatters ? [joinTaints(wanted, comparison), read] : [read];
    const from = joinTaints(thread.taintOf(statement.value), comparison);
    const successes = forwarded.map((taint) => this.replace(thread, statement, seen, operand, from, take(true, taint)));
    return statement.weak ? [...successes, failure()] : successes;
  }
}
