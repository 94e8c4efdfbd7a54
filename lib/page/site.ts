// The files of `weakmem page`.
import type { LoadedTest } from '../compile/test';
import { displayPath } from '../errors';
import { hashOf } from '../hash';
import { bundleOwn } from '../race/browser/bundle';
import { needsBundle } from '../race/browser/engine';
import { scriptsFor } from '../race/browser/files';
import { ISOLATION_HEADERS } from '../race/browser/server';
import { toWire } from '../race/browser/wire';
import { styles } from '../report/html/styles';
import { planScenarios } from '../runner/racing/race-linearizable';
import { Checker } from '../subjects/javascript/process/checker';
import type { Manifest, PackedTest } from './manifest';

export const MANIFEST_SCRIPT = 'weakmem-tests.js';
const SECONDS = { perTest: 2, most: 60 };

const POLICY = "default-src 'self'; style-src 'unsafe-inline'; script-src 'self' 'unsafe-eval'; img-src data:";

const INDEX = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}"><link rel="icon" href="data:,"><title>weakmem</title>
<style>${styles}
.controls { display: flex; flex-wrap: wrap; gap: 12px; align-items: end; margin: 16px 0; } .controls [hidden] { display: none; }
.controls button, .controls a, #device { min-height: 48px; padding: 11px 22px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); color: inherit; font: inherit; text-decoration: none; }
#device { display: block; width: 100%; font-size: 16px; } #start:enabled { background: var(--accent); color: var(--card); font-weight: 600; } progress { width: 100%; }
</style></head>
<body><main><h1>weakmem <span>on this device</span></h1>
<p id="about">This page needs JavaScript.</p>
<div class="controls"><label>Name of this device <input id="device"></label><button id="start" disabled>Start</button>
<button id="stop" hidden>Stop</button><a id="download" download="results.json" hidden>Download results.json</a></div>
<progress id="progress" aria-label="Tests done" hidden></progress><p id="status" role="status"></p><div id="report"></div></main>
<script src="${MANIFEST_SCRIPT}"></script><script src="page.js"></script></body></html>
`;

/** For hosts that take no `_headers` file. It adds them to what the page fetches. */
const SERVICE_WORKER = `addEventListener('install', () => skipWaiting());
addEventListener('activate', (event) => event.waitUntil(clients.claim()));
addEventListener('fetch', (event) => event.respondWith(fetch(event.request).then((response) => {
  if (response.status === 0) return response;
  const headers = new Headers(response.headers);
  for (const [name, value] of ${JSON.stringify(Object.entries(ISOLATION_HEADERS))}) headers.set(name, value);
  return new Response(response.body, { status: response.status, statusText: response.statusText, headers });
})));
`;

const HEADERS = `/*\n${Object.entries(ISOLATION_HEADERS)
  .map(([name, value]) => `  ${name}: ${value}\n`)
  .join('')}`;

/** A site may be published, so it names no folder of the machine that wrote it. */
const withShownPaths = <T>(value: T): T =>
  Array.isArray(value)
    ? (value.map(withShownPaths) as T)
    : typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
      ? (Object.fromEntries(
          Object.entries(value).map(([key, inner]) => [
            key,
            key === 'file' && typeof inner === 'string' ? displayPath(inner) : withShownPaths(inner),
          ]),
        ) as T)
      : value;

async function pack(test: LoadedTest, checker: Checker | undefined, slot: number): Promise<PackedTest> {
  const { kind, name, file, place, description, refs, threads, forbidsRaces, isBroken, probes, grading, cpp } = test;
  const isLitmusFile = test.condition !== undefined;
  return withShownPaths({
    ...{ kind, name, file, place, description, refs, threads, forbidsRaces, isBroken, probes, grading, isLitmusFile },
    protocol: test.protocol.name,
    source: test.source(),
    hash: hashOf(test.identity()),
    results: isLitmusFile ? [] : test.results,
    program: isLitmusFile ? undefined : test.program,
    cpp: cpp && { file, flags: [], roles: [], results: [] },
    sharing: kind === 'stress' && threads > 1 ? await checker?.sharing(test) : undefined,
    // Any device that can race at all has two CPUs.
    scenarios: kind === 'linearizable' && checker ? await planScenarios(test, checker, slot, 2, 0) : undefined,
  });
}

export async function siteOf(
  tests: readonly LoadedTest[],
  isSurvey: boolean,
  seconds = Math.min(SECONDS.most, SECONDS.perTest * tests.length),
): Promise<Map<string, string>> {
  const { files, bundles } = await scriptsFor(tests);
  const [checker, packed] = [new Checker(), [] as PackedTest[]];
  try {
    for (const test of tests) {
      const isRaced = needsBundle(test) && 'script' in bundles.get(test.file)!;
      packed.push(await pack(test, isRaced ? checker : undefined, (1000 * seconds) / tests.length));
    }
  } finally {
    checker.close();
  }
  const manifest: Manifest = {
    seconds,
    isSurvey,
    tests: packed,
    bundles: new Map([...bundles].map(([file, bundled]) => [displayPath(file), bundled])),
  };
  return files
    .set('index.html', INDEX)
    .set('page.js', await bundleOwn('page/main.js'))
    .set(MANIFEST_SCRIPT, `self.weakmemTests = ${JSON.stringify(toWire(manifest))};\n`)
    .set('isolate.js', SERVICE_WORKER)
    .set('_headers', HEADERS);
}
