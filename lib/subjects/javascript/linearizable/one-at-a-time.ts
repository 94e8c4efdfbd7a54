// What an object does when its calls do not overlap. Each call is made by its own thread, as a lock may know its owner.
import { BLOCKS } from '../../../actors/linearizable/calls';
import { describeLimit } from '../../../results/wording';
import { Machine } from '../../../search/states/machine';
import { MemoryModel } from '../../../search/states/memory/model';
import { Sharing } from '../../../search/states/sharing';
import type { State } from '../../../search/states/state';
import { CompleteSearch } from '../../../search/states/strategies/complete';
import type { ThreadNode } from '../../../search/states/threads';
import type { ActorThreads } from '../threads/actor-threads';

/** The test cannot be judged, for a cause that is no concurrency bug. */
export class CannotJudge extends Error {
  constructor(
    message: string,
    readonly status: 'error' | 'inconclusive' = 'error',
  ) {
    super(message);
  }
}

export interface CallOutcome {
  readonly result: string;
  /** Undefined if the call blocks. */
  readonly state?: State;
}

export class OneAtATime {
  readonly start: State;
  readonly machine: Machine;

  constructor(
    readonly threads: ActorThreads,
    private readonly deadline: number,
  ) {
    const sharing = new Sharing(threads.count);
    sharing.isFrozen = true;
    this.machine = new Machine(threads, sharing, (context) => new MemoryModel(context), 0);
    this.start = this.machine.start();
  }

  /** Equal for states in which every call does the same. */
  keyOf({ nodes, memory, queues, mailboxes }: State): string {
    return `${nodes.map((node) => node?.id).join()} ${memory} ${queues} ${mailboxes}`;
  }

  /** `salt` gives the call other random numbers. */
  call(from: State, thread: number, reply: number, name: string, salt = 0): CallOutcome {
    const { machine } = this;
    [machine.plan, machine.salt] = [{ calls: [{ thread, reply }], raceStart: 0, raceEnd: 1, finishes: false }, salt];
    let outcome: CallOutcome | undefined;
    const onEnding = (_: State, { request: { action, text } }: ThreadNode) => {
      throw new CannotJudge(
        `\`${name}\`, called by one thread, ${text}`,
        action === 'unknown' ? 'inconclusive' : 'error',
      );
    };
    // With no call left to make, the threads come to rest.
    const onHang = (state: State) => {
      const result = machine.calls.get(state.calls)[0]?.result;
      outcome =
        result === undefined ? { result: BLOCKS } : { result, state: Object.assign(state.copy(), { calls: 0 }) };
    };
    const search = new CompleteSearch(
      machine,
      { onEnding, onHang, onRace: () => undefined, isSatisfied: () => outcome !== undefined },
      Infinity,
      from,
    );
    const limit = search.run(Math.max(this.deadline, performance.now() + 1000));
    if (!outcome)
      throw new CannotJudge(
        `\`${name}\`, called by one thread, could not be followed: ${describeLimit(limit!)}`,
        'inconclusive',
      );
    return outcome;
  }
}
