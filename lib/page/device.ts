/// <reference lib="dom" />
// What a page must see to on a phone: isolation, the screen, and being put in the background.

const RELOADED = 'weakmem-reloaded';

/** Gives why shared memory cannot be had, if so. Where the host sent no headers, it reloads under a service worker. */
export async function isolate(): Promise<string | undefined> {
  if (typeof SharedArrayBuffer === 'function' && crossOriginIsolated) return void sessionStorage.removeItem(RELOADED);
  if (!isSecureContext || location.protocol === 'file:')
    return 'Shared memory needs this page to be served over HTTPS, or from localhost.';
  if (!('serviceWorker' in navigator) || sessionStorage.getItem(RELOADED)) {
    sessionStorage.removeItem(RELOADED);
    return 'This browser gives the page no shared memory. Leave private browsing, or send the headers in _headers.';
  }
  await navigator.serviceWorker.register('isolate.js');
  await navigator.serviceWorker.ready;
  sessionStorage.setItem(RELOADED, 'yes');
  location.reload();
  return 'Reloading, to get shared memory.';
}

const nextEvent = (target: EventTarget, name: string) =>
  new Promise((resolve) => target.addEventListener(name, resolve, { once: true }));

/**
 * Does some work with the screen awake. A hidden page is slowed or frozen, which would look like a hang, so the work
 * is then dropped, and done again once the page shows. Gives undefined only after `stop`.
 */
export async function whileShown<T>(
  stop: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T | undefined> {
  while (!stop.aborted) {
    if (document.hidden) {
      await Promise.race([nextEvent(document, 'visibilitychange'), nextEvent(stop, 'abort')]);
      continue;
    }
    const [attempt, listeners] = [new AbortController(), new AbortController()];
    document.addEventListener('visibilitychange', () => attempt.abort(), listeners);
    stop.addEventListener('abort', () => attempt.abort(), listeners);
    stayAwake();
    const result = await work(attempt.signal).finally(() => listeners.abort());
    if (!attempt.signal.aborted) return result;
  }
  return undefined;
}

let lock: Promise<WakeLockSentinel | undefined> | undefined;

/** The browser takes the lock back whenever the page is hidden. */
function stayAwake(): void {
  lock ??= navigator.wakeLock?.request('screen').then(
    (sentinel) => ((sentinel.onrelease = () => (lock = undefined)), sentinel),
    () => undefined,
  );
}

export const letSleep = (): void => void lock?.then((sentinel) => sentinel?.release());
