// The history of a test of linearizability: which calls have begun, after which others, and what they returned.
import { KeyedTable } from '../interner';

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
  private readonly changes = new Map<string, number>();

  constructor() {
    this.table.intern('[]', []);
  }

  get(history: number): CallHistory {
    return this.table.values[history];
  }

  private change(history: number, call: number, follows: number, result?: string): number {
    const key = `${history} ${call} ${follows} ${result}`;
    let id = this.changes.get(key);
    if (id === undefined) {
      const changed = Object.assign([...this.get(history)], { [call]: { follows, result } });
      this.changes.set(key, (id = this.table.intern(JSON.stringify(changed), changed)));
    }
    return id;
  }

  begin(history: number, call: number, follows: number): number {
    return this.change(history, call, follows);
  }

  end(history: number, call: number, result: string): number {
    return this.change(history, call, this.get(history)[call]!.follows, result);
  }

  ended(history: number): number {
    return this.get(history).reduce((set, record, call) => (record?.result === undefined ? set : set | (1 << call)), 0);
  }
}
