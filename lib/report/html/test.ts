// What opens under a test's row: its story, bars, models, graphs and source.
import { isFailing } from '../../define/outcomes';
import { hostLabel, type Host } from '../../platform/describe';
import type { Outcome, Run, TestResult } from '../../results/schema';
import { kindOf, severityOf, sumOutcomes } from '../../results/totals';
import { modelMatrix, modelRemarks } from '../console/models';
import { markup, type Markup } from '../markup';
import { renderDiagram } from '../svg';
import { describePrediction, describeStrength, exact, gradeLabel, share } from '../text';
import { renderCheck } from './trace';

const MOST_ROWS = 64;

export interface TestOnHost {
  readonly host: Host;
  readonly test: TestResult;
}

const classOf = (outcome: Pick<Outcome, 'expect' | 'outside'>) =>
  outcome.outside || isFailing(outcome) ? 'forbidden' : outcome.expect;
const folded = (title: string, text: string | undefined) =>
  text && markup`<details><summary>${title}</summary><pre tabindex="0">${text}</pre></details>`;
const omitted = (count: number) =>
  count > MOST_ROWS && markup`<p class="muted">and ${count - MOST_ROWS} more, in results.json</p>`;

function bars(run: Run, most: number): Markup {
  const shown =
    run.outcomes.length > MOST_ROWS
      ? run.outcomes.toSorted((a, b) => severityOf(b) - severityOf(a)).slice(0, MOST_ROWS)
      : run.outcomes;
  const rows = shown.map((outcome) => {
    const width = ((100 * Math.log1p(outcome.count)) / Math.log1p(most || 1)).toFixed(1);
    return markup`<tr class="${classOf(outcome)}"><th scope="row">${outcome.id}<td class="bar"><i style="width:${width}%"></i><td class="n">${exact(outcome.count)}<td
      class="n">${share(outcome.count, run.samples)}<td class="grade">${gradeLabel(outcome)}`;
  });
  return markup`<div class="run"><h4>${kindOf(run)} <span class="muted">${run.config}</span></h4><table>${rows}</table>${omitted(run.outcomes.length)}
    ${folded(`Reordered source (--seed ${run.shuffle?.seed})`, run.shuffle?.source)}${folded('Machine code', run.machineCode)}</div>`;
}

function onHost({ host, test }: TestOnHost, most: number, named: boolean): Markup {
  const { reason, status, runs, predictions = [], notes = [], rerun } = test;
  const told = predictions.toSorted((a, b) => severityOf(b) - severityOf(a)).slice(0, 8);
  return markup`<section>${(named || host.emulated) && markup`<h3>${hostLabel(host)} <b class="badge ${status}">${status}</b></h3>`}
    ${reason && markup`<p class="reason ${status}">${reason}</p>`}${rerun && markup`<pre tabindex="0">${rerun}</pre>`}${folded('Printed', test.output?.join('\n'))}
    ${renderCheck(test)}<div class="runs">${runs.map((run) => bars(run, most))}</div>
    ${told.map((each) => markup`<p class="${isFailing(each) ? 'reason inconclusive' : 'muted'}">${describePrediction(each)}</p>`)}
    ${[...(runs.length > 0 ? [`Bars are on a log scale. ${describeStrength(test)}`] : []), ...notes].map((note) => markup`<p class="muted">${note}</p>`)}</section>`;
}

function modelTable(test: TestResult): Markup | false {
  const matrix = modelMatrix(test);
  const rows = matrix
    .slice(0, MOST_ROWS)
    .map(({ id, words }) => markup`<tr><th scope="row">${id}${words.map((word) => markup`<td>${word}`)}`);
  return (
    matrix.length > 0 &&
    markup`<section><h3>What the models allow (predicted)</h3><table class="grid"><tr><th scope="col">outcome${Object.keys(test.models!).map((name) => markup`<th scope="col">${name}`)}${rows}</table>
      ${omitted(matrix.length)}${modelRemarks(test).map((remark) => markup`<p class="muted">${remark}</p>`)}</section>`
  );
}

/** Only a web address becomes a link. */
const reference = (ref: string) =>
  markup`<li>${/^https?:\/\//i.test(ref) ? markup`<a href="${ref}" rel="noreferrer">${ref}</a>` : ref}`;

/** One test, with a column for each host that it ran on. */
export function renderDetails(sightings: readonly TestOnHost[], named: boolean): Markup {
  const { test } = sightings.find((each) => each.test.source) ?? sightings[0];
  const outcomes = sumOutcomes(sightings.flatMap((each) => each.test.runs));
  const most = outcomes.reduce((largest, { count }) => Math.max(largest, count), 0);
  const meanings = outcomes.filter(({ desc }) => desc).slice(0, MOST_ROWS);
  return markup`${test.description && markup`<p class="story">${test.description}</p>`}
    <ul>${meanings.map(({ id, desc }) => markup`<li><code>${id}</code> ${desc}`)}${(test.refs ?? []).map(reference)}</ul>
    <div class="hosts">${sightings.map((each) => onHost(each, most, named))}</div>
    <div class="aside">${modelTable(test)}${(test.diagrams ?? []).map((diagram) => markup`<figure>${renderDiagram(diagram)}</figure>`)}</div>
    ${test.source && markup`<h3>Source</h3><pre tabindex="0">${test.source}</pre>`}`;
}
