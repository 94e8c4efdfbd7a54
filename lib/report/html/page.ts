// The self-contained HTML pages: the report of a run, and a comparison.
import { createHash } from 'node:crypto';
import { groupBy } from '../../collections';
import { archLabel, hostLabel, otherRuntimeOf } from '../../platform/describe';
import { compareResults, type Comparison } from '../../results/compare';
import { hostOf, hostsOf, statuses, type Results } from '../../results/schema';
import { surveyMapOf } from '../../results/survey-map';
import { armWarnings, countOf, kindOf, samplesIn, severityOf, sumOutcomes } from '../../results/totals';
import { sectionsOf, type Section } from '../comparison';
import { Markup, markup } from '../markup';
import { matrixOf } from '../matrix';
import { mapTables } from '../survey';
import { brief, caveatsOf, describeEffort, exact, gradeLabel, tallyStatuses } from '../text';
import { client } from './client';
import { renderHeatMap } from './heat-map';
import { styles } from './styles';
import { renderDetails, type TestOnHost } from './test';
import { traceClient } from './trace-client';

function page(title: string, body: Markup, script = ''): string {
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return markup`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="${policy}"><title>weakmem ${title}</title><style>${new Markup(styles)}</style></head>
    <body><main><h1>weakmem <span>${title}</span></h1>${body}</main><script>${new Markup(script)}</script></body></html>`
    .text;
}

/** JSON that cannot end the element that it stands in. */
const embedded = (value: unknown) =>
  JSON.stringify(value)
    .replaceAll('</', '<\\/')
    .replace(/<(?=!--|script)/gi, '\\u003c');

function rowOf(sightings: readonly TestOnHost[]) {
  const tests = sightings.map(({ test }) => test);
  const [{ name, file, description = '' }] = tests;
  const status = statuses.find((each) => tests.some((test) => test.status === each))!;
  const runs = tests.flatMap((test) => test.runs);
  const [worst] = sumOutcomes(runs).sort((a, b) => severityOf(b) - severityOf(a));
  const notable = worst !== undefined && severityOf(worst) > 0;
  const warned = tests.some((test) => armWarnings(test).length > 0) ? '; an Arm model predicts a forbidden one' : '';
  const gist = notable
    ? `${worst.id} is ${gradeLabel(worst)}, seen by ${kindOf(runs.find((run) => countOf(run, worst.id) > 0) ?? runs[0])}`
    : `only acceptable outcomes in ${brief(samplesIn(runs))}`;
  const html = markup`<summary><b class="badge ${status}">${status}</b><span class="name">${name}</span><span class="muted">${file}</span><span class="muted">${runs.length > 0 ? gist + warned : (tests[0].reason ?? describeEffort({ tests }))}</span></summary>`;
  return { status, notable, words: `${name} ${file} ${description}`.toLowerCase(), html: html.text };
}

function section({ title, items = [], rows: [heading, ...rows] = [] }: Section): Markup {
  const cells = (row: readonly string[]) =>
    markup`<tr>${row.map((cell, at) => (at < 3 ? markup`<td>${cell}` : markup`<td class="n">${cell}`))}`;
  const content = heading
    ? markup`<table class="grid"><tr>${heading.map((cell) => markup`<th scope="col">${cell}`)}${rows.map(cells)}</table>`
    : markup`<ul>${items.map((item) => markup`<li>${item}`)}</ul>`;
  return markup`<h2>${title}</h2><div class="panel">${content}</div>`;
}

export function renderComparisonPage(comparison: Comparison): string {
  return page(
    'comparison',
    markup`${[matrixOf(comparison), ...mapTables(comparison.maps ?? [])].map(renderHeatMap)}${Object.values(sectionsOf(comparison)).flat().map(section)}`,
  );
}

/** It needs `client` to run. */
export function reportBodyOf(results: Results): Markup {
  const hosts = hostsOf(results);
  const sightings = results.tests.map((test): TestOnHost => ({ test, host: hostOf(results, test) }));
  const entries = [...groupBy(sightings, ({ test }) => JSON.stringify([test.name, test.file, test.hash])).values()]
    .map((same) => ({ row: rowOf(same), details: renderDetails(same, hosts.length > 1).text }))
    .sort((a, b) => statuses.indexOf(a.row.status) - statuses.indexOf(b.row.status));
  const filters = [...groupBy(entries, ({ row }) => row.status)].map(
    ([status, same]) =>
      markup`<label class="${status}"><input type="checkbox" value="${status}" checked> ${exact(same.length)} ${status}</label>`,
  );
  const comparison = hosts.length > 1 ? compareResults([{ file: '', results }]) : undefined;
  const maps = comparison
    ? (comparison.maps ?? [])
    : [{ label: archLabel(results.host), runtime: otherRuntimeOf(results.host), ...surveyMapOf(results.tests) }];
  return markup`<p>${tallyStatuses(results.tests)} · ${describeEffort(results)} · seed ${results.seed}</p>
    ${hosts.map((host) => markup`<p class="muted">${hostLabel(host)}${host.node && `, Node ${host.node}`}</p>`)}
    ${caveatsOf(results).map((caveat) => markup`<p class="reason inconclusive">${caveat}</p>`)}
    ${comparison && renderHeatMap(matrixOf(comparison))}
    ${mapTables(maps).map(renderHeatMap)}
    <div id="filters" role="search"><input id="search" type="search" aria-label="Search tests" placeholder="Search tests (press /)">${filters}
    <label><input type="checkbox" value="notable"> notable outcomes only</label></div>
    <noscript>The list of tests needs JavaScript. results.json holds the same data.</noscript>
    <p id="count" class="muted" aria-live="polite"></p><div id="tests"></div><button id="more" hidden>Show more</button>
    <script type="application/json" id="rows">${new Markup(embedded(entries.map(({ row }) => row)))}</script>
    <script type="text/plain" id="details">${new Markup(entries.map(({ details }) => embedded(details)).join('\n'))}</script>`;
}

export const renderReport = (results: Results): string =>
  page('report', reportBodyOf(results), `(${String(client)})();(${String(traceClient)})();`);
