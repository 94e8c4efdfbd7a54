// What each actor has been seen to do, as a tree keyed by the values that it read.
// The search walks these trees, and runs an actor only to grow one.
import { remember } from '../../collections';
import { acquires, releases, type AccessMode } from '../../define/orders';
import type { Fence, Finished, Fork, Read, Settings, Step, Subject, Write } from './actor';
import { Kind, Node } from './event';
import { Memory } from './memory';
import type { Rules } from './rules';
import { split } from './splitting';

/** Past this many nodes the trees are forgotten, and grown again as needed. */
const MOST_NODES = 30_000;
const MOST_LISTED = 12;

const kinds = {
  read: Kind.read,
  write: Kind.write,
  fence: Kind.fence,
  fork: Kind.fork,
  finished: Kind.finished,
  spinning: Kind.spinning,
  faulted: Kind.faulted,
  cut: Kind.cut,
};

/** The arbiter's tree for each combination of the actors' results. */
class ArbiterIndex {
  readonly branches = new Map<number, ArbiterIndex>();
  arbiter: Node | undefined = undefined;
}

export class ActorTrees {
  readonly memory: Memory;
  readonly roots: readonly Node[];
  private arbiters = new ArbiterIndex();
  private readonly resultIds = new Map<string, number>();
  private branching: Node[] = [];
  private nodes = 0;

  constructor(
    private readonly subject: Subject,
    private readonly rules: Rules,
    private readonly settings: Settings,
  ) {
    this.memory = new Memory(subject, settings.facts);
    this.roots = subject.start(settings).map((step, actor) => this.grow(step, actor, undefined));
  }

  /** The node after a write or a fence. */
  after(node: Node): Node {
    return (node.next ??= this.grow((node.step as Write | Fence).resume(), node.actor, node));
  }

  /** A read's first reply to a value. */
  reply(read: Node, value: number): Node {
    if (read.repliesByValue) return read.repliesByValue.get(value) ?? this.growReplies(read, value);
    for (let reply = read.replies; reply; reply = reply.sibling) if (reply.value === value) return reply;
    return this.growReplies(read, value);
  }

  firstOption(fork: Node): Node {
    return (fork.next ??= chained((fork.step as Fork).options.map((step) => this.grow(step, fork.actor, fork.parent))));
  }

  /** The arbiter's first node, once the actors stand at these last ones. */
  arbiterAfter(actors: readonly { readonly node: Node }[]): Node {
    let { arbiters } = this;
    const { length } = this.roots;
    for (let actor = 0; actor < length; actor++) {
      const { value } = actors[actor].node;
      if (value === 0) continue;
      let branch = arbiters.branches.get(value);
      if (!branch) arbiters.branches.set(value, (branch = new ArbiterIndex()));
      arbiters = branch;
    }
    return (arbiters.arbiter ??= this.growArbiter(actors.slice(0, length)));
  }

  private growArbiter(actors: readonly { readonly node: Node }[]): Node {
    const results = actors.map(({ node }) => (node.step as Finished).result);
    return this.grow(this.subject.conclude(results, this.settings), actors.length, undefined);
  }

  private growReplies(read: Node, value: number): Node {
    const replies = (read.step as Read).resume(this.memory.datumOf(value)).map(({ order, next }) => {
      const reply = this.eventNode(read.step as Read, order, read.actor, read.parent);
      reply.value = value;
      const after = (reply.next = this.grow(next, read.actor, reply));
      reply.updates = after.pair === reply.index && after.label.instruction?.trait !== 'exclusive';
      let end = reply.updates && after.value === value ? this.after(after) : after;
      while (end.kind === Kind.fence) end = this.after(end);
      const since = end.step.kind === 'spinning' ? end.step.since : NaN;
      if (since <= reply.label.ordinal) reply.spin = end;
      return reply;
    });
    if (!read.replies) this.branching.push(read);
    replies[0].sibling = read.replies;
    read.replies = chained(replies);
    if (read.repliesByValue) read.repliesByValue.set(value, read.replies);
    else read.repliesByValue = tableOf(read.replies);
    return read.replies;
  }

