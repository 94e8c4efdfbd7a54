// Posts, deliveries, starts and exits in the words of a trace.
import { letterIn } from '../../../search/failures/event-text';
import { CLOSING, INTERRUPT } from '../../../search/states/request';
import type { RecordedEvent } from '../../../search/states/strategies/replay';
import { textOfEncoded } from './encoded';
import { Box, workerAt, type Layout } from './layout';

export class MailNames {
  constructor(private readonly layout: Layout) {}

  /** As the thread that holds it knows it. */
  readonly portName = (mailbox: number): string => {
    const worker = workerAt(mailbox);
    if (worker) return worker.box === Box.parentPort ? 'parentPort' : `worker ${worker.thread}`;
    const key = this.layout.channelAt(mailbox)!;
    if (key[0] !== 'channel') return `channel ${JSON.stringify(key.at(-1))}`;
    return `port${1 + (mailbox & 1)} of channel ${key[2] + 1}${key[1] > 0 ? ` of worker ${key[1]}` : ''}`;
  };

  private contentsOf(message: number): string {
    return textOfEncoded(this.layout.messageOf(message).value, this.portName);
  }

  private eventOf(message: number): string {
    return this.layout.messageOf(message).value === null ? 'online' : `error ${this.contentsOf(message).slice(1, -1)}`;
  }

  private textOfPost(mailbox: number, message: number): string {
    const { thread = 0, box } = workerAt(mailbox) ?? {};
    if (box === Box.start) return `starts ${this.layout.roleOf(thread)}`;
    if (box === Box.stop) return `terminates worker ${thread}`;
    if (box === Box.events || box === Box.unheard)
      return this.eventOf(message) === 'online' ? 'comes online' : `reports ${this.eventOf(message)}`;
    if (box === Box.exit) return `exits with code ${this.contentsOf(message)}`;
    if (this.layout.channelAt(mailbox)?.[0] === 'read') return 'begins to load a module or read a file';
    if (this.layout.channelAt(mailbox)?.[0] === 'group') return `opens ${this.portName(mailbox)}`;
    return `posts ${this.contentsOf(message)} to ${this.portName(mailbox ^ 1)}`;
  }

  private textOfDelivery(mailbox: number, message: number, verb: string): string {
    const { thread, box } = workerAt(mailbox) ?? {};
    if (box === Box.start) return 'starts';
    if (box === Box.events) return `hears ${this.eventOf(message)} from worker ${thread}`;
    if (box === Box.exit) return `hears exit ${this.contentsOf(message)} from worker ${thread}`;
    if (this.layout.channelAt(mailbox)?.[0] === 'read') return 'has finished reading';
    if (message === CLOSING) return box === Box.worker ? '' : `hears that ${this.portName(mailbox)} is closed`;
    return `${verb} ${this.contentsOf(message)} from ${this.portName(mailbox)}`;
  }

  /** Undefined for an event that has nothing to do with messages, and empty for one that a reader need not see. */
  textOf(event: RecordedEvent): string | undefined {
    const { action, address, operand, expected, isSheltered } = event.node.request;
    const letter = letterIn(event);
    if (event.reply === INTERRUPT) return 'is stopped';
    if (letter)
      return this.textOfDelivery(
        letter.mailbox,
        letter.message,
        action === 'take' && expected === undefined ? 'takes' : 'receives',
      );
    if (action === 'take') return expected === undefined ? `finds no message at ${this.portName(address)}` : '';
    if (action === 'post') return this.textOfPost(address, operand as number);
    if (action === 'broadcast') return `broadcasts ${this.contentsOf(operand as number)} on ${this.portName(address)}`;
    if (action === 'shut') return isSheltered && workerAt(address) ? '' : `closes ${this.portName(address)}`;
    return undefined;
  }
}
