// Placement and the budget, on machines and a clock that are simulated.
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { loadTests } from '../../dist/load/select.js';
import { range } from '../../lib/collections';
import { topologyOf, type Core } from '../../lib/platform/topology';
import { Budget } from '../../lib/runner/budget';
import { planWaves } from '../../lib/runner/racing/placement';
import { runWaves } from '../../lib/runner/waves';
import { root } from '../support/project';

const catalogue = (await loadTests([join(root, 'stress')], undefined, 0)).tests.map(({ threads }) => threads);

/** Numbered as Linux does: the second threads of all cores come after the first. */
function machine(cores: number, { threads = 1, perCache = cores, sockets = 1, slow = 0 } = {}): Core[] {
  return topologyOf(range(cores * threads), (path) => {
    const [, cpu, name] = /cpu\/cpu(\d+)\/(.*)/.exec(path) ?? [];
    const core = Number(cpu) % cores;
    const facts: Record<string, unknown> = {
      'topology/thread_siblings_list': range(threads).map((thread) => core + thread * cores),
      'topology/physical_package_id': Math.floor((core * sockets) / cores),
      'cache/index3/shared_cpu_list': Math.floor(core / perCache),
      cpu_capacity: core < slow ? 400 : 1024,
    };
    return String(facts[name] ?? '');
  });
}

const machines = {
  '4 CPUs': machine(4),
  '4 slow and 4 fast': machine(8, { slow: 4 }),
  '8 cores of two threads': machine(8, { threads: 2 }),
  '64 CPUs': machine(64, { perCache: 8 }),
  '192 CPUs on two sockets': machine(96, { threads: 2, perCache: 8, sockets: 2 }),
};

const COMPILING_MS = 20;

/** Runs the catalogue's waves, with waits in place of compiling and racing. Test `failing` ends early, and bails. */
async function simulate(cores: readonly Core[], seconds: number, failing = -1) {
  const [waves, start] = [planWaves(catalogue, cores), performance.now()];
  const budget = Budget.forRaces(start, { mode: 'default', seconds }, catalogue.length, waves.length);
  const wait = (milliseconds: number, signal?: AbortSignal) =>
    new Promise((resolve) => (setTimeout(resolve, milliseconds), signal?.addEventListener('abort', resolve)));
  const [accepted, busy] = [[] as number[], new Set<number>()];
  let [racing, end] = [0, 0];
  const done = runWaves<{ test: number }>(
    waves.map((wave) => wave.map(({ test }) => test)),
    budget,
    {
      weightOf: () => 1,
      async prepare(wave) {
        expect(busy.size).toBe(0);
        const [tests, before] = [wave.length, performance.now()];
        await wait((tests * COMPILING_MS) / Math.min(tests, cores.length));
        budget.notePreparation(tests, performance.now() - before);
      },
      async examine(test, _, slot, dropped) {
        const own = waves.flat()[test].cores;
        const [cpus, before] = [own.flatMap((core) => core.cpus), performance.now()];
        expect(cpus.filter((cpu) => busy.has(cpu))).toEqual([]);
        for (const cpu of cpus) busy.add(cpu);
        await wait(test === failing ? 1 : slot, dropped);
        for (const cpu of cpus) busy.delete(cpu);
        racing += performance.now() - before;
        return dropped.aborted ? undefined : { test };
      },
      accept: (test) => accepted.push(test),
      isLast: ({ test }) => test === failing,
      wantsMoreTime: () => false,
      isOver: () => performance.now() > budget.cutoff,
    },
  ).then(() => (end = performance.now()));
  await Promise.all([done, vi.runAllTimersAsync()]);
  return { accepted, racing, seconds: (end - start) / 1000 };
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

it.each(Object.entries(machines))(
  'on %s, places each test on cores of its own and holds the budget',
  async (_, cores) => {
    for (const { test, cores: own } of planWaves(catalogue, cores).flat()) {
      expect(own.length).toBeGreaterThanOrEqual(catalogue[test]);
      if (catalogue[test] > 1) expect(own[1].socket).toBe(own[0].socket);
    }
    const whole = await simulate(cores, 45);
    expect(whole.accepted).toEqual(range(catalogue.length));
    expect(whole.seconds).toBeCloseTo(45, 0);
    expect((await simulate(cores, 45, 21)).accepted).toEqual(range(22));
  },
);

it('keeps a test on like cores that share a cache, and gives one alone the whole machine', () => {
  const cpusOf = (...args: Parameters<typeof planWaves>) =>
    planWaves(...args).map((wave) => wave.map(({ cores }) => cores.flatMap(({ cpus }) => cpus).join()));
  expect(cpusOf([2, 3, 3], machine(8, { slow: 3 }))).toEqual([['6,7', '3,4,5', '0,1,2']]);
  expect(cpusOf([1, 2, 2, 1], machine(6, { perCache: 3 }))).toEqual([['2', '0,1', '3,4', '5']]);
  expect(cpusOf([2, 2, 5], machine(4, { threads: 2 }))).toEqual([['0,4,1,5', '2,6,3,7'], ['0,4,1,5,2,6,3,7']]);
  expect(cpusOf([2, 2], machine(4), 1)).toEqual([['0,1,2,3'], ['0,1,2,3']]);
  expect(planWaves([2, 2, 2], machine(8), Infinity, 4.5).map(({ length }) => length)).toEqual([2, 1]);
});

it('races the catalogue six times as long on 16 CPUs as on two', async () => {
  const [two, sixteen] = [await simulate(machine(2), 45), await simulate(machine(16), 45)];
  expect(sixteen.racing / two.racing).toBeGreaterThanOrEqual(6);
});
