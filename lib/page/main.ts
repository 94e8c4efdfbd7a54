/// <reference lib="dom" />
// The entry of the page that `weakmem page` writes.
import { messageOf } from '../errors';
import { hostLabel, type Host } from '../platform/describe';
import { detectHost } from '../race/browser/detect';
import { fromWire } from '../race/browser/wire';
import { client } from '../report/html/client';
import { reportBodyOf } from '../report/html/page';
import { plural } from '../report/text';
import { SCHEMA, type Results } from '../results/schema';
import { skipped } from '../results/verdict';
import { resultOf, type Finding } from '../runner/headings';
import { isolate, letSleep, whileShown } from './device';
import { PageExaminer } from './examiner';
import { unpack, type Manifest, type PackedTest } from './manifest';

const NO_CONTROL =
  'Store buffering never showed, so the workers may not have run at the same time, and no test passes.';

const manifest = fromWire<Manifest>((self as unknown as { weakmemTests: string }).weakmemTests);
const byId = <T extends HTMLElement>(id: string) => document.getElementById(id) as T;
const [start, stop] = ['start', 'stop'].map(byId<HTMLButtonElement>);
const [device, download, progress] = [
  byId<HTMLInputElement>('device'),
  byId<HTMLAnchorElement>('download'),
  byId<HTMLProgressElement>('progress'),
];
const say = (text: string) => void (byId('status').textContent = text);
/** Given by `--serve`, which takes results from nobody who lacks it. */
const key = /^#key=([\w-]+)$/.exec(location.hash)?.[1];

async function raceAll(packed: readonly PackedTest[], host: Host, signal: AbortSignal): Promise<Results> {
  const [began, startedAt, seed] = [performance.now(), new Date().toISOString(), Math.floor(Math.random() * 1e6)];
  const [examiner, tests, findings] = [
    new PageExaminer(manifest, host, seed),
    packed.map(unpack),
    new Map<number, Finding>(),
  ];
  // A worker that never ends may not be stoppable, so the tests that are meant to leave one come last.
  const order = [...tests.keys()].sort(
    (a, b) => Number(packed[a].protocol !== 'race') - Number(packed[b].protocol !== 'race'),
  );
  say('Seeing whether workers run at the same time');
  const hasRaced = await whileShown(signal, (own) => examiner.raceControl(own));
  for (const at of order) {
    say(`${findings.size + 1} of ${tests.length}: ${tests[at].name}`);
    progress.value = findings.size / tests.length;
    const finding = await whileShown(signal, (own) =>
      examiner.examine(tests[at], packed[at], (1000 * manifest.seconds) / tests.length, own),
    );
    if (finding) findings.set(at, finding);
  }
  examiner.close();
  const unfinished = { verdict: skipped({ kind: 'interrupted', command: 'run' }) };
  return {
    ...{ schema: SCHEMA, id: crypto.randomUUID(), seed, host, startedAt },
    complete: findings.size === tests.length,
    seconds: Math.round(performance.now() - began) / 1000,
    notes: hasRaced === false ? [NO_CONTROL] : [],
    tests: tests.map((test, at) => resultOf(test, findings.get(at) ?? unfinished)),
  };
}

async function present(results: Results): Promise<void> {
  const json = `${JSON.stringify(results)}\n`;
  download.href = URL.createObjectURL(new Blob([json], { type: 'application/json' }));
  download.hidden = false;
  byId('report').innerHTML = reportBodyOf(results).text;
  client();
  if (!key) return say('Done.');
  const isSaved = await fetch(`results/${key}`, { method: 'POST', body: json }).then(
    ({ ok }) => ok,
    () => false,
  );
  say(isSaved ? 'Done. weakmem has saved the results.' : 'Done, but weakmem did not take the results. Download them.');
}

async function prepare(): Promise<void> {
  const host = await detectHost();
  const tests = manifest.tests.filter(({ threads }) => !manifest.isSurvey || threads <= Math.max(2, host.cpus));
  const privacy = key ? 'The results go to the weakmem that serves this page.' : 'Nothing is sent anywhere.';
  byId('about').textContent =
    `Races ${plural(tests.length, 'test')} for about ${plural(Math.ceil(manifest.seconds), 'second')} on ${hostLabel(host)}. ${privacy}`;
  device.value = host.cpu;
  const obstacle = await isolate();
  if (obstacle) return say(obstacle);
  const showRunning = (isRunning: boolean) =>
    ([start.disabled, stop.hidden, progress.hidden] = [isRunning, !isRunning, !isRunning]);
  start.onclick = () => {
    const stopper = new AbortController();
    stop.onclick = () => stopper.abort();
    showRunning(true);
    void raceAll(tests, { ...host, cpu: device.value.trim() || host.cpu }, stopper.signal)
      .then(present, (error: unknown) => say(`The run broke off: ${messageOf(error)}`))
      .finally(() => (letSleep(), showRunning(false)));
  };
  showRunning(false);
}

prepare().catch((error: unknown) => say(`The page cannot start: ${messageOf(error)}`));
