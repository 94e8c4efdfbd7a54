// What `check` found, in the HTML report.
import type { TestResult } from '../../results/schema';
import { describeRace } from '../../results/wording';
import { actorsIn, describeAssumption, describeCoverage, describeReach, placeOfStep } from '../console/trace';
import { markup, type Markup } from '../markup';

export function renderCheck({ check, replay }: TestResult): Markup | undefined {
  if (!check) return undefined;
  const { failure, races = [] } = check;
  const actors = failure ? actorsIn(failure) : [];
  const rows = failure?.steps.map(
    (step) =>
      markup`<tr>${actors.map((actor) => (actor === step.actor ? markup`<td class="step">${step.text}${step.note && markup`<b class="reason failed">${step.note}</b>`}` : markup`<td>`))}<td
        class="muted">${placeOfStep(step)} <code>${step.source}</code>`,
  );
  return markup`${
    failure &&
    markup`${failure.calls && markup`<pre tabindex="0">${failure.calls}</pre>`}<p>${describeReach(failure)}</p>
    <table class="grid trace"><tr>${actors.map((actor) => markup`<th scope="col">${failure.roles[actor]}`)}<th scope="col">source${rows}</table>`
  }
    ${replay && markup`<pre tabindex="0">${replay}</pre>`}${races.map((race) => markup`<p class="reason inconclusive">Data race: ${describeRace(race)}</p>`)}
    <p class="muted">${describeCoverage(check)}</p>${(check.assumptions ?? []).map((each) => markup`<p>${describeAssumption(each)}</p>`)}`;
}
