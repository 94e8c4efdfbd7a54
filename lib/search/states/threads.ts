// A program, as the search of states sees it: for each thread, a graph of the requests that it can make.
import type { Reply, Request } from './request';

/** One state of one thread, in which it is about to make a request. */
export class ThreadNode {
  /** How many requests lead to it, by way of its parents. */
  readonly depth: number;
  /** For the machine, to notice that a step has come back to this node. */
  lastVisit = 0;
  /** It has been searched as a visible read under a model that lets reads be stale. */
  isWeakRead = false;
  /** Where its thread is like others: for each of those, by its number, the node that the same replies lead to. */
  twins: readonly ThreadNode[] | undefined = undefined;
  /** Equal for twins. */
  shape = 0;
  private firstReply: Reply = 0;
  private first: ThreadNode | undefined = undefined;
  private others: Map<Reply, ThreadNode> | undefined = undefined;

  constructor(
    readonly id: number,
    readonly thread: number,
    readonly request: Request,
    /** The node from which it was first reached, and the reply that led here. */
    readonly parent: ThreadNode | undefined,
    readonly reply: Reply,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** Where a reply leads, if that is known yet. */
  after(reply: Reply): ThreadNode | undefined {
    return reply === this.firstReply ? this.first : this.others?.get(reply);
  }

  link(reply: Reply, next: ThreadNode): void {
    if (this.first) (this.others ??= new Map()).set(reply, next);
    else {
      this.firstReply = reply;
      this.first = next;
    }
  }

  get replies(): Reply[] {
    return this.first ? [this.firstReply, ...(this.others?.keys() ?? [])] : [];
  }

  get successors(): ThreadNode[] {
    return this.first ? [this.first, ...(this.others?.values() ?? [])] : [];
  }
}

/** Answers a thread's requests as if it ran alone from here on. Undefined where it cannot tell. */
export type Predictor = (request: Request) => Reply | undefined;

/** These may run the program. `predict` lets one run find many nodes. */
export interface NodeSource {
  root(thread: number, predict: Predictor): ThreadNode;
  explore(node: ThreadNode, reply: Reply, predict: Predictor): ThreadNode;
}

/** For threads that post messages, and may start and stop one another. */
export interface Mail {
  /** The others are stopped when thread 0 finishes, as in a process. */
  readonly endsWithFirst: boolean;
  /** No two threads listen to one mailbox, or post to one in an order that is open. */
  readonly isOneToOne: boolean;
  /** A message there tells the thread to stop. */
  stopMailboxOf(thread: number): number;
  /** The thread that a mailbox tells to stop. */
  threadStoppedBy(mailbox: number): number | undefined;
  parentOf(thread: number): number | undefined;
  /** The mailboxes that travel inside a message, and are shut if it is dropped. The partner of mailbox n is n ^ 1. */
  mailboxesIn(message: number): readonly number[];
}

export interface Threads extends NodeSource {
  readonly mail?: Mail;
  /** Its waits compare the newest value and order no memory, and a notify of one may wake any. */
  readonly hasFutexes?: boolean;
  /** After so many requests in one step, an atomic access is taken to be a spin, and threads are switched there. */
  readonly longestSpin?: number;
  /** How many threads race. One more, with that number, runs when they have all finished. */
  readonly count: number;
  /** The end of the addresses in use. */
  readonly bytes: number;
  /** By id. */
  readonly nodes: readonly ThreadNode[];
  /** The four bytes at four times `word`, before any thread runs. */
  initialWord(word: number): number;
}

/** Something was learnt that the search so far had wrongly ruled out, so it must begin again. */
export class Restart extends Error {}

/** Each takes some 300 bytes. */
export const MOST_NODES = 3_000_000;

export class TooManyNodes extends Error {}
