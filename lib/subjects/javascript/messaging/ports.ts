// Stand-ins for MessagePort, MessageChannel and BroadcastChannel.
import { aside } from '../loader/aside';
import { trusted } from '../runtime/callees';
import { session } from '../runtime/session';
import { Endpoint } from './endpoint';
import { Listeners, type ListenerOptions } from './listeners';
import { currentMessenger, type PortClass } from './messenger';

export const nodeError = (Kind: ErrorConstructor, code: string, message: string): Error =>
  Object.assign(new Kind(message), { code });

/** For a class that tells the history itself of all that it changes. */
export function trustClass(Kind: { readonly prototype: object }): void {
  for (const descriptor of Object.values(Object.getOwnPropertyDescriptors(Kind.prototype)))
    for (const member of [descriptor.value as unknown, descriptor.get, descriptor.set])
      if (typeof member === 'function') trusted(member);
}

export function transfersIn(given: unknown): unknown[] {
  if (given === undefined || given === null) return [];
  const list =
    typeof given === 'object' && !(Symbol.iterator in given) ? (Reflect.get(given, 'transfer') ?? []) : given;
  if (typeof list === 'object' && Symbol.iterator in list) return [...(list as Iterable<unknown>)];
  throw nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', 'Optional transferList argument must be an iterable');
}

/** Node loads the class when it is first used. */
const messageEvent = (data: unknown, ports: readonly object[]): Event =>
  Object.defineProperties(
    aside(() => new MessageEvent('message')),
    { data: { value: data }, ports: { value: ports } },
  );

let isMaking = false;

abstract class Port extends EventTarget {
  readonly #endpoint: Endpoint;
  readonly #listeners = new Listeners(this);

  constructor(endpoint: Endpoint) {
    super();
    session.history.made(this);
    this.#endpoint = endpoint;
    endpoint.events = {
      onMessage: (data, ports) => void this.#listeners.emit('message', data, () => messageEvent(data, ports)),
      onClose: () => void this.#listeners.emit('close', new Event('close'), () => new Event('close')),
      wantsClose: () => this.#listeners.count('close') > 0,
    };
  }

  static partsOf(port: Port): { endpoint: Endpoint; listeners: Listeners } {
    return { endpoint: port.#endpoint, listeners: port.#listeners };
  }

  static is(value: unknown): value is Port {
    return typeof value === 'object' && value !== null && #endpoint in value;
  }

  override addEventListener(type: string, listener: unknown, options?: ListenerOptions | boolean): void {
    this.#listeners.add(String(type), listener, options);
  }

  override removeEventListener(type: string, listener: unknown, options?: ListenerOptions | boolean): void {
    this.#listeners.remove(String(type), listener, typeof options === 'object' && options?.capture === true);
  }

  override dispatchEvent(event: Event): boolean {
    this.#listeners.emit(event.type, event, () => event);
    return !event.defaultPrevented;
  }

  get onmessage(): unknown {
    return this.#listeners.handlerOf('message');
  }

  set onmessage(handler: unknown) {
    this.#listeners.setHandler('message', handler);
  }

  get onmessageerror(): unknown {
    return this.#listeners.handlerOf('messageerror');
  }

  set onmessageerror(handler: unknown) {
    this.#listeners.setHandler('messageerror', handler);
  }
}

const [endpointOf, listenersOf] = [
  (port: Port) => Port.partsOf(port).endpoint,
  (port: Port) => Port.partsOf(port).listeners,
];

export class MessagePort extends Port {
  constructor(endpoint: Endpoint) {
    if (!isMaking) throw nodeError(TypeError, 'ERR_CONSTRUCT_CALL_INVALID', 'Illegal constructor');
    super(endpoint);
    listenersOf(this).onCount = (type, count, isAdded) => {
      if (type === 'message' && count === Number(isAdded)) endpoint.set({ isStarted: isAdded, isRef: isAdded });
    };
  }

  postMessage(...args: [value?: unknown, transfers?: unknown]): void {
    if (args.length === 0)
      throw nodeError(TypeError, 'ERR_MISSING_ARGS', 'Not enough arguments to MessagePort.postMessage');
    endpointOf(this).post(args[0], transfersIn(args[1]));
  }

  start(): void {
    endpointOf(this).set({ isStarted: true });
  }

  close(callback?: unknown): void {
    if (typeof callback === 'function') this.once('close', callback);
    endpointOf(this).close();
  }

