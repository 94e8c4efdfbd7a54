// Finds the threads that are alike, so that states which differ only in which of them is where are searched once.
//
// Nothing is taken from the source. All threads start in one group, and whatever is tried on one member is tried on
// the others. A thread that then does something else leaves the group, and the search restarts.
import { range } from '../../collections';
import { isSameRequest, type Reply, type Request } from './request';
import { Restart, type NodeSource, type Predictor, type ThreadNode, type Threads } from './threads';

const isAlike = (a: Request, b: Request) =>
  isSameRequest(a, b) &&
  a.operand === b.operand &&
  a.failure === b.failure &&
  a.codec === b.codec &&
  a.weak === b.weak &&
  a.mayTear === b.mayTear;

/** Whether two nodes, which the same replies have led to, can be twins. */
function match(a: ThreadNode, b: ThreadNode): boolean {
  if (a.twins || b.twins) return a.twins?.[b.thread] === b;
  const { replies } = a;
  return (
    isAlike(a.request, b.request) && replies.length === b.replies.length && replies.every((reply) => b.after(reply))
  );
}

/** Gives each thread in turn the answers that the first one got. */
function inLockstep(
  threads: readonly number[],
  predict: Predictor,
  grow: (thread: number, predict: Predictor) => ThreadNode,
) {
  const asked: [Request, Reply | undefined][] = [];
  const record: Predictor = (request) => asked[asked.push([request, predict(request)]) - 1][1];
  return threads.map((thread, position) => {
    let at = 0;
    return grow(
      thread,
      position === 0
        ? record
        : (request) => (at < asked.length && isAlike(asked[at][0], request) ? asked[at++][1] : undefined),
    );
  });
}

export class Symmetry implements NodeSource {
  /** Those of two or more threads. */
  groups: readonly (readonly number[])[] = [];
  /** By thread. */
  private readonly groupOf: (readonly number[])[];
  private roots: readonly ThreadNode[] | undefined;

  constructor(private readonly threads: Threads) {
    this.groupOf = range(threads.count + 1).map((thread) => [thread]);
    this.regroup([range(threads.count)]);
  }

  membersOf(thread: number): readonly number[] {
    return this.groupOf[thread];
  }

  private regroup(groups: readonly (readonly number[])[]): void {
    for (const group of groups) for (const thread of group) this.groupOf[thread] = group;
    this.groups = [...new Set(this.groupOf)].filter(({ length }) => length > 1);
  }

  /** Treats every thread as unlike the others from now on. */
  giveUp(): never {
    this.regroup(range(this.threads.count).map((thread) => [thread]));
    throw new Restart();
  }

  /** Makes twins of one group's nodes, and of all that follow them. Returns whether the group is still whole. */
  private pair(first: readonly ThreadNode[]): boolean {
    let isWhole = true;
    for (const open = [first]; open.length > 0;) {
      const parts: ThreadNode[][] = [];
      const nodes = open.pop()!;
      for (const node of nodes) {
        const part = parts.find(([other]) => this.groupOf[other.thread].includes(node.thread) && match(other, node));
        if (part) part.push(node);
        else parts.push([node]);
      }
      if (parts.length > 1) {
        this.regroup(parts.map((part) => part.map(({ thread }) => thread)));
        isWhole = false;
      }
      for (const part of parts.filter((each) => each.length > 1 && !each[0].twins)) {
        const twins: ThreadNode[] = [];
        for (const node of part) [twins[node.thread], node.twins, node.shape] = [node, twins, part[0].id];
        for (const reply of part[0].replies) open.push(part.map((node) => node.after(reply)!));
      }
    }
    return isWhole;
  }

  root(thread: number, predict: Predictor): ThreadNode {
    const { threads } = this;
    if (thread === threads.count) return threads.root(thread, predict);
    if (!this.roots)
      this.pair((this.roots = inLockstep(range(threads.count), predict, (each, own) => threads.root(each, own))));
    return this.roots[thread];
  }

  explore(node: ThreadNode, reply: Reply, predict: Predictor): ThreadNode {
    const { threads } = this;
    const members = this.groupOf[node.thread];
    if (members.length === 1) return threads.explore(node, reply, predict);
    const found = inLockstep(members, predict, (thread, own) => threads.explore(node.twins![thread], reply, own));
    if (!this.pair(found)) throw new Restart();
    return node.after(reply)!;
  }
}
