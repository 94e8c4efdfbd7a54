import { expect, it } from 'vitest';
import { findRule } from '../../lib/define/outcomes';

it('grades by the first rule that names an outcome, wherever the default stands', () => {
  const rules = [
    { expect: 'acceptable' },
    { id: ['1, 0', /^2/g], expect: 'forbidden' },
    { id: '2, 2', expect: 'interesting' },
  ] as const;
  expect(['0, 0', '1, 0', '2, 2', '2, 2'].map((id) => findRule(rules, id)?.expect)).toEqual([
    'acceptable',
    'forbidden',
    'forbidden',
    'forbidden',
  ]);
  expect(findRule(rules.slice(1), '0, 0')).toBeUndefined();
});
