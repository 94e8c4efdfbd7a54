import { expect, it } from 'vitest';
import { Tuner } from '../../lib/race/tuner';
import { Random } from '../../lib/random';

it('moves time to the settings that yield the weak outcome', () => {
  const tuner = new Tuner(new Random(1), (id) => id === 'weak', JSON.stringify);
  let [best, total] = [0, 0];
  while (total < 4000) {
    const { setting, milliseconds, record } = tuner.next();
    const rate = (setting.stall === 'contended' ? 10 : 1) * (setting.epoch === 512 ? 10 : 1);
    record(
      new Map([
        ['weak', 100 * rate * milliseconds],
        ['other', 1e6],
      ]),
      milliseconds,
    );
    [best, total] = [best + (rate === 100 ? milliseconds : 0), total + milliseconds];
  }
  expect(best / total).toBeGreaterThan(0.5);
});
