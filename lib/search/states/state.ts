import type { Clock } from './primitives/timers';
import type { ThreadNode } from './threads';

/** What a memory model keeps besides the contents of memory, such as store buffers. */
export interface ModelState {
  copy(): ModelState;
}

/** The whole program at one moment. A step changes a copy. */
export class State {
  constructor(
    /** The last thread has no node until the others have finished. */
    readonly nodes: (ThreadNode | undefined)[],
    /** These three are numbers in the machine's tables. */
    public memory: number,
    public queues: number,
    public calls: number,
    public clock: Clock,
    public model: ModelState | undefined,
    public mailboxes = 0,
  ) {}

  copy(): State {
    return new State(
      this.nodes.slice(),
      this.memory,
      this.queues,
      this.calls,
      this.clock,
      this.model?.copy(),
      this.mailboxes,
    );
  }
}
