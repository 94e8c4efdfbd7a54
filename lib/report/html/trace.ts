// What `check` found, in the HTML report.
import type { Failure, TraceStep } from '../../results/check';
import type { TestResult } from '../../results/schema';
import { describeRace } from '../../results/wording';
import { actorsIn, describeAssumption, describeCoverage, describeReach, placeOfStep } from '../console/trace';
import { markup, type Markup } from '../markup';

/** `within` names the folds that it lies in, and `isHidden` says whether one of them starts closed. */
function renderStep(
  step: TraceStep,
  column: number,
  fold: string,
  within: readonly string[],
  isHidden: boolean,
): Markup {
  const own = step.inner ? fold : step.isCall ? `call-${step.call}` : undefined;
  const folds = step.call === undefined || step.isCall ? within : [...within, `call-${step.call}`];
  const text = step.text.trim();
  return markup`<div class="row" style="--column: ${column + 1}; --depth: ${folds.length}" data-within="${folds.join(' ')}" ${isHidden && 'hidden'}
    data-id="${step.id}" data-sees="${step.sees}" data-receives="${step.receives}"><div class="step ${step.note && 'noted'}">${
      own ? markup`<button data-fold="${own}" aria-expanded="${String(!step.inner)}">${text}</button>` : text
    }${step.note && markup`<b>${step.note}</b>`}</div><div class="origin">${step.file && markup`<span>${placeOfStep(step)}</span> <code>${step.source}</code>`}</div></div>${step.inner?.map(
      (inner, at) => renderStep(inner, column, `${fold}-${at}`, [...folds, fold], true),
    )}`;
}

function renderViewer(failure: Failure): Markup {
  const actors = actorsIn(failure);
  const hasMessages = failure.steps.some(({ receives }) => receives !== undefined);
  return markup`<div class="scrolls"><div class="trace" style="--threads: ${actors.length}"><svg aria-hidden="true"></svg>
    <div class="row heading">${actors.map((actor) => markup`<b>${failure.roles[actor]}</b>`)}</div>
    ${failure.steps.map((step, at) => renderStep(step, actors.indexOf(step.actor), `fold-${at}`, [], false))}</div></div>
    <p class="muted">A line leads from a write to each read that saw it.${hasMessages && ' A dashed arrow is a message.'} Press a call to fold or unfold it.</p>`;
}

export function renderCheck({ check, replay }: TestResult): Markup | undefined {
  if (!check) return undefined;
  const { failure, races = [] } = check;
  return markup`${
    failure &&
    markup`${failure.calls && markup`<pre tabindex="0">${failure.calls}</pre>`}<p>${describeReach(failure)}</p>
    ${renderViewer(failure)}`
  }
    ${replay && markup`<pre tabindex="0">${replay}</pre>`}${races.map((race) => markup`<p class="reason inconclusive">Data race: ${describeRace(race)}</p>`)}
    <p class="muted">${describeCoverage(check)}</p>${(check.assumptions ?? []).map((each) => markup`<p>${describeAssumption(each)}</p>`)}`;
}