  private forget(): void {
    for (const read of this.branching) read.replies = read.repliesByValue = undefined;
    [this.branching, this.arbiters, this.nodes] = [[], new ArbiterIndex(), 0];
  }

  private grow(given: Step, actor: number, parent: Node | undefined): Node {
    if (++this.nodes > MOST_NODES) this.forget();
    if (given.kind === 'fence') return this.eventNode(given, given.order, actor, parent);
    if (given.kind === 'read' || given.kind === 'write') {
      const { boundary } = this.settings.facts;
      const step = boundary.length > 0 ? (split(given, boundary) as Read | Write) : given;
      return this.eventNode(step, step.order, actor, parent);
    }
    const node = new Node(kinds[given.kind], given, actor, parent);
    if (given.kind === 'finished' && given.key)
      node.value = remember(this.resultIds, `${actor} ${given.key}`, () => this.resultIds.size + 1);
    return node;
  }

  private eventNode(step: Read | Write | Fence, order: AccessMode, actor: number, parent: Node | undefined): Node {
    const { rules } = this;
    const node = new Node(kinds[step.kind], step, actor, parent);
    node.order = order;
    node.plain = order === 'plain';
    node.seqCst = order === 'seq_cst';
    node.acquires = rules.synchronises === 'orders' && step.kind !== 'write' && acquires(order);
    node.lastSeqCstFence = step.kind === 'fence' && node.seqCst ? node.index : (parent?.lastSeqCstFence ?? -1);
    node.optionalFences = Boolean(parent?.optionalFences || (step.kind === 'fence' && step.optional));
    node.lastElsewhere = node.index - 1;
    if (step.kind !== 'fence') {
      node.cell = this.memory.cellAt(step);
      node.joined = Boolean(step.joined);
      if (parent?.cell === node.cell) node.lastElsewhere = parent.lastElsewhere;
      if (rules.bufferingUnless) linkPaths(node);
    }
    if (step.kind === 'write') this.describeWrite(node, step);
    if (rules.keepsOrder) node.kept = rules.keepsOrder(node);
    return node;
  }

  private describeWrite(node: Node, { value, pairs, harmlessUnless }: Write): void {
    const { synchronises, laterStoresRelease } = this.rules;
    node.value = this.memory.idOf(value);
    node.harmless = harmlessUnless !== undefined;
    if (pairs !== undefined)
      node.pair = node.findEarlier(({ cell, label }) => cell === node.cell && label.ordinal === pairs)!.index;
    if (node.plain || synchronises !== 'orders') return;
    const isHead = ({ kind, order, cell }: Node) =>
      releases(order) &&
      (kind === Kind.fence || (kind === Kind.write && cell === node.cell && Boolean(laterStoresRelease)));
    node.releaseHead = releases(node.order) ? node.index : (node.findEarlier(isHead)?.index ?? -1);
  }
}

function linkPaths(node: Node): void {
  const previous = node.findEarlier(({ cell }) => cell === node.cell);
  if (previous) node.sameCell = [previous.index];
  const { dependencies } = node.label;
  if (!dependencies) return;
  const { address, value, guards } = dependencies;
  const ofWrite = node.kind === Kind.write ? value.data | value.pick | guards : 0n;
  node.dependent = node.readsAmong(address.data | address.pick | ofWrite).map(({ index }) => index);
}

function tableOf(first: Node): Map<number, Node> | undefined {
  const replies = [];
  for (let reply: Node | undefined = first; reply; reply = reply.sibling) replies.push(reply);
  return replies.length > MOST_LISTED ? new Map(replies.map((reply) => [reply.value, reply])) : undefined;
}

function chained(nodes: readonly Node[]): Node {
  nodes.forEach((node, at) => (node.alternative = nodes[at + 1]));
  return nodes[0];
}
