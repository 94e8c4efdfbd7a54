// Makes the channels of each sample whose state has ports, and hands each port to the thread that uses it.
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

/** One worker's line to the broker. It sleeps on `answered` until the reply is there. */
export interface BrokerLine {
  readonly port: MessagePort;
  readonly answered: Int32Array;
}

/** A port of one sample. Its partner's key differs in the lowest bit. */
export type PortKey = number;
/** `taken` means that another thread has it. */
export type Offer = MessagePort | 'taken' | 'closed';

export type BrokerRequest = { readonly epoch: number } & (
  { readonly wants: readonly PortKey[] } | { readonly returns: PortKey; readonly port: Offer }
);

export class PortBroker {
  private readonly lines: BrokerLine[] = [];
  private readonly offers = new Map<PortKey, Offer>();
  private epoch = -1;

  connect(): BrokerLine {
    const [{ port1, port2 }, answered] = [new MessageChannel(), new Int32Array(new SharedArrayBuffer(4))];
    const line = { port: port1, answered };
    this.lines.push(line);
    port1.on('message', (request: BrokerRequest) => this.serve(line, request));
    return { port: port2, answered };
  }

  /** For another test, or the next epoch of this one. */
  reset(epoch = -1): void {
    for (const offer of this.offers.values()) if (typeof offer === 'object') offer.close();
    this.offers.clear();
    this.epoch = epoch;
  }

  private take(key: PortKey): Offer {
    if (!this.offers.has(key)) {
      const { port1, port2 } = new MessageChannel();
      this.offers.set(key, port1).set(key ^ 1, port2);
    }
    const offer = this.offers.get(key)!;
    this.offers.set(key, 'taken');
    return offer;
  }

  private serve(line: BrokerLine, request: BrokerRequest): void {
    if (request.epoch > this.epoch) this.reset(request.epoch);
    if ('returns' in request) {
      if (request.epoch === this.epoch) this.offers.set(request.returns, request.port);
      else if (typeof request.port === 'object') request.port.close();
      return;
    }
    // A port that the arbiter wants may be on its way back.
    for (const other of this.lines)
      for (let next; (next = receiveMessageOnPort(other.port));) this.serve(other, next.message as BrokerRequest);
    const offers = request.wants.map((key) => this.take(key));
    line.port.postMessage(
      offers,
      offers.filter((offer) => typeof offer === 'object'),
    );
    Atomics.store(line.answered, 0, 1);
    Atomics.notify(line.answered, 0);
  }
}
