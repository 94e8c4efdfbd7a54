import { expect, it } from 'vitest';
import { brief, share } from '../../lib/report/text';

it('never rounds a count up, nor a rare share down to nothing', () => {
  expect([9999, 19_999, 999_999, 1_239_999, 5e12].map(brief)).toEqual(['9,999', '19.9 k', '999 k', '1.23 M', '5.00 T']);
  expect([share(1, 1e9), share(1e9 - 1, 1e9), share(0, 5), share(5, 5)]).toEqual([
    '<0.01%',
    '>99.9%',
    '0.0%',
    '100.0%',
  ]);
});
