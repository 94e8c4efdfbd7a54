// Runs one routine of a litmus test from request to request.
import type { Value } from '../../../define/scalars';
import type { Place } from '../../../errors';
import { evaluate } from '../../../program/evaluate';
import type { AccessStatement, Primitive, Program, Routine, UpdateOperation } from '../../../program/program';
import { Request, requestOf, SPURIOUS, type Operation, type Reply } from '../../../search/states/request';
import { analyse, liveLocals } from '../interpreter/analysis';
import type { FlatInstruction } from '../interpreter/flatten';
import { codecs, valueIn, type CellLayout } from './cells';

const MOST_LOCAL_WORK = 5_000_000;
const LEAST_LOOK = 1000;
/** Stands for a loop that makes no request and never ends. */
export const NEVER = requestOf('sleep', { sleep: { tickets: [], timers: [], isBusy: false } });
const SLEEP = { tickets: [0], timers: [], isBusy: false };

const operations: Record<UpdateOperation, Operation> = {
  exchange: 'exchange',
  fetchAdd: 'add',
  fetchSub: 'sub',
  fetchAnd: 'and',
  fetchOr: 'or',
  fetchXor: 'xor',
  fetchMax: 'max',
  fetchMin: 'min',
};

/** A routine that is about to make a request. */
export interface Pause {
  readonly position: number;
  readonly values: readonly Value[];
  readonly request: Request;
  readonly place?: Place;
  readonly partOf?: Primitive;
}

export class RoutineRunner {
  private readonly code: readonly FlatInstruction[];
  private readonly matters: readonly boolean[];
  private readonly live: ReadonlyMap<number, readonly number[]>;

  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
    private readonly layout: CellLayout,
    /** Names the outcome, if this is the arbiter. */
    private readonly outcomeOf?: (results: readonly Value[]) => string,
  ) {
    const { code, matters } = analyse(routine);
    [this.code, this.matters] = [code, matters];
    this.live = liveLocals(
      code,
      matters,
      (step) => 'address' in step || ['fence', 'check', 'head'].includes(step.kind),
    );
  }

  /** Equal for pauses from which the routine does the same. */
  keyOf({ position, values, request }: Pause): string {
    const live = this.live.get(position)?.map((id) => (Object.is(values[id], -0) ? '-0' : values[id]));
    return `${position} ${request.action} ${request.text} ${live?.join()}`;
  }

  private requestFor(statement: AccessStatement, values: readonly Value[]): Request {
    const { location, index } = statement.address;
    const codec = codecs[this.program.locations[location].type];
    const effect = statement.partOf?.effect?.kind;
    const action = effect
      ? effect === 'notify'
        ? effect
        : 'wait'
      : statement.kind === 'update'
        ? operations[statement.operation]
        : statement.kind;
    const request = new Request(action, this.layout.addressOf(location, Number(evaluate(index, values))), codec.size);
    request.codec = codec;
    request.order = statement.order;
    request.failure = statement.kind === 'compareExchange' ? statement.failure : statement.order;
    if (statement.kind === 'load') return request;
    const value = evaluate(statement.value, values);
    request.operand =
      action === 'notify' ? (value as number) : action === 'wait' ? SLEEP.tickets[0] : codec.encode(value);
    if (statement.kind !== 'compareExchange') return request;
    request.expected = codec.encode(evaluate(statement.expected, values));
    request.weak = statement.weak;
    return request;
  }

  /** Undefined for a statement that is done with. */
  private take(step: FlatInstruction, values: Value[], results: Value[]): Request | undefined {
    switch (step.kind) {
      case 'assign':
        return void (values[step.target.id] = evaluate(step.value, values));
      case 'writeResult':
        return void (results[step.field] = evaluate(step.value, values));
      case 'check':
        if (step.partOf?.effect) return requestOf('sleep', { sleep: SLEEP });
        return evaluate(step.condition, values) ? undefined : requestOf('fault', { text: `faults: ${step.message}` });
      case 'failing': {
        const id = this.program.results.find(({ assertions }) => assertions)!.assertions![step.assertion - 1];
        return requestOf('assertion', { text: id.replace(/^assertion failed at .*?:\d+: /s, '') });
      }
      case 'fence':
        return requestOf('fence', { order: step.order });
      default:
        return 'address' in step ? this.requestFor(step, values) : undefined;
    }
  }

  private runFrom(position: number, values: Value[]): Pause {
    const [{ code }, results] = [this, [] as Value[]];
    const pause = (request: Request): Pause => {
      const { at: place, partOf } = (code[position] ?? {}) as Partial<AccessStatement>;
      return { position, values, request, place, partOf };
    };
    let [remembered, nextToRemember] = ['', 0];
    try {
      for (let work = 0; position < code.length; work++) {
        if (work > MOST_LOCAL_WORK)
          return pause(requestOf('unknown', { text: 'computes for too long between accesses' }));
        const step = code[position];
        if (step.kind === 'head' && this.matters[position] && work > LEAST_LOOK) {
          // Brent's way to find a cycle: each state is compared with one that is remembered ever more rarely.
          const key = this.keyOf(pause(NEVER));
          if (key === remembered) return { ...pause(NEVER), place: step.loop.at };
          if (work >= nextToRemember) [remembered, nextToRemember] = [key, 2 * work];
        }
        const request = this.take(step, values, results);
        if (request) return pause(request);
        position =
          step.kind === 'jump' || (step.kind === 'branch' && !evaluate(step.condition, values))
            ? step.to
            : position + 1;
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return pause(requestOf('fault', { text: `faults: ${error.message}` }));
    }
    return pause(requestOf('finished', { text: this.outcomeOf?.(results) ?? '' }));
  }

  start(): Pause {
    return this.runFrom(0, new Array<Value>(this.routine.locals.length).fill(false));
  }

  resume({ position, values: before, request }: Pause, reply: Reply): Pause {
    const [step, values] = [this.code[position], before.slice()];
    if ('address' in step && step.kind !== 'store') {
      const { action, expected } = request;
      const { type } = this.program.locations[step.address.location];
      if (action !== 'wait')
        values[step.target.id] = action === 'notify' ? reply : valueIn(type, reply === SPURIOUS ? expected! : reply);
      if (step.kind === 'compareExchange') values[step.stored.id] = reply === (action === 'wait' ? 1 : expected);
    }
    return this.runFrom(position + 1, values);
  }
}
