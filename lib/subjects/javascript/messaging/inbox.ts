// The mailboxes that one thread listens at, and the turns of its event loop in which it takes their messages.
import { CLOSING, mailIn, requestOf, type Listening, type Sleep } from '../../../search/states/request';
import { session } from '../runtime/session';
import { hasRef } from '../run/event-loop';
import type { MailLoop, TracedRun } from '../run/traced-run';
import type { Task } from '../tracing/tracer';

/** One thread's hold on one mailbox. */
export interface Receiver {
  readonly mailbox: number;
  /** What comes here takes time to be noticed, as a thread's exit does. */
  readonly isSlow?: boolean;
  /** What it takes just now. */
  takes(): 'all' | 'closing' | 'messages' | 'nothing';
  /** What it is, in words, if it keeps its thread alive just now. */
  keepsAlive(): string | undefined;
  /** The tasks in which it deals with a message. */
  receive(message: number): Iterable<Task>;
}

/** What Node does after the immediates of a turn. */
export interface Closing extends Task {
  /** One that would do nothing is dropped. */
  isNeeded(): boolean;
}

export class Inbox implements MailLoop {
  /** Why the thread would hang if it slept for ever, given what keeps it alive. */
  explain: (reasons: readonly string[]) => string = () => '';
  /** A turn has begun, or is needed to close a port. Node finishes it even if nothing keeps the thread alive any more. */
  isMidTurn = false;
  /** Whether the thread ends when nothing keeps it alive, as an actor's does not. */
  endsWhenIdle = false;
  private receivers: Receiver[] = [];
  private closings: Closing[] = [];
  /** Node looks at all ports after its timers and its immediates, and at one port again after a message from it. */
  private urgent: number | 'all' | undefined = undefined;

  constructor(private readonly run: TracedRun) {}

  /** Something has changed that a summary of the thread's own code would not show. */
  noteChange(): void {
    this.run.history.changeSince(0);
  }

  add(receiver: Receiver): void {
    this.noteChange();
    this.receivers.push(receiver);
  }

  remove(receiver: Receiver): void {
    this.noteChange();
    this.receivers = this.receivers.filter((each) => each !== receiver);
  }

  addClosing(closing: Closing): void {
    this.noteChange();
    this.closings.push(closing);
    this.isMidTurn = true;
  }

  /** With `isLast`, nothing more can come, so finding it empty decides nothing. */
  take(mailbox: number, isLast = false): number | undefined {
    return mailIn(this.run.ask(requestOf('take', { expected: isLast ? 0 : undefined }, mailbox)))?.message;
  }

  private get hasWork(): boolean {
    return this.run.loop.immediates.some(hasRef) || this.closings.some((closing) => closing.isNeeded());
  }

  /** Whether Node would keep the event loop turning. */
  get isAlive(): boolean {
    return (
      this.receivers.some((receiver) => receiver.keepsAlive()) || this.run.loop.timers.some(hasRef) || this.hasWork
    );
  }

  /** Whether something that does not keep the thread alive might still be dealt with in this turn. */
  get hasLastTurn(): boolean {
    const { timers, immediates, waiters } = this.run.loop;
    return (
      this.isMidTurn &&
      (timers.length + immediates.length + waiters.length > 0 ||
        this.receivers.some((receiver) => receiver.takes() !== 'nothing'))
    );
  }

  sleep(others: Sleep): { sleep: Sleep; text: string } {
    if (this.closings.length > 0) this.closings = this.closings.filter((closing) => closing.isNeeded());
    const isBusy = others.isBusy || this.closings.length > 0 || (this.endsWhenIdle && !this.isAlive);
    const [mailboxes, reasons]: [Listening[], string[]] = [[], []];
    for (const receiver of this.receivers) {
      const [{ mailbox, isSlow }, takes, reason] = [receiver, receiver.takes(), receiver.keepsAlive()];
      const isUrgent = isBusy && !isSlow && (this.urgent === 'all' || this.urgent === mailbox);
      if (takes !== 'nothing') mailboxes.push({ mailbox, only: takes === 'all' ? undefined : takes, isUrgent });
      if (reason) reasons.push(reason);
    }
    for (const timer of this.run.loop.timers) if (hasRef(timer)) reasons.push(`a timer of ${timer.delay} ms`);
    if (this.hasWork) reasons.push('an immediate');
    return {
      sleep: { tickets: others.tickets, timers: others.timers, isBusy, mailboxes },
      text: this.explain(reasons),
    };
  }

  *tasksAfter(
    letter: ReturnType<typeof mailIn>,
    tasks: Iterable<Task>,
    phase: 'timers' | 'poll' | 'immediates',
  ): Generator<Task> {
    this.urgent = letter
      ? letter.message === CLOSING
        ? undefined
        : letter.mailbox
      : phase === 'poll'
        ? undefined
        : 'all';
    yield* letter ? this.receivers.find(({ mailbox }) => mailbox === letter.mailbox)!.receive(letter.message) : tasks;
    this.isMidTurn = phase !== 'immediates';
    // With nothing in between, the end of the turn comes at once.
    const endsTurn = phase === 'immediates' || (letter?.message === CLOSING && this.run.loop.immediates.length === 0);
    if (endsTurn && !session.isStopped) yield* this.takeClosings();
  }

  takeClosings(): Task[] {
    if (this.closings.length > 0) this.noteChange();
    return this.closings.splice(0);
  }
}
