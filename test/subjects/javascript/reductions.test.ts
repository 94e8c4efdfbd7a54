// The ways in which `check` searches less, held to searches that leave nothing out.
import { expect, it } from 'vitest';
import { range, unique } from '../../../dist/collections.js';
import { Random } from '../../../dist/random.js';
import { checked, programPath } from '../../support/checking';
import { programCount, SEED } from '../../support/programs';
import { projectWith } from '../../support/project';
import { actorOf, generateRoutines, PREAMBLE, walk } from '../../support/routines';

const fileOf = (tests: readonly string[]) =>
  projectWith(`${PREAMBLE}\nexport const tests = [${tests.join(',\n')}];`).folder;
const COMMON = "state: () => new Int32Array(new SharedArrayBuffer(80)), outcomes: [{ expect: 'acceptable' }]";

it.each(['sc', 'tso'] as const)(
  'gives twins, with their waits and time-outs, all their outcomes under %s',
  async (model) => {
    const programs = range(programCount(16)).map((number) => {
      const random = new Random(SEED, 'twins', model, number);
      const [first, second, third] = generateRoutines(random);
      const routines = [first, first, ...(third ? [random.pick([first, second])] : [])];
      // Each counts how many actors ended with its values.
      const actors = routines.map((routine) =>
        actorOf(routine, 0, new Random(SEED, number)).replace(/r\.f0 = (.*); }$/, 'Atomics.add(v, 4 + $1, 1); }'),
      );
      return {
        routines,
        source: `stress({ name: '${number}', ${COMMON}, result: { all: string() }, actors: [${actors.join()}], arbiter: (v, r) => { r.all = [...v.slice(4), v[0]].join(''); } })`,
      };
    });
    const tests = await checked(fileOf(programs.map(({ source }) => source)), { model, keepGoing: true });
    programs.forEach(({ routines, source }, number) => {
      const [{ outcomes, hangs }, { check }] = [walk(routines, model === 'tso'), tests[number]];
      const counted = outcomes.map((id) => {
        const values = id.split(', ').map(Number);
        const last = values.pop();
        return [...range(16).map((value) => values.filter((each) => each === value).length), last].join('');
      });
      expect([check!.outcomes.toSorted(), check!.failure?.kind === 'hang'], source).toEqual([
        unique(counted).sort(),
        hangs,
      ]);
    });
  },
);

/** Each swaps a value into a cell. */
type Swap = readonly [cell: number, value: number];

/** For each outcome, the fewest preemptions that give it. */
function cheapest(actors: readonly (readonly Swap[])[]): Map<string, number> {
  const found = new Map<string, number>();
  const visit = (memory: readonly number[], seen: readonly string[], running: number, cost: number) => {
    const open = range(actors.length).filter((actor) => seen[actor].length < actors[actor].length);
    if (open.length === 0) found.set(seen.join(', '), Math.min(cost, found.get(seen.join(', ')) ?? Infinity));
    for (const actor of open) {
      const [cell, value] = actors[actor][seen[actor].length];
      visit(
        memory.with(cell, value),
        seen.with(actor, seen[actor] + memory[cell]),
        actor,
        cost + Number(actor !== running && open.includes(running)),
      );
    }
  };
  visit(
    [0, 0],
    actors.map(() => ''),
    -1,
    0,
  );
  return found;
}

const swaps = range(programCount(10)).map((number) => {
  const random = new Random(SEED, 'bounds', number);
  return range(2 + random.below(2)).map(() => range(3).map((): Swap => [random.below(2), 1 + random.below(3)]));
});
const sourceOf = (actors: readonly (readonly Swap[])[], number: number, more = '') =>
  `stress({ name: '${number}', ${COMMON}, ${more} result: { ${actors.map((_, actor) => `f${actor}: string()`).join()} }, actors: [${actors
    .map(
      (own, actor) =>
        `(v, r) => { r.f${actor} = ''${own.map((swap) => ` + Atomics.exchange(v, ${swap.join()})`).join('')}; }`,
    )
    .join()}] })`;

it.each([0, 1, 2])('searches exactly the schedules with up to %i preemptions', async (preemptions) => {
  const tests = await checked(fileOf(swaps.map((actors, number) => sourceOf(actors, number))), { preemptions });
  swaps.forEach((actors, number) => {
    const within = [...cheapest(actors)].flatMap(([id, cost]) => (cost <= preemptions ? id : []));
    expect(tests[number].check!.outcomes.toSorted(), JSON.stringify(actors)).toEqual(within.sort());
  });
});

it('shows a failure with the fewest preemptions', async () => {
  const dearest = swaps.map((actors) => [...cheapest(actors)].sort((a, b) => b[1] - a[1])[0]);
  const rules = (number: number) =>
    `outcomes: [{ id: '${dearest[number][0]}', expect: 'forbidden' }, { expect: 'acceptable' }],`;
  const tests = await checked(fileOf(swaps.map((actors, number) => sourceOf(actors, number, rules(number)))));
  swaps.forEach((actors, number) => {
    const order = tests[number].check!.failure!.steps.flatMap(({ text, actor }) =>
      text.includes('exchange') ? actor : [],
    );
    const switches = order.filter((actor, at) => at > 0 && actor !== order[at - 1]).length;
    expect(switches - (actors.length - 1)).toBe(dearest[number][1]);
  });
});

it('says so, and how far it got, when it reaches its limit of memory', async () => {
  const [test] = Object.values(
    await checked(programPath('../bench/algorithms.stress.ts'), { filter: /condition variable 5x2/, memory: 8 }),
  );
  expect(test).toMatchObject({ status: 'inconclusive', reason: expect.stringContaining('raise --memory') as string });
  expect(test.check!.preemptions).toBeGreaterThanOrEqual(0);
});
