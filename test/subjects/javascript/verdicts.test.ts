// The programs of test/programs/check. A name starts with its verdict, or with the one assumption that its pass names.
import { describe, expect, it } from 'vitest';
import { loadTests } from '../../../dist/load/select.js';
import { assumptionsOf, checked, programPath } from '../../support/checking';

const files = [
  'private-state.stress.ts',
  'loops.stress.ts',
  'time.stress.ts',
  'memory.stress.ts',
  'sparse.stress.ts',
  'algorithms.stress.ts',
  'unseen.stress.cjs',
  'modules.stress.mts',
];

describe.each(files)('%s', async (file) => {
  const path = programPath(`check/${file}`);
  const names = (await loadTests([path])).tests.map(({ name }) => name);
  let results: ReturnType<typeof checked> | undefined;

  it.each(names)('%s', async (name) => {
    const test = (await (results ??= checked(path)))[name];
    const [word, rest] = [name.split(' ')[0], name.replace(/^\S+ /, '')];
    if (word === 'bad') expect(test.status, test.reason).toBe('failed');
    else if (word === 'error' || word === 'inconclusive')
      expect([test.status, test.reason]).toEqual([
        word,
        file.startsWith('unseen') ? expect.stringContaining(rest) : expect.any(String),
      ]);
    else {
      expect([test.status, test.reason, test.check?.exhaustive]).toEqual(['passed', undefined, true]);
      expect(assumptionsOf(test)).toEqual(word !== 'good' ? [word] : /random|lucky/.test(name) ? ['clock'] : []);
    }
  });
});
