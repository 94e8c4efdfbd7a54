// The listeners of a port, which is an EventTarget and an emitter at once. Both kinds share one list for each event.
import { isPromise } from '../../../actors/results';
import { targetOf, type AnyFunction } from '../runtime/callees';
import { session, STOP } from '../runtime/session';

export interface ListenerOptions {
  readonly once?: boolean;
  readonly capture?: boolean;
  readonly signal?: AbortSignal;
}

interface Listener {
  readonly callback: unknown;
  readonly capture: boolean;
  readonly once: boolean;
  /** It gets the value itself, and no event. */
  readonly isNodeStyle: boolean;
}

/** As in Node, the other listeners still run. */
function throwLater(error: unknown): void {
  if (error === STOP) throw error;
  Reflect.apply(targetOf(process.nextTick as AnyFunction), process, [
    () => {
      throw error;
    },
  ]);
}

export class Listeners {
  /** Hears how many listeners an event has, after one has been added or removed. */
  onCount: (type: string, count: number, isAdded: boolean) => void = () => undefined;
  private readonly lists = new Map<string, readonly Listener[]>();
  private readonly handlers = new Map<string, { callback: unknown; readonly listener: AnyFunction }>();

  constructor(private readonly target: object) {}

  private store(type: string, list: readonly Listener[]): void {
    session.history.changeSince(0);
    if (list.length > 0) this.lists.set(type, list);
    else this.lists.delete(type);
  }

  private of(type: string): readonly Listener[] {
    return this.lists.get(type) ?? [];
  }

  count(type: string): number {
    return this.of(type).length;
  }

  get types(): string[] {
    return [...this.lists.keys()];
  }

  add(type: string, callback: unknown, given: ListenerOptions | boolean | undefined | null, isNodeStyle = false): void {
    const { once = false, capture = false, signal } = typeof given === 'boolean' ? { capture: given } : (given ?? {});
    if (callback === null || callback === undefined || signal?.aborted) return;
    if (typeof callback !== 'function' && typeof callback !== 'object')
      throw Object.assign(new TypeError('The "listener" argument must be an instance of EventListener.'), {
        code: 'ERR_INVALID_ARG_TYPE',
      });
    if (this.of(type).some((each) => each.callback === callback && each.capture === capture)) return;
    if (signal) session.history.changeUnseen(signal);
    signal?.addEventListener('abort', () => this.remove(type, callback, capture), { once: true });
    this.store(type, [...this.of(type), { callback, capture, once, isNodeStyle }]);
    this.onCount(type, this.count(type), true);
  }

  remove(type: string, callback: unknown, capture = false): void {
    const rest = this.of(type).filter((each) => each.callback !== callback || each.capture !== capture);
    if (rest.length === this.count(type)) return;
    this.store(type, rest);
    this.onCount(type, rest.length, false);
  }

  /** In Node this leaves a port started, and referenced. */
  removeAll(type?: string): void {
    for (const each of type === undefined ? this.types : [type]) this.store(each, []);
  }

  /** The value of a property such as `onmessage`. */
  handlerOf(type: string): unknown {
    return this.handlers.get(type)?.callback ?? null;
  }

  /** A handler keeps the place in the list at which it was first set. */
  setHandler(type: string, callback: unknown): void {
    const known = this.handlers.get(type);
    const had = typeof known?.callback === 'function';
    session.history.changeSince(0);
    if (known) known.callback = callback;
    else {
      const listener = (event: unknown) => {
        const current = this.handlerOf(type);
        return typeof current === 'function' ? targetOf(current as AnyFunction).call(this.target, event) : undefined;
      };
      this.handlers.set(type, { callback, listener });
      return this.add(type, listener, undefined);
    }
    if (had) this.onCount(type, this.count(type) - 1, false);
    if (typeof callback === 'function') this.onCount(type, this.count(type), true);
  }

  /** Returns whether there were listeners. `eventOf` is called once, if any of them wants an event. */
  emit(type: string, value: unknown, eventOf: () => Event): boolean {
    const list = this.of(type);
    let [event, isStopped]: [Event?, boolean?] = [];
    const stopImmediatePropagation = () => void (isStopped = true);
    const own = { target: this.target, currentTarget: this.target, srcElement: this.target, stopImmediatePropagation };
    const properties = Object.fromEntries(
      Object.entries(own).map(([key, inner]) => [key, { value: inner, configurable: true }]),
    );
    for (const listener of list) {
      const { callback, capture, once, isNodeStyle } = listener;
      if (isStopped || !this.of(type).includes(listener)) continue;
      if (once) this.remove(type, callback, capture);
      try {
        const argument = isNodeStyle ? value : (event ??= Object.defineProperties(eventOf(), properties));
        const [self, method] =
          typeof callback === 'function'
            ? [this.target, callback]
            : [callback, Reflect.get(callback as object, 'handleEvent') as unknown];
        const isHandler = this.handlers.get(type)?.listener === callback;
        const result =
          method && (isHandler ? (method as AnyFunction) : targetOf(method as AnyFunction)).call(self, argument);
        if (isPromise(result)) result.then(undefined, (error) => error === STOP || throwLater(error));
      } catch (error) {
        throwLater(error);
      }
    }
    return list.length > 0;
  }
}
