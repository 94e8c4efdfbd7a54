// One run's means to send and receive: its ports, the buffers that it shares, and the cloning of its messages.
import { types } from 'node:util';
import { remember } from '../../../collections';
import { requestOf, type Action } from '../../../search/states/request';
import { session } from '../runtime/session';
import type { TracedRun } from '../run/traced-run';
import { unseen } from '../tracing/blind-spots';
import type { Spot } from '../tracing/tracer';
import { cloneError, Decoder, Encoder, realClone } from './clone';
import type { Message } from './encoded';
import { Endpoint, type Holder } from './endpoint';
import { Inbox } from './inbox';
import type { ChannelKey, Layout } from './layout';
import type { SharedBuffers } from './shared-buffers';

/** The object by which the user's code knows an endpoint. */
export interface PortClass {
  endpointOf(value: unknown): Endpoint | undefined;
  wrap(endpoint: Endpoint): object;
}

/** What `markAsUntransferable` has been given. */
export const untransferable = new WeakSet<object>();
const NODE_MAJOR = parseInt(process.versions.node);

function unlistedPortError(): Error {
  const message = 'Object that needs transfer was found in message but not listed in transferList';
  return NODE_MAJOR > 20
    ? cloneError(message)
    : Object.assign(new TypeError(message), { code: 'ERR_MISSING_TRANSFERABLE_IN_TRANSFER_LIST' });
}

/** The addresses of one run's buffers. */
export class BufferAddresses {
  readonly starts = new WeakMap<object, number>();

  /** `fixed` knows the buffers that every thread has from the start. */
  constructor(private readonly fixed?: Pick<BufferAddresses, 'addressOf'>) {}

  addressOf(spot: Omit<Spot, 'size'>): number | undefined {
    const start = this.starts.get(spot.buffer);
    return start === undefined ? this.fixed?.addressOf(spot) : start + spot.offset;
  }
}

export interface Surroundings {
  readonly layout: Layout;
  /** Without it, only the memory that every thread has from the start can be sent. */
  readonly buffers?: SharedBuffers;
  readonly ports: PortClass;
}

const messengers = new WeakMap<object, Messenger>();

export class Messenger implements Holder {
  readonly inbox: Inbox;
  /** Those that are shut when the thread ends. */
  readonly endpoints = new Set<Endpoint>();
  readonly layout: Layout;
  private readonly ordinals = new Map<string, number>();

  constructor(
    readonly run: TracedRun,
    readonly thread: number,
    private readonly addresses: BufferAddresses,
    private readonly surroundings: Surroundings,
  ) {
    this.layout = surroundings.layout;
    run.mail = this.inbox = new Inbox(run);
    messengers.set(run, this);
  }

  /** How many of these the thread has made before. */
  nextOrdinal(kind: 'channel' | 'buffer' | 'worker'): number {
    const ordinal = this.ordinals.get(kind) ?? 0;
    this.inbox.noteChange();
    this.ordinals.set(kind, ordinal + 1);
    return ordinal;
  }

  channelOf(key: ChannelKey): number {
    return this.layout.channelOf(key) ?? this.run.abort('unknown', 'makes more channels than a search can number');
  }

  /** With `isSheltered`, the thread cannot be stopped before it. */
  send(action: Action, mailbox: number, message?: Message | number, isSheltered = false, expected?: number): void {
    const operand = typeof message === 'object' ? this.layout.numberOf(message) : message;
    this.run.ask(requestOf(action, { operand, expected, isSheltered }, mailbox));
  }

  private share(buffer: SharedArrayBuffer, path: string, view?: ArrayBufferView): number {
    const {
      run,
      addresses,
      surroundings: { buffers },
    } = this;
    let start = addresses.addressOf({ buffer, offset: 0 });
    if (start === undefined) {
      if (!buffers) return run.blind('a message with shared memory that is not in `state`');
      if (buffer.growable) run.blind('shared memory that can grow');
      if (unseen.wasmBuffers.some((each) => each.buffer === buffer)) run.blind('WebAssembly');
      start =
        buffers.add(this.thread, this.nextOrdinal('buffer'), buffer, run.writtenEnds.get(buffer) ?? 0) ??
        run.abort('unknown', 'shares 4 GB of memory or more, which is more than a search can address');
      addresses.starts.set(buffer, start);
      run.shareWaits(buffer);
    }
    buffers?.name(start, path, view);
    return start;
  }

  private checkTransfers(list: readonly unknown[], source?: Endpoint): void {
    list.forEach((item, at) => {
      const endpoint = this.surroundings.ports.endpointOf(item);
      if (endpoint && endpoint === source) throw cloneError('Transfer list contains source port');
      if (endpoint && !endpoint.isOpen) throw cloneError('MessagePort in transfer list is already detached');
      if (endpoint && source && endpoint.mailbox === (source.mailbox ^ 1))
        this.run.blind('a port that is posted to itself');
      if (list.indexOf(item) < at)
        throw cloneError(`Transfer list contains duplicate ${endpoint ? 'MessagePort' : 'ArrayBuffer'}`);
      if (endpoint || types.isArrayBuffer(item)) return;
      // Node's own check raises its error.
      realClone(undefined, { transfer: [item as ArrayBuffer] });
      this.run.blind(`the transfer of a ${(item as object).constructor.name}`);
    });
  }

  /** Clones a value, and detaches what the list transfers. */
  pack(
    value: unknown,
    transfers: readonly unknown[] = [],
    options: { source?: Endpoint; isError?: boolean } = {},
  ): Message {
    const { ports } = this.surroundings;
    const list = transfers.filter((item) => !untransferable.has(item as object));
    if (list.length < transfers.length && NODE_MAJOR > 20)
      throw cloneError('Cannot transfer object of unsupported type.');
    this.checkTransfers(list, options.source);
    const mailboxOf = (item: object) => {
      if (ports.endpointOf(item) && !list.includes(item)) throw unlistedPortError();
      return ports.endpointOf(item)?.mailbox;
    };
    const encoded = new Encoder({ share: (...args) => this.share(...args), mailboxOf }, options.isError).encode(value);
    const buffers = list.filter(types.isArrayBuffer);
    for (const buffer of buffers) session.history.changeUnseen(buffer);
    if (buffers.length > 0) realClone(undefined, { transfer: buffers });
    return { value: encoded, ports: list.flatMap((item) => ports.endpointOf(item)?.detach() ?? []) };
  }

  unpack({ value, ports: mailboxes }: Message): { data: unknown; ports: object[] } {
    const [ports, buffers] = [
      new Map(mailboxes.map((mailbox) => [mailbox, this.portAt(mailbox)])),
      new Map<number, SharedArrayBuffer>(),
    ];
    // Its bytes are never touched: every access goes to the search, by its address.
    const bufferAt = (start: number, size: number) =>
      remember(buffers, start, () => {
        const buffer = new SharedArrayBuffer(size);
        this.inbox.noteChange();
        this.addresses.starts.set(buffer, start);
        return buffer;
      });
    return {
      data: new Decoder({ bufferAt, portOf: (mailbox) => ports.get(mailbox)! }).decode(value),
      ports: [...ports.values()],
    };
  }

  portAt(mailbox: number): object {
    return this.surroundings.ports.wrap(new Endpoint(this, mailbox));
  }
}

/** That of the run under way. */
export const currentMessenger = (): Messenger => messengers.get(session.actor!)!;
