import { expect, it } from 'vitest';
import { isExplained, type Entry, type Sequence } from '../../../lib/actors/linearizable/history';
import { allScenariosOf } from '../../../lib/actors/linearizable/smallest';
import { linearizable } from '../../../lib/define/definitions';
import { validate } from '../../../lib/define/validate';
import { Random } from '../../../lib/random';
import { assumptionsOf, checked, programPath } from '../../support/checking';
import { projectOf } from '../../support/project';

it('respects which calls ended before others began, and prints a test that fails the same way', async () => {
  const project = projectOf('linearizable/late-write');
  const failure = (await checked(project.folder)).late.check!.failure!;
  expect(failure.calls).toMatch(/get\(\): 0/);
  expect((await checked(project.folder, { replay: failure.replay })).late.check!.failure!.calls).toBe(failure.calls);
  project.write('stress/kept.stress.ts', `import { original } from './a.stress';\n${failure.asStress}`);
  expect(Object.values(await checked(project.folder, { filter: /kept/ }))[0].status).toBe('failed');
});

it('reaches full states and second sleepers, and heeds `blocks`, listed scenarios and `invariant`', async () => {
  const path = programPath('linearizable/scenarios.stress.ts');
  const tests = await checked(path);
  for (const [name, test] of Object.entries(tests)) {
    const [word] = name.split(' ');
    expect([test.status, ...assumptionsOf(test)], `${name}: ${test.reason}`).toEqual(
      word === 'bad' ? ['failed'] : ['passed', 'scenarios', ...(word === 'good' ? [] : [word])],
    );
  }
  expect(tests['good with no invariant'].check!.assumptions![0].text).toMatch(
    /^Every choice of up to \d+ calls was tried/,
  );
  expect(tests['bad by its invariant'].reason).toContain('the invariant fails an assertion: uneven');
  const { failure } = tests['bad with arguments of its own'].check!;
  expect(failure!.calls).toContain('add(77)');
  expect(Object.values(await checked(path, { replay: failure!.replay }))[0].check!.failure).toEqual(failure);
});

it.each([
  [{ actors: [[['get']]] }, 'needs from 2 to 4'],
  [{ actors: [['get'], ['get']] }, 'something other than a list of calls'],
  [{ actors: [[['get']], [['put']]] }, 'calls `put`, which is no operation'],
  [{ actors: [[['get']], [['get']]] }, "two actors that call the group 'reader'"],
])('refuses the scenario %j', (scenario, message) => {
  const operations = { get: { run: () => 0, group: 'reader' } };
  expect(() =>
    validate(linearizable({ name: 't', state: () => 0, operations, scenarios: [scenario as never] })),
  ).toThrow(message);
});

it('lists every scenario of a size once, whatever the numbers of its actors', () => {
  const test = { name: 't', state: () => 0, operations: { a: { run: () => 0 }, b: { run: () => 0 } } };
  // Of three calls: 3 pairs, with one of 2 calls before or after; 4 × 2 with two calls on one thread; and 4 on three threads.
  expect([2, 3].map((size) => allScenariosOf(test, size, 100)!.length)).toEqual([3, 3 * 2 * 2 + 8 + 4]);
  expect(allScenariosOf(test, 3, 23)).toBeUndefined();
});

it('judges each call by the thread that makes it', async () => {
  const tests = await checked(programPath('linearizable/owners.stress.ts'));
  expect([tests.exclusive.status, tests.shared.status]).toEqual(['passed', 'failed']);
});

it('names the operation and the cause of bad input', async () => {
  await expect(checked(programPath('linearizable/no-arguments.stress.ts'))).rejects.toThrow('`next` has an empty list');
  for (const { name, status, reason } of Object.values(await checked(programPath('linearizable/mistakes.stress.ts')))) {
    expect([status, reason]).toEqual(['error', expect.stringContaining(name)]);
    expect(reason).toContain('`next`');
  }
});

it('judges random histories as a search over all orders does', () => {
  const register = (value: number, result = ''): Sequence => ({
    result,
    after: ({ picks: [to] }) => (to === 0 && value === 0 ? register(0, 'blocks') : register(to, String(value))),
  });
  const ordersOf = (left: Entry[]): Entry[][] =>
    left.length === 0
      ? [[]]
      : left.flatMap((entry) => ordersOf(left.filter((other) => other !== entry)).map((rest) => [entry, ...rest]));
  let explained = 0;
  for (let seed = 0; seed < 1500; seed++) {
    const random = new Random(seed);
    const spans = Array.from({ length: 2 + random.below(4) }, () => random.next()).map((begin) => [
      begin,
      random.chance(0.1) ? Infinity : begin + random.next(),
    ]);
    const history = spans.map(([begin, end]): Entry => ({
      call: { operation: 'swap', picks: [random.below(3)], actor: 0 },
      result: end < Infinity ? String(random.below(2) && random.below(3)) : undefined,
      follows: spans.reduce((set, other, at) => (other[1] < begin ? set | (1 << at) : set), 0),
    }));
    const spanOf = (entry: Entry) => spans[history.indexOf(entry)];
    const expected = ordersOf(history.filter(({ result }) => result)).some((order) => {
      let state = register(0);
      const fits = order.every(
        (entry, at) =>
          (state = state.after(entry.call)).result === entry.result &&
          order.slice(at).every((later) => spanOf(later)[1] >= spanOf(entry)[0]),
      );
      return fits && history.every(({ result, call }) => result ?? state.after(call).result === 'blocks');
    });
    expect(isExplained(history, register(0)), `seed ${seed}`).toBe(expected);
    explained += Number(expected);
  }
  expect(explained).toBeGreaterThan(50);
});
