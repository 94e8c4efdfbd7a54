// The table that leads a comparison: a row for each outcome that differs, and a column for each machine and runtime.
import { groupBy } from '../collections';
import type { Comparison, ComparisonCell, Difference, Standing } from '../results/compare';
import { stressors } from '../results/schema';
import { kindOf } from '../results/totals';
import { heatOf, type MapCell, type MapTable } from './survey';
import { brief, plural, share } from './text';

const LEGEND =
  'A rate is a share of the samples. "<1 in n" says how rare, among overlapping samples, an outcome that was not seen could be. ' +
  '"forbidden" is a model\'s word for that machine and engine. tso and armv8 speak of the test as written.';

const oneIn = (samples: number) => `1 in ${brief(Number(samples.toPrecision(1)))}`;

function cellOf(cell: ComparisonCell, standing: Standing): MapCell {
  if (cell === null || 'allowed' in cell) return { text: standing === 'predicted' ? 'predicted by armv8' : standing };
  const { count, samples, overlapped = samples } = cell;
  const note = `${brief(count)} of ${brief(samples)} samples; ${brief(overlapped)} overlapped`;
  if (standing === 'seen')
    return {
      text: `seen ${count < samples / 10_000 ? oneIn(samples / count) : share(count, samples)}`,
      heat: heatOf(count, samples),
      note,
    };
  // The rule of three: what shows in 3 of every n samples is missed by n of them with a chance of 5%.
  return {
    text: standing === 'not seen' && overlapped >= 6 ? `not seen, <${oneIn(Math.floor(overlapped / 3))}` : standing,
    note,
  };
}

const verdictOf = (allowed: boolean | undefined): MapCell => ({
  text: allowed === undefined ? '?' : allowed ? 'allows' : 'forbids',
});

/** Of the kinds of run in which an outcome differs, the row shows the one with the least done to the test. */
function rowOf(same: readonly Difference[]): MapCell[] {
  const [shown] = same.toSorted((a, b) => stressors.indexOf(a.stressor) - stressors.indexOf(b.stressor));
  const { test, outcome, expect, cells, standings, models, explanation } = shown;
  return [
    { text: test, note: explanation },
    { text: expect === 'forbidden' || expect === 'unknown' ? `${outcome} (fails)` : outcome, note: expect },
    { text: `${kindOf(shown)}${same.length > 1 ? ` (+${same.length - 1})` : ''}` },
    ...cells.map((cell, at) => cellOf(cell, standings[at])),
    verdictOf(models.tso),
    verdictOf(models.armv8),
  ];
}

export function matrixOf({ columns, differences }: Comparison): MapTable {
  const rows = [...groupBy(differences, ({ test, outcome }) => JSON.stringify([test, outcome])).values()].map(rowOf);
  const heading = ['test', 'outcome', 'run', ...columns.map(({ label }) => label), 'tso', 'armv8'].map((text) => ({
    text,
  }));
  const agreement =
    columns.length > 1
      ? 'Each outcome was seen everywhere that its test really raced.'
      : 'There is only one host to show.';
  return {
    title: plural(rows.length, 'difference'),
    legend: rows.length > 0 ? LEGEND : agreement,
    rows: rows.length > 0 ? [heading, ...rows] : [],
  };
}