  ref(): void {
    endpointOf(this).set({ isRef: true });
  }

  unref(): void {
    endpointOf(this).set({ isRef: false });
  }

  hasRef(): boolean {
    return endpointOf(this).hasRef;
  }

  on(type: string, listener: unknown): this {
    return (listenersOf(this).add(String(type), listener, undefined, true), this);
  }

  addListener(type: string, listener: unknown): this {
    return (listenersOf(this).add(String(type), listener, undefined, true), this);
  }

  once(type: string, listener: unknown): this {
    return (listenersOf(this).add(String(type), listener, { once: true }, true), this);
  }

  off(type: string, listener: unknown): this {
    return (listenersOf(this).remove(String(type), listener), this);
  }

  removeListener(type: string, listener: unknown): this {
    return (listenersOf(this).remove(String(type), listener), this);
  }

  removeAllListeners(type?: string): this {
    return (listenersOf(this).removeAll(type), this);
  }

  emit(type: string, value?: unknown): boolean {
    return listenersOf(this).emit(type, value, () =>
      type === 'message' ? messageEvent(value, []) : Object.assign(new Event(type), { detail: value }),
    );
  }

  listenerCount(type: string): number {
    return listenersOf(this).count(type);
  }

  eventNames(): string[] {
    return listenersOf(this).types;
  }

  /** The limit only decides when Node prints a warning. */
  setMaxListeners(): this {
    return this;
  }

  getMaxListeners(): number {
    return 10;
  }
}

export const ports: PortClass = {
  endpointOf: (value) => (value instanceof MessagePort && Port.is(value) ? endpointOf(value) : undefined),
  wrap(endpoint) {
    isMaking = true;
    const port = new MessagePort(endpoint);
    isMaking = false;
    return port;
  },
};

export class MessageChannel {
  readonly port1: object;
  readonly port2: object;

  constructor() {
    const messenger = currentMessenger();
    const mailbox = messenger.channelOf(['channel', messenger.thread, messenger.nextOrdinal('channel')]);
    session.history.made(this);
    [this.port1, this.port2] = [messenger.portAt(mailbox), messenger.portAt(mailbox + 1)];
  }
}

/** The mailbox of its group holds the numbers of those that have subscribed. */
export class BroadcastChannel extends Port {
  readonly #name: string;
  readonly #group: number;

  constructor(...args: [name?: unknown]) {
    if (args.length === 0) throw nodeError(TypeError, 'ERR_MISSING_ARGS', 'The "name" argument must be specified');
    const [messenger, name] = [currentMessenger(), String(args[0])];
    const endpoint = new Endpoint(
      messenger,
      messenger.channelOf(['subscriber', messenger.thread, messenger.nextOrdinal('channel'), name]),
    );
    super(endpoint);
    [this.#name, this.#group] = [name, messenger.channelOf(['group', name])];
    endpoint.title = `the BroadcastChannel ${JSON.stringify(name)}`;
    endpoint.events = { ...endpoint.events, onClose: () => undefined };
    endpoint.set({ isStarted: true, isRef: true });
    messenger.send('post', this.#group, endpoint.mailbox);
  }

  get name(): string {
    return this.#name;
  }

  postMessage(...args: [value?: unknown]): void {
    if (args.length === 0) throw nodeError(TypeError, 'ERR_MISSING_ARGS', 'The "message" argument must be specified');
    const [messenger, { isOpen, mailbox }] = [currentMessenger(), endpointOf(this)];
    if (!isOpen) throw new DOMException('BroadcastChannel is closed.', 'InvalidStateError');
    messenger.send('broadcast', this.#group, messenger.pack(args[0]), false, mailbox);
  }

  close(): void {
    endpointOf(this).set({ isStarted: false });
    endpointOf(this).close();
  }

  ref(): this {
    return (endpointOf(this).set({ isRef: true }), this);
  }

  unref(): this {
    return (endpointOf(this).set({ isRef: false }), this);
  }
}

export const receiveMessageOnPort = trusted((port: unknown) => {
  if (!Port.is(port))
    throw nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', 'The "port" argument must be a MessagePort instance');
  const received = endpointOf(port).takeNow();
  if (received) session.history.made(received);
  return received;
});

export const structuredClone = trusted((value: unknown, options?: unknown) => {
  const messenger = currentMessenger();
  return messenger.unpack(messenger.pack(value, transfersIn(options))).data;
});

[Port, MessagePort, MessageChannel, BroadcastChannel].forEach(trustClass);
