import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { placeActors } from '../../lib/race/layout';
import * as trial from '../../lib/race/trial';
import { packagePath } from '../../lib/paths';

it('places actors on separate cores or on siblings, whatever their ids', () => {
  const cores = [
    [3, 11],
    [6, 14],
  ];
  expect([placeActors(cores, 0, 2), placeActors(cores, 1, 2), placeActors([[5]], 4, 3)]).toEqual([
    [3, 6],
    [3, 11],
    [5, 5, 5],
  ]);
});

// The js engine must know them with no addon to ask.
it.each([
  ['actor/abi.h', `kMostSamples = ${trial.MOST_SAMPLES};`],
  ['actor/abi.h', `kColumnWords = kMostSamples + ${trial.COLUMN_WORDS - trial.MOST_SAMPLES};`],
  ['harness/workspace.h', `kStateBytes = std::size_t{${trial.STATE_BYTES >> 20}} << 20;`],
  ['harness/tally.h', `kMostOutcomes = ${trial.MOST_OUTCOMES};`],
  ['harness/plan.h', `kBySlices = ${trial.BY_SLICES};`],
  ['harness/plan.h', `kByTurns = ${trial.BY_TURNS};`],
])('agrees with native/%s that %s', (file, definition) => {
  expect(readFileSync(packagePath('native', file), 'utf8')).toContain(definition);
});
