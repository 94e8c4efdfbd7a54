// What the two threads that check one test share.

/** Taken before tracing replaces them. */
const [{ load, store, add, compareExchange }, Cells] = [Atomics, Int32Array];

const [STOPPED, WORK, HELPED, CLAIMS] = [0, 1, 2, 3];
const MOST_CLAIMS = 4096;
const WORK_UNIT = 16;

export class Board {
  constructor(readonly cells: Int32Array = new Cells(new SharedArrayBuffer(4 * (CLAIMS + MOST_CLAIMS)))) {}

  get isStopped(): boolean {
    return load(this.cells, STOPPED) === 1;
  }

  stop(): void {
    store(this.cells, STOPPED, 1);
  }

  /** Whether the helper has asked for any scenario. */
  get isHelped(): boolean {
    return load(this.cells, HELPED) === 1;
  }

  /** Returns whether a scenario is the caller's to search. */
  claim(scenario: number, isHelper: boolean): boolean {
    if (isHelper) store(this.cells, HELPED, 1);
    return scenario < MOST_CLAIMS ? compareExchange(this.cells, CLAIMS + scenario, 0, 1) === 0 : !isHelper;
  }

  /** The work of both threads. */
  get work(): number {
    return WORK_UNIT * load(this.cells, WORK);
  }

  addWork(work: number): void {
    add(this.cells, WORK, Math.ceil(work / WORK_UNIT));
  }
}
