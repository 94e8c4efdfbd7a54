import { expect, it } from 'vitest';
import type { Setting, Space } from '../../lib/race/settings';
import { nativeSpace, scriptSpace, stateSpace } from '../../lib/race/spaces';
import { Tuner } from '../../lib/race/tuner';
import { Random } from '../../lib/random';

/** How many weak outcomes a millisecond a made-up machine gives, at a time. */
type Rate = (setting: Setting, now: number) => number;

/** The mean rate over four seconds. */
function tune(space: Space, rateOf: Rate, seed = 1): number {
  const tuner = new Tuner(space, new Random(seed), (id) => id === 'weak', JSON.stringify, 1);
  let [weak, now] = [0, 0];
  while (now < 4000) {
    const { setting, milliseconds, record } = tuner.next();
    const count = rateOf(setting, now) * milliseconds;
    record(
      new Map([
        ['weak', count],
        ['other', 1e6],
      ]),
      milliseconds,
    );
    [weak, now] = [weak + count, now + milliseconds];
  }
  return weak / now;
}

const seeds = [1, 2, 3, 4, 5];

it('moves time to the settings that yield the weak outcome', () => {
  const rateOf: Rate = ({ stall, epoch }) => 100 * (stall === 'contended' ? 10 : 1) * (epoch === 512 ? 10 : 1);
  expect(tune(nativeSpace, rateOf)).toBeGreaterThan(5000);
});

const [paired, shaken] = [scriptSpace.openings[0], scriptSpace.openings[4]];
const isLike = (setting: Setting, model: Setting) => JSON.stringify(setting) === JSON.stringify(model);

it.each(seeds)('does not hold against a setting what it gave before the code was compiled (seed %d)', (seed) => {
  const rateOf: Rate = (setting, now) => (now < 150 ? 0.03 : 1) * (isLike(setting, paired) ? 60_000 : 15_000);
  expect(tune(scriptSpace, rateOf, seed)).toBeGreaterThan(42_000);
});

it.each(seeds)('follows a machine whose best setting changes every second (seed %d)', (seed) => {
  const rateOf: Rate = (setting, now) => {
    const isFirst = now % 2000 < 1000;
    return isLike(setting, isFirst ? paired : shaken) ? 60_000 : 10_000;
  };
  expect(tune(scriptSpace, rateOf, seed)).toBeGreaterThan(42_000);
});

// An engine that cannot heed one of these would take equal plans for different ones.
const special = ['pace', 'claims', 'lag', 'handshake', 'preloads'] as const;

it.each(Object.entries({ nativeSpace, scriptSpace, stateSpace }))('sets only what has an effect in %s', (_, space) => {
  const unheeded = special.filter((name) => !space.dimensions.includes(name));
  const settings = [...space.openings, ...space.abundant];
  expect(unheeded.filter((name) => settings.some((setting) => setting[name]))).toEqual([]);
});
