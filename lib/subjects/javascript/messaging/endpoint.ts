// One end of a channel, as Node's native port behaves. MessagePort, BroadcastChannel and Worker are built on it.
import { CLOSING } from '../../../search/states/request';
import { session } from '../runtime/session';
import type { Task } from '../tracing/tracer';
import type { Message } from './encoded';
import type { Inbox, Receiver } from './inbox';
import type { Layout } from './layout';

/** The thread that holds an endpoint. */
export interface Holder {
  readonly inbox: Inbox;
  readonly layout: Layout;
  readonly endpoints: Set<Endpoint>;
  send(action: 'post' | 'shut', mailbox: number, message?: Message): void;
  pack(value: unknown, transfers: readonly unknown[], options: { source: Endpoint }): Message;
  unpack(message: Message): { data: unknown; ports: object[] };
}

export interface PortEvents {
  onMessage(data: unknown, ports: object[]): void;
  onClose(): void;
  /** Whether anything would hear of it. */
  wantsClose(): boolean;
}

export class Endpoint implements Receiver {
  events: PortEvents = { onMessage: () => undefined, onClose: () => undefined, wantsClose: () => false };
  /** What a hang calls it, if it keeps its thread alive. Unset where something else answers for that. */
  title: string | undefined = 'a MessagePort';
  /** Whether it takes the news that the other end has closed. */
  noticesClosing = (): boolean => true;
  private state: 'open' | 'closing' | 'closed' = 'open';
  private isStarted = false;
  private isRef = false;

  constructor(
    private readonly messenger: Holder,
    readonly mailbox: number,
  ) {
    messenger.endpoints.add(this);
    messenger.inbox.add(this);
  }

  get isOpen(): boolean {
    return this.state === 'open';
  }

  get hasRef(): boolean {
    return this.isRef && this.isOpen;
  }

  set(changes: { readonly isStarted?: boolean; readonly isRef?: boolean }): void {
    const { isStarted = this.isStarted, isRef = this.isRef } = changes;
    if (isStarted !== this.isStarted || isRef !== this.isRef) this.messenger.inbox.noteChange();
    [this.isStarted, this.isRef] = [isStarted, isRef];
  }

  takes(): ReturnType<Receiver['takes']> {
    if (!this.isOpen || (!this.isStarted && !this.noticesClosing())) return 'nothing';
    return !this.isStarted ? 'closing' : this.noticesClosing() ? 'all' : 'messages';
  }

  keepsAlive(): string | undefined {
    return this.hasRef ? this.title : undefined;
  }

  post(value: unknown, transfers: readonly unknown[]): void {
    const { messenger } = this;
    const message = messenger.pack(value, transfers, { source: this });
    if (this.isOpen) messenger.send('post', this.mailbox ^ 1, message);
    else for (const mailbox of message.ports) messenger.send('shut', mailbox);
  }

  private deliver(message: number): void {
    if (message === CLOSING) return this.close(false);
    const { data, ports } = this.messenger.unpack(this.messenger.layout.messageOf(message));
    this.events.onMessage(data, ports);
  }

  /** Node goes on through the queue of a port that a handler has closed. */
  *receive(first: number): Generator<Task> {
    for (let message: number | undefined = first; message !== undefined;) {
      const taken = message;
      yield { run: () => this.deliver(taken) };
      const goesOn: boolean = this.state === 'closing' && this.isStarted && message !== CLOSING && !session.isStopped;
      message = goesOn ? this.messenger.inbox.take(this.mailbox) : undefined;
    }
  }

  /** Takes the next message at once, with no turn of the event loop. */
  takeNow(): { message: unknown } | undefined {
    const { messenger } = this;
    const message = this.state === 'closed' ? undefined : messenger.inbox.take(this.mailbox);
    if (message === CLOSING) this.close(false);
    return message ? { message: messenger.unpack(messenger.layout.messageOf(message)).data } : undefined;
  }

  /** Delivers all that an ended thread has left, and lets go of the mailbox. */
  drain(): void {
    for (let message; this.state !== 'closed' && (message = this.messenger.inbox.take(this.mailbox, true));)
      this.deliver(message);
    this.release();
  }

  private release(): void {
    this.state = 'closed';
    this.messenger.endpoints.delete(this);
    this.messenger.inbox.remove(this);
  }

  /** The other end learns of it only at the end of this turn. */
  close(tellsPartner = true): void {
    if (!this.isOpen) return;
    if (tellsPartner) this.state = 'closing';
    else this.release();
    const run = () => {
      if (tellsPartner) this.messenger.send('shut', this.mailbox);
      this.release();
      this.events.onClose();
    };
    this.messenger.inbox.addClosing({ run, isNeeded: () => tellsPartner || this.events.wantsClose() });
  }

  /** For a transfer. The messages that are waiting go with the mailbox. */
  detach(): number {
    this.close(false);
    return this.mailbox;
  }
}
