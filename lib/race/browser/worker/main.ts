/// <reference lib="dom" />
// The entry of a browser's worker. Its first message is its set-up.
import { formatWithOptions } from 'node-inspect-extracted';
import { messageOf, type Place } from '../../../errors';
import { Player } from '../../workers/commands';
import { installDelays } from '../../workers/delay';
import { createGuards } from '../../workers/guards';
import { WARM, type Command, type StressJob, type WorkerReport, type WorkerSetup } from '../../workers/messages';
import { SPIN, SPIN_MS } from '../messages';
import { lackIn, needsNode } from '../stand-ins/lacks';

/** What bundleTests() makes of a test's file. */
interface Bundle {
  readonly tests: unknown;
  /** For each of its lines, where that came from. */
  readonly weakmemPlaces: readonly ([file: string, line: number] | 0)[];
}

const send = (report: WorkerReport) => postMessage(report);
let loaded: { readonly url: string; readonly bundle: Bundle } | undefined;

function placeOf(stack = ''): Place | undefined {
  const frames = loaded ? stack.split(`${loaded.url}:`).slice(1) : [];
  const place = frames.map((frame) => loaded!.bundle.weakmemPlaces[parseInt(frame) - 1]).find(Boolean);
  return place ? { file: place[0], line: place[1] } : undefined;
}

// Compiled to CommonJS, a written import() would go through the bundler.
const importUrl = new Function('url', 'return import(url)') as (url: string) => Promise<Bundle>;

async function load({ file }: StressJob) {
  const url = new URL(file, location.href).href;
  loaded = { url, bundle: await importUrl(url) };
  const facilities = { fromHandle: needsNode('weakmem/atomics'), openPorts: needsNode('ports in `state`') };
  return { module: loaded.bundle.tests, facilities };
}

/** A timer would take milliseconds. */
const { port1, port2 } = new MessageChannel();
const pause = () => new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));

function begin(setup: WorkerSetup): Player {
  const player = new Player(setup, {
    ...{ send, load, placeOf, pause },
    lackIn: (error) => lackIn(messageOf(error)),
    guard(who, fail) {
      const guards = createGuards(who, fail, (output) => send({ output }));
      for (const name of ['log', 'info', 'warn', 'error', 'debug'] as const)
        console[name] = (...values: unknown[]) => guards.print(formatWithOptions({}, ...values));
      self.close = () => guards.misbehave('called close()');
      return guards;
    },
  });
  if (setup.delayed) player.delays = installDelays(setup.thread);
  addEventListener('error', (event) => (event.preventDefault(), player.reportFailure(event.error)));
  addEventListener('unhandledrejection', (event) => (event.preventDefault(), player.reportFailure(event.reason)));
  return player;
}

function spin(): void {
  for (const end = performance.now() + SPIN_MS; performance.now() < end;);
  postMessage(SPIN);
}

let player: Player | undefined;
addEventListener('message', (event: MessageEvent<WorkerSetup | Command | typeof WARM | typeof SPIN>) => {
  // A user's module may listen too, in the belief that the worker is its own.
  event.stopImmediatePropagation();
  const { data } = event;
  if (data === SPIN) spin();
  else if (!player) player = begin(data as WorkerSetup);
  else if (data !== WARM) player.obey(data as Command);
});
