// The ports in the state of a stress() or linearizable() test, in a search.
import threads from 'node:worker_threads';
import { range, remember } from '../../../collections';
import type { Names } from '../../../search/failures/subject';
import { trusted } from '../runtime/callees';
import type { Addresses } from '../run/addresses';
import type { TracedRun } from '../run/traced-run';
import { Layout } from './layout';
import { BufferAddresses, Messenger } from './messenger';
import { MailNames } from './names';
import { ports, receiveMessageOnPort } from './ports';

/** Modules take the function as they load, which is before it is known whether the state has ports. */
export function letStandInsBeReceivedFrom(): void {
  const real = threads.receiveMessageOnPort;
  threads.receiveMessageOnPort = trusted((port) => (ports.endpointOf(port) ? receiveMessageOnPort(port) : real(port)));
}

export class ActorPorts {
  readonly layout = new Layout(false);
  private readonly mailboxes: readonly number[];

  constructor(
    count: number,
    private readonly addresses: Addresses,
  ) {
    this.mailboxes = range(count).map((number) => this.layout.channelOf(['channel', 0, number >> 1])! + (number & 1));
    const names = new MailNames(this.layout);
    (addresses as Names).textOf = (event) => names.textOf(event);
  }

  /** A buffer that comes in a message is another object for the same memory. */
  addressesForRun(): BufferAddresses {
    return new BufferAddresses(this.addresses);
  }

  /** Gives a run its inbox, and returns what makes its own object for each port. */
  connect(run: TracedRun, thread: number, addresses: BufferAddresses): (number: number) => object {
    const messenger = new Messenger(run, thread, addresses, { layout: this.layout, ports });
    const made = new Map<number, object>();
    messenger.inbox.explain = (reasons) =>
      reasons.includes('a MessagePort') && run.loop.waiters.length === 0 ? 'awaits a message that never comes' : '';
    return (number) =>
      remember(made, number, () => {
        const port = messenger.portAt(this.mailboxes[number]);
        const endpoint = ports.endpointOf(port)!;
        // Every thread has an object for every port, so only one that listens can be its owner.
        endpoint.noticesClosing = () => endpoint.hasRef || endpoint.events.wantsClose();
        return port;
      });
  }
}
