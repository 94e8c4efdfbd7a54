// The steps of threads that post messages, and stop one another.
//
// To post sooner only gives the receiver more to choose from, so a post is no reason to switch threads. That fails in two
// cases, which are learnt as they are met, and restart the search: a thread may act on finding a mailbox empty, and a
// thread may be stopped before it has posted.
import type { MemoryModel } from './memory/model';
import { Mailboxes, type Change, type Letter } from './primitives/mailboxes';
import { CLOSING, isAccess, mailReply, NO_MESSAGE, type Listening, type Reply, type Request } from './request';
import type { Sharing } from './sharing';
import type { State } from './state';
import { Restart, type Mail, type ThreadNode } from './threads';

/** A mailbox has a lock, as in Node. These lie beyond every real address. */
export const lockOf = (mailbox: number) => 2 ** 32 + mailbox;

export const isSending = ({ action }: Request): boolean =>
  action === 'post' || action === 'shut' || action === 'broadcast';

interface Deliverable extends Pick<Listening, 'isUrgent'> {
  readonly letter: Letter;
}

export class Messaging {
  private readonly table: Mailboxes;
  /** Threads that have been stopped at a moment when it made no difference, and those that act on more than their parent. */
  private readonly stoppedWhenIdle = new Set<number>();
  private readonly farReaching = new Set<number>();

  constructor(
    private readonly mail: Mail,
    private readonly sharing: Sharing,
    private readonly model: MemoryModel,
  ) {
    this.table = new Mailboxes(mail);
  }

  private learn(known: Set<number>, item: number): void {
    if (known.has(item) || this.sharing.isFrozen) return;
    known.add(item);
    throw new Restart();
  }

  private noteFarReaching(thread: number): void {
    this.farReaching.add(thread);
    if (this.stoppedWhenIdle.has(thread)) this.learn(this.sharing.stoppable, thread);
  }

  /** It makes no difference if the thread waits for a message, and its parent has had the last that it posted. */
  private noteStop(state: State, thread: number): void {
    const { sleep, isSheltered } = state.nodes[thread]!.request;
    const isIdle =
      sleep &&
      !isSheltered &&
      !sleep.isBusy &&
      sleep.timers.length + sleep.tickets.length === 0 &&
      this.deliverable(state, sleep.mailboxes).length === 0;
    const isHeard = !this.table
      .lettersOf(state.mailboxes)
      .some(({ sender, isLatest }) => sender === thread && isLatest);
    if (isIdle && isHeard && !this.farReaching.has(thread)) this.stoppedWhenIdle.add(thread);
    else this.learn(this.sharing.stoppable, thread);
  }

  /** Whether a thread may be stopped just before this request, with an effect that others can notice. */
  mayStopBefore({ thread, request }: ThreadNode): boolean {
    if (request.action !== 'load' && request.size > 0) this.noteFarReaching(thread);
    return (
      this.sharing.stoppable.has(thread) &&
      !request.isSheltered &&
      (isSending(request) || (isAccess(request) && request.action !== 'load'))
    );
  }

  /** Whether no other thread can stop this one, or take its messages. */
  isOnItsOwn(thread: number): boolean {
    return this.mail.isOneToOne && !this.sharing.stoppable.has(thread);
  }

  isToStop(state: State, { thread, request }: ThreadNode): boolean {
    return !request.isSheltered && this.table.first(state.mailboxes, this.mail.stopMailboxOf(thread)) !== undefined;
  }

  private changeBy(
    { mailboxes }: State,
    { thread, request: { action, address, operand, expected } }: ThreadNode,
  ): Change {
    const { table } = this;
    if (action === 'shut') return table.shut(mailboxes, address, thread);
    if (action === 'post') return table.post(mailboxes, address, operand as number, thread);
    const touched = table
      .lettersOf(mailboxes)
      .flatMap(({ mailbox, message }) => (mailbox === address && message !== expected ? message : []));
    return {
      touched,
      mailboxes: touched.reduce((all, to) => table.post(all, to, operand as number, thread).mailboxes, mailboxes),
    };
  }

  isUnnoticed(state: State, node: ThreadNode): boolean {
    const { action, address } = node.request;
    if (!this.mail.isOneToOne || action === 'broadcast' || this.mail.threadStoppedBy(address) !== undefined)
      return false;
    return !this.changeBy(state, node).touched.some((mailbox) => this.sharing.watched.has(mailbox));
  }

  send(state: State, node: ThreadNode): void {
    const { action, address } = node.request;
    const stopped = this.mail.threadStoppedBy(address);
    if (stopped !== undefined) this.noteStop(state, stopped);
    // Its mailbox lists those that have subscribed so far.
    if (action === 'broadcast') this.learn(this.sharing.watched, address);
    const { mailboxes, touched } = this.changeBy(state, node);
    state.mailboxes = mailboxes;
    for (const mailbox of touched) this.model.useQueue(state, node.thread, lockOf(mailbox));
    // One that is dropped is never heard, so the last that was heard is no longer its last.
    if (touched.length === 0) this.noteFarReaching(node.thread);
  }

  deliverable({ mailboxes }: Pick<State, 'mailboxes'>, listenings: readonly Listening[] = []): Deliverable[] {
    const found: Deliverable[] = [];
    for (const { mailbox, only, isUrgent } of listenings) {
      const letter = this.table.first(mailboxes, mailbox);
      if (letter && only !== (letter.message === CLOSING ? 'messages' : 'closing')) found.push({ letter, isUrgent });
    }
    return found;
  }

  /** Answers a thread that runs alone with the messages that are there already. */
  predictor({ mailboxes }: State): (listenings: readonly Listening[]) => Reply | undefined {
    return (listenings) => {
      const letter = this.deliverable({ mailboxes }, listenings).at(0)?.letter;
      if (letter) mailboxes = this.table.take(mailboxes, letter.mailbox);
      return letter && mailReply(letter.mailbox, letter.message);
    };
  }

  /** The thread would act otherwise if this mailbox were empty. */
  private watch(mailbox: number): void {
    this.learn(this.sharing.watched, mailbox);
  }

  /** Whether a thread must take one of these before it goes on with its other work. */
  holdUpWork(letters: readonly Deliverable[]): boolean {
    const urgent = letters.filter(({ isUrgent }) => isUrgent);
    for (const { letter } of urgent) this.watch(letter.mailbox);
    return urgent.length > 0;
  }

  receive(state: State, thread: number, { mailbox, message, sender }: Letter): Reply {
    if (this.mail.parentOf(sender) !== thread && sender !== thread) this.noteFarReaching(sender);
    state.mailboxes = this.table.take(state.mailboxes, mailbox);
    this.model.useQueue(state, thread, lockOf(mailbox));
    return mailReply(mailbox, message);
  }

  /** With `expected`, the thread knows that no more can come. */
  take(state: State, { thread, request }: ThreadNode): Reply {
    if (request.expected === undefined) this.watch(request.address);
    const letter = this.table.first(state.mailboxes, request.address);
    return letter ? this.receive(state, thread, letter) : NO_MESSAGE;
  }
}
