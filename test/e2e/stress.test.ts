import { expect, it } from 'vitest';
import { needsRace } from '../support/needs';
import { idsOf, projectOf } from '../support/project';

it('finds planted faults, and passes their repaired twins', (context) => {
  needsRace(context);
  // Each fault gives its actors, those of its twin, and the outcome that is wrong.
  const twice = (actor: string) => `[0, 1].map((me) => (s, r) => { r[me ? 'b' : 'a'] = ${actor}; })`;
  const reader = '(s, r) => { r.a = Atomics.load(s, 0); r.b = Atomics.load(s, 1); }';
  const faults = {
    flag: [
      `[(s) => { Atomics.store(s, 0, 1); Atomics.store(s, 1, 1); }, ${reader}]`,
      `[(s) => { Atomics.store(s, 1, 1); Atomics.store(s, 0, 1); }, ${reader}]`,
      '1, 0',
    ],
    dekker: [twice('(s[me] = 1, s[1 - me])'), twice('(Atomics.store(s, me, 1), Atomics.load(s, 1 - me))'), '0, 0'],
    refcount: [
      twice('(Atomics.sub(s, 0, 1), +(Atomics.load(s, 0) === -2))'),
      twice('+(Atomics.sub(s, 0, 1) === -1)'),
      '1, 1',
    ],
    checkThenAct: [
      twice('Atomics.load(s, 0) === 0 ? Atomics.store(s, 0, 1) : 0'),
      twice('+(Atomics.compareExchange(s, 0, 0, 1) === 0)'),
      '1, 1',
    ],
    lostUpdate: [twice('++s[0]'), twice('Atomics.add(s, 0, 1) + 1'), '1, 1'],
  };
  const broken = projectOf('stress/finds-planted-faults-passes');
  // With --bail a test ends at its first forbidden outcome, so the time is only an upper bound.
  for (const name of Object.keys(faults))
    expect(broken.run(['-t', name, '--stressor', 'hardware', '--time', '60s', '--bail']).tests[name].status, name).toBe(
      'failed',
    );
  expect(projectOf('stress/finds-planted-faults-passes-2').run(['--stressor', 'hardware', '-m', 'quick']).status).toBe(
    0,
  );
});

it('resets a shared WebAssembly.Memory, a module-level buffer, a plain object, and what attach makes', () => {
  const { tests } = projectOf('stress/resets-shared-webassembly-memory').run(['--stressor', 'hardware']);
  expect([tests.wasm, tests.single, tests.flat].map(idsOf)).toEqual(Array(3).fill(['0, 0, 3.5']));
});
