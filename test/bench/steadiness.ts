// How steady the js engine is. This machine's own speed changes from second to second, so races that are compared take
// turns on the cores, a trial each, and the cores are probed between trials.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { groupBy, range, sum } from '../../dist/collections.js';
import { loadModuleTests } from '../../dist/load/module-tests.js';
import { harnessAddon } from '../../dist/platform/addons/harness.js';
import { allowedCpus, coresOf } from '../../dist/platform/cpus.js';
import { createEngine } from '../../dist/race/engines.js';
import { RunnerPool } from '../../dist/race/pool.js';
import { race } from '../../dist/race/race.js';
import type { TrialRunner } from '../../dist/race/trial.js';
import { Random } from '../../dist/random.js';
import { cases, median, report, scratch } from './measure';

const RUNS = 10;
const RACING_MS = 5000;
const WEAK = '0, 0';
/** Cores that share a cache pass a line in well under this. */
const FAR_NS = 150;
/** A core counts as shared if its load is this many times the least that was seen. */
const SHARED_LOAD = 1.35;

const sides = [
  { label: 'native', name: 'relaxed', engine: 'native' },
  { label: 'js', name: 'plain', engine: 'js' },
  { label: 'stress()', name: 'stress', engine: 'js' },
] as const;

/** As core_probe.cc prints it. */
type Reading = [latency: number, ...loads: number[]];

interface Trial {
  readonly side: number;
  readonly weak: number;
  readonly milliseconds: number;
  readonly reading: Reading;
}

const rateOf = (trials: readonly Trial[], side: number) => {
  const own = trials.filter((trial) => trial.side === side);
  return sum(own, ({ weak }) => weak) / sum(own, ({ milliseconds }) => milliseconds) / 1e3;
};

function startProbe() {
  const program = join(scratch, 'core_probe');
  execFileSync('c++', ['-O2', '-std=c++17', '-pthread', join(__dirname, 'core_probe.cc'), '-o', program]);
  const { stdin, stdout } = spawn(program, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(stdout);
  return {
    async read(): Promise<Reading> {
      stdin.write('\n');
      return JSON.parse(((await once(lines, 'line')) as [string])[0]) as Reading;
    },
    stop: () => stdin.end(),
  };
}

/** One run of every side, each in a new process and with a tuner of its own. */
async function raceInTurns(seed: number, probe: () => Promise<Reading>): Promise<Trial[]> {
  const machine = { cores: coresOf(allowedCpus()).slice(0, 2), cacheLine: harnessAddon()!.cacheLineBytes };
  const tests = await loadModuleTests(cases);
  const trials: Trial[] = [];
  let turn: Promise<unknown> = Promise.resolve();

  const inTurn = (runner: TrialRunner, side: number): TrialRunner => ({
    isAlive: true,
    printed: [],
    open: (job) => runner.open(job),
    kill: () => runner.kill(),
    trial(plan) {
      const mine = turn.then(async () => {
        const start = performance.now();
        const result = await runner.trial(plan);
        const milliseconds = performance.now() - start;
        const { words, counts } = result.findings;
        const weak = sum(range(counts.length), (at) => (words[2 * at] || words[2 * at + 1] ? 0 : counts[at]));
        trials.push({ side, weak, milliseconds, reading: await probe() });
        return result;
      });
      turn = mine;
      return mine;
    },
  });

  const races = [];
  for (const side of sides) {
    const [test, engine] = [
      tests.find(({ name }) => name === side.name)!,
      createEngine(side.engine, { cpus: 2, seed }),
    ];
    const program = test.program && engine.translate(test.program);
    races.push({ test, program, executable: engine.setUp(test, program, {}) });
    await engine.build(new AbortController().signal);
  }
  const until = performance.now() + sides.length * RACING_MS;
  await Promise.all(
    races.map(async (each, side) => {
      const pool = new RunnerPool();
      const settings = { ...each, machine, until, random: new Random(seed), isWeak: (id: string) => id === WEAK };
      const { breakdown } = await race(() => inTurn(each.executable.runnerIn(pool), side), {
        ...settings,
        endsAt: () => false,
      });
      await pool.close();
      if (breakdown) throw breakdown;
    }),
  );
  return trials;
}

function reportByState(trials: readonly Trial[]): void {
  const least = trials.reduce((most, { reading: [, ...loads] }) => Math.min(most, ...loads), Infinity);
  const stateOf = ({ reading: [latency, ...loads] }: Trial) =>
    latency > FAR_NS ? 'far apart' : `${loads.filter((load) => load > SHARED_LOAD * least).length} of 2 shared`;
  for (const [state, some] of [...groupBy(trials, stateOf)].sort(([a], [b]) => a.localeCompare(b)))
    report(
      `cores ${state} (${Math.round((100 * some.length) / trials.length)}% of trials)`,
      sides.map(({ label }, side) => `${label} ${rateOf(some, side).toFixed(0)} M/s`).join(', '),
    );
}

export async function steadiness(): Promise<void> {
  if (process.platform !== 'linux' || coresOf(allowedCpus()).length < 2)
    return report('steadiness', 'skipped: needs Linux and two cores');
  const probe = startProbe();
  const runs: Trial[][] = [];
  for (const seed of range(RUNS)) runs.push(await raceInTurns(seed, probe.read));
  probe.stop();
  reportByState(runs.flat());
  for (const side of [1, 2]) {
    const ratios = runs.map((trials) => rateOf(trials, side) / rateOf(trials, side - 1));
    const spread = Math.min(...ratios) / Math.max(...ratios);
    report(
      `${sides[side].label} against ${sides[side - 1].label}, in turns`,
      `median ${median(ratios).toFixed(2)}, worst over best ${spread.toFixed(2)} (${ratios.map((ratio) => ratio.toFixed(2)).join(', ')})`,
    );
  }
}
