// One thread's ports for the samples of an epoch.
//
// Nothing says which actor a port is for. So a thread asks for one when it first uses it, and from then on asks for it
// ahead of each epoch, where that does not disturb the race.
import { syncBuiltinESMExports } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import threads, { MessageChannel, MessagePort } from 'node:worker_threads';
import { range, remember } from '../../collections';
import type { BrokerLine, BrokerRequest, Offer, PortKey } from './port-broker';
import { load, store, wait } from './rendezvous';

const { receiveMessageOnPort } = threads;
const fetchers = new WeakMap<object, () => MessagePort>();

/** Must come before the test file is imported. */
export function letLazyPortsBeReceivedFrom(): void {
  threads.receiveMessageOnPort = (port) => receiveMessageOnPort(fetchers.get(port)?.() ?? port);
  syncBuiltinESMExports();
}

function lazyPort(fetch: () => MessagePort): MessagePort {
  const lazy = new Proxy(Object.create(MessagePort.prototype) as MessagePort, {
    get(unfetched, key) {
      // Merely to look at it, as `await` and `instanceof` do, is no use of it.
      if (!(key in unfetched) || key === 'constructor') return Reflect.get(unfetched, key) as unknown;
      const value: unknown = Reflect.get(fetch(), key);
      return typeof value === 'function' && !String(key).startsWith('onmessage')
        ? (value.bind(fetch()) as unknown)
        : value;
    },
    set: (_, key, value) => Reflect.set(fetch(), key, value),
  });
  fetchers.set(lazy, fetch);
  return lazy;
}

function portOf(offer: Offer): MessagePort {
  if (offer === 'taken')
    throw new Error(
      'two actors use one port of `state`, but a port belongs to one thread; give each its own, and in linearizable() a `group` to its operations',
    );
  if (offer !== 'closed') return offer;
  const { port1 } = new MessageChannel();
  port1.close();
  return port1;
}

export type PortRole = 'actor' | 'lending actor' | 'arbiter';

export class SamplePorts {
  private epoch = -1;
  private readonly held = new Map<PortKey, MessagePort>();
  private readonly objects = new Map<PortKey, MessagePort>();
  /** The numbers of the ports that the actor has used. */
  private readonly own = new Set<number>();

  /** `count` is how many ports a state has. An arbiter's are lent by the actors, so it fetches none ahead. */
  constructor(
    private readonly line: BrokerLine,
    private readonly count: number,
    private readonly role: PortRole,
  ) {}

  private fetch(wants: readonly PortKey[]): void {
    const { port, answered } = this.line;
    store(answered, 0, 0);
    port.postMessage({ epoch: this.epoch, wants } satisfies BrokerRequest);
    while (load(answered, 0) === 0) wait(answered, 0, 0);
    (receiveMessageOnPort(port)!.message as Offer[]).forEach((offer, at) => this.held.set(wants[at], portOf(offer)));
  }

  beginEpoch(samples: number): void {
    for (const port of this.held.values()) port.removeAllListeners().close();
    for (const ports of [this.held, this.objects]) ports.clear();
    this.epoch++;
    const wants = range(samples).flatMap((sample) => [...this.own].map((number) => sample * this.count + number));
    if (wants.length > 0) this.fetch(wants);
  }

  portAt(sample: number, number: number): MessagePort {
    const key = sample * this.count + number;
    const fetch = () => {
      if (this.role !== 'arbiter') this.own.add(number);
      if (!this.held.has(key)) this.fetch([key]);
      return this.held.get(key)!;
    };
    return remember(this.objects, key, () => this.held.get(key) ?? lazyPort(fetch));
  }

  private lend(key: PortKey, port: MessagePort): void {
    const send = (offer: Offer) =>
      this.line.port.postMessage(
        { epoch: this.epoch, returns: key, port: offer } satisfies BrokerRequest,
        offer === port ? [port] : [],
      );
    try {
      send(port.removeAllListeners());
    } catch {
      send('closed');
    }
  }

  /** A port that has been closed tells its partner only at the end of a turn of the event loop. */
  async endSample(sample: number): Promise<void> {
    await setImmediate();
    await setImmediate();
    for (const number of this.role === 'lending actor' ? this.own : []) {
      const key = sample * this.count + number;
      if (this.held.has(key)) this.lend(key, this.held.get(key)!);
    }
  }
}
