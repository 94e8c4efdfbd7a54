import { expect, it } from 'vitest';
import { stressTiers } from '../../lib/race/workers/tiers';

it('uses only the V8 flags that this Node lists', () => {
  expect(stressTiers(1, '  --allow-natives-syntax (allow natives syntax)\n').map(({ name }) => name)).toEqual([
    'V8 mixed tiers',
  ]);
});
