// The history of a test of linearizability: which calls have begun, after which others, and what they returned.
import { KeyedTable } from '../interner';

/** The calls to make. Those before and after the race are made one at a time. */
export interface CallPlan {
  /** `reply` tells the thread which call it is. */
  readonly calls: readonly { readonly thread: number; readonly reply: number }[];
  readonly raceStart: number;
  readonly raceEnd: number;
  /** Whether a thread ends once it has made its calls. */
  readonly finishes: boolean;
}

export interface CallRecord {
  /** The calls that had ended when it began, with one bit for each. */
  readonly follows: number;
  /** Undefined until it ends. */
  readonly result?: string;
}

/** By the number of the call. One that has not begun is missing. */
export type CallHistory = readonly (CallRecord | undefined)[];

/** Each method takes the number of one history, where 0 is empty. */
export class CallHistories {
  private readonly table = new KeyedTable<CallHistory>();
  private readonly changes = [] as Map<number | string, number>[];

  private readonly endedSets: number[] = [];

  constructor() {
    this.table.intern('[]', []);
  }

  get(history: number): CallHistory {
    return this.table.values[history];
  }

  private change(history: number, call: number, follows: number, result?: string): number {
    const changes = (this.changes[history] ??= new Map());
    const key = result === undefined ? 32 * follows + call : `${call} ${result}`;
    let id = changes.get(key);
    if (id === undefined) {
      const changed = Object.assign([...this.get(history)], { [call]: { follows, result } });
      changes.set(key, (id = this.table.intern(JSON.stringify(changed), changed)));
    }
    return id;
  }

  begin(history: number, call: number, follows: number): number {
    return this.change(history, call, follows);
  }

  end(history: number, call: number, result: string): number {
    return this.change(history, call, this.get(history)[call]!.follows, result);
  }

  /** A thread's first call that has not ended, or -1. */
  nextOf(history: number, { calls }: CallPlan, thread: number): number {
    const records = this.get(history);
    return calls.findIndex((call, at) => call.thread === thread && records[at]?.result === undefined);
  }

  mayBegin(history: number, { raceStart, raceEnd }: CallPlan, call: number): boolean {
    const earlier = (1 << (call >= raceStart && call < raceEnd ? raceStart : call)) - 1;
    return (this.ended(history) & earlier) === earlier;
  }

  ended(history: number): number {
    return (this.endedSets[history] ??= this.get(history).reduce(
      (set, record, call) => (record?.result === undefined ? set : set | (1 << call)),
      0,
    ));
  }
}
